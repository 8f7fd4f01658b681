package main

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"strings"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/compare"
)

const modes = `what is timed:
warm     a repeat in a running shell, after two warm-ups
first    a query's first run in a shell that has loaded its tables, with an empty plugin cache
process  a whole process that reads Parquet, with its plugin cached
cold     a whole process that reads Parquet, with an empty plugin cache`

// timingFlags declares what compare, runs and bars share. The options are complete once flags is parsed.
func timingFlags(flags *flag.FlagSet, threads int) *compare.Options {
	o := new(compare.Options)
	engineFlag(flags, &o.Engine)
	flags.StringVar(&o.Only, "only", "", "regular expression for the query names to run")
	flags.StringVar(&o.Except, "except", "", "regular expression for the query names to leave out")
	flags.IntVar(&o.Threads, "threads", threads, "threads for both")
	flags.DurationVar(&o.Timeout, "timeout", 5*time.Minute, "limit for one run")
	return o
}

// comparisonFlags adds what only compare and bars share.
func comparisonFlags(flags *flag.FlagSet, threads int, against string) (*compare.Options, error) {
	self, err := os.Executable()
	o := timingFlags(flags, threads)
	o.Peer = []string{self, "duckdb"}
	flags.IntVar(&o.Repeat, "repeat", 3, "timed runs, of which the median counts")
	programFlag(flags, "against", "another `binary` of the engine, "+against, &o.Against)
	return o, err
}

func inputFlags(flags *flag.FlagSet, o *compare.Options) {
	flags.StringVar(&o.Data, "data", "", "folder of Parquet files")
	flags.StringVar(&o.Queries, "queries", "", "folder of NAME.sql files, or job-count, shop-analytic or tpcds-plain (default DATA/queries)")
}

func engineFlag(flags *flag.FlagSet, program *[]string) {
	programFlag(flags, "engine", "the engine `binary`", program)
}

func programFlag(flags *flag.FlagSet, name, usage string, program *[]string) {
	flags.Func(name, usage, func(s string) error {
		*program = strings.Fields(s)
		return nil
	})
}

// compareCommand checks every answer against DuckDB's and times the two in turn.
func compareCommand(args []string) error {
	flags := flag.NewFlagSet("compare", flag.ExitOnError)
	o, err := comparisonFlags(flags, runtime.NumCPU(), "to stand in DuckDB's place")
	if err != nil {
		return err
	}
	inputFlags(flags, o)
	flags.StringVar(&o.Mode, "mode", "warm", modes)
	flags.StringVar(&o.Optional, "optional", "", "regular expression for the queries that the engine may refuse as SQL that it lacks")
	var bar compare.Bar
	flags.Float64Var(&bar.Geomean, "min-geomean", 0, "fail below this geometric mean of the speed-ups")
	flags.Float64Var(&bar.Each, "min-each", 0, "fail if any query's speed-up is below this")
	flags.Int64Var(&bar.PeakMiB, "max-peak-mib", 0, "fail if the engine's resident memory peaks above this")
	_ = flags.Parse(args)
	o.EngineFlags = flags.Args()
	report, err := compare.Run(*o, os.Stdout)
	if err != nil {
		return err
	}
	if !report.Holds(bar) {
		return errors.New(report.String())
	}
	fmt.Println(report)
	return nil
}

// runsCommand shows what building indexes costs a workload's first, second and third runs.
func runsCommand(args []string) error {
	flags := flag.NewFlagSet("runs", flag.ExitOnError)
	o := timingFlags(flags, runtime.NumCPU())
	inputFlags(flags, o)
	var runs compare.Runs
	flags.BoolVar(&runs.Wait, "wait", false, "let background work end after each query, outside the times")
	flags.StringVar(&runs.Replace, "replace", "", "`table` whose file is replaced before every query, in a copy of the data")
	most := flags.Float64("max-ratio", math.Inf(1), "fail if a run takes over this many times as long as with no indexes")
	_ = flags.Parse(args)
	o.EngineFlags = flags.Args()
	totals, err := runs.Measure(*o, os.Stdout)
	if err != nil {
		return err
	}
	if totals.Worst() > *most {
		return errors.New(totals.String())
	}
	fmt.Println(totals)
	return nil
}
