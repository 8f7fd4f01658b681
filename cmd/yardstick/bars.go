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
	comparison, err := comparisonFlags(flags, 2, "for the rows that measure against an earlier build")
	if err != nil {
		return err
	}
	var o bars.Options
	workloads := recipeFlags(flags, &o.Recipe)
	flags.StringVar(&o.Data, "data", "", "folder for the data sets; those it lacks are made")
	flags.Func("rows", "the `rows` to measure, of "+strings.Join(bars.Names(), ",")+" (default all that can be)", func(s string) error {
		o.Rows = strings.Split(s, ",")
		return nil
	})
	plot := flags.String("plot", "", "SVG `file` for a scatter plot of the engine's warm times against DuckDB's")
	check := flags.Bool("check", false, "fail if a bar is missed, and not only if an answer is wrong")
	_ = flags.Parse(args)
	if len(comparison.Engine) == 0 || o.Data == "" {
		return errors.New("need --engine and --data")
	}
	comparison.EngineFlags = flags.Args()
	o.Comparison, o.Workloads = *comparison, *workloads
	table, err := bars.Measure(o, os.Stderr)
	table.Write(os.Stdout)
	if err == nil && *plot != "" {
		err = table.Plot(*plot)
	}
	return errors.Join(err, table.Verdict(*check))
}
