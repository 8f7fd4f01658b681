package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/compare"
)

const modes = `what is timed:
warm     a repeat in a running shell
first    a query's first run in a shell that has loaded its tables, with an empty plugin cache
process  a whole process that reads Parquet, with its plugin cached
cold     a whole process that reads Parquet, with an empty plugin cache`

// comparisonFlags declares what compare and bars share. The options are complete once flags is parsed.
func comparisonFlags(flags *flag.FlagSet, threads int) (*compare.Options, error) {
	self, err := os.Executable()
	o := &compare.Options{Peer: []string{self, "duckdb"}}
	engineFlag(flags, &o.Engine)
	flags.StringVar(&o.Only, "only", "", "regular expression for the query names to run")
	flags.IntVar(&o.Threads, "threads", threads, "threads for both")
	flags.IntVar(&o.Repeat, "repeat", 3, "timed runs, of which the median counts")
	flags.DurationVar(&o.Timeout, "timeout", 5*time.Minute, "limit for one run")
	return o, err
}

func engineFlag(flags *flag.FlagSet, program *[]string) {
	flags.Func("engine", "the engine `binary`", func(s string) error {
		*program = strings.Fields(s)
		return nil
	})
}

// compareCommand checks every answer against DuckDB's and times the two in turn.
func compareCommand(args []string) error {
	flags := flag.NewFlagSet("compare", flag.ExitOnError)
	o, err := comparisonFlags(flags, runtime.NumCPU())
	if err != nil {
		return err
	}
	flags.StringVar(&o.Data, "data", "", "folder of Parquet files")
	flags.StringVar(&o.Queries, "queries", "", "folder of NAME.sql files (default DATA/queries)")
	flags.StringVar(&o.Mode, "mode", "warm", modes)
	geomean := flags.Float64("min-geomean", 0, "fail below this geometric mean of the speed-ups")
	worst := flags.Float64("min-each", 0, "fail if any query's speed-up is below this")
	_ = flags.Parse(args)
	o.EngineFlags = flags.Args()
	report, err := compare.Run(*o, os.Stdout)
	if err != nil {
		return err
	}
	if !report.Holds(*geomean, *worst) {
		return errors.New(report.String())
	}
	fmt.Println(report)
	return nil
}
