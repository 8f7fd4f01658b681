package main

import (
	"errors"
	"flag"
	"os"
	"strings"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/bars"
)

// barsCommand measures each bar and prints the table as Markdown. Single queries go to standard error.
func barsCommand(args []string) error {
	flags := flag.NewFlagSet("bars", flag.ExitOnError)
	comparison, err := comparisonFlags(flags, 2)
	if err != nil {
		return err
	}
	var o bars.Options
	workloads := recipeFlags(flags, &o.Recipe)
	flags.StringVar(&o.Data, "data", "", "folder for the data sets; those it lacks are made")
	rows := flags.String("rows", strings.Join(bars.Names(), ","), "the rows to measure")
	plot := flags.String("plot", "", "SVG `file` for a scatter plot of the engine's warm times against DuckDB's")
	check := flags.Bool("check", false, "fail if a bar is missed, and not only if an answer is wrong")
	_ = flags.Parse(args)
	if len(comparison.Engine) == 0 || o.Data == "" {
		return errors.New("need --engine and --data")
	}
	comparison.EngineFlags = flags.Args()
	o.Comparison, o.Workloads, o.Rows = *comparison, *workloads, strings.Split(*rows, ",")
	table, err := bars.Measure(o, os.Stderr)
	if len(table) > 0 {
		table.Write(os.Stdout)
	}
	if err == nil && *plot != "" {
		err = table.Plot(*plot)
	}
	return errors.Join(err, table.Verdict(*check))
}
