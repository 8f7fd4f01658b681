package main

import (
	"errors"
	"flag"
	"os"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
)

// duckdbCommand answers `shell` and `run` as the engine does, so that compare drives both alike.
// A shell loads the tables into memory first. A run reads the Parquet files in place.
func duckdbCommand(args []string) error {
	if len(args) == 0 || args[0] != "shell" && args[0] != "run" {
		return errors.New("use duckdb shell or duckdb run")
	}
	flags := flag.NewFlagSet("duckdb", flag.ExitOnError)
	dir := flags.String("data", "", "folder of Parquet files")
	threads := flags.Int("threads", 0, "threads; 0 for all")
	initFile := flags.String("init", "", "SQL file to run first")
	query := flags.String("sql", "", "the query, for run")
	flags.String("format", "json", "always json")
	flags.String("cache-dir", "", "ignored")
	flags.String("backend", "", "ignored")
	flags.Bool("preload", true, "ignored")
	_ = flags.Parse(args[1:])

	db, err := duck.Open(*threads)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := duck.Attach(db, *dir, map[string]string{"shell": "TABLE", "run": "VIEW"}[args[0]]); err != nil {
		return err
	}
	if *initFile != "" {
		script, err := os.ReadFile(*initFile)
		if err != nil {
			return err
		}
		if _, err := db.Exec(string(script)); err != nil {
			return err
		}
	}
	if args[0] == "run" {
		return duck.Answer(db, *query, os.Stdout)
	}
	return duck.Shell(db, os.Stdin, os.Stdout)
}
