package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/speed"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/workload"
)

// speedCommand is fuzz --speed. It prints each slow or failed query, and its progress and counts on standard error.
func speedCommand(args []string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	flags := flag.NewFlagSet("fuzz --speed", flag.ExitOnError)
	o, shop := speed.Options{Peer: []string{self, "duckdb"}}, workload.Recipe{Name: "shop", Seed: 1}
	engineFlag(flags, &o.Engine)
	flags.StringVar(&o.Data, "data", "", "folder of the shop's tables, which are made there if it has none (default a temporary one)")
	flags.Float64Var(&shop.Scale, "scale", 0.2, "size of the tables to make; 0.2 has a million orders")
	flags.Uint64Var(&o.Seed, "seed", 1, "random seed of the queries")
	flags.IntVar(&o.Queries, "queries", 1000, "how many queries to draw")
	flags.IntVar(&o.First, "first-query", 0, "the number of the query to start at, to repeat a report")
	flags.IntVar(&o.Threads, "threads", runtime.NumCPU(), "threads for both")
	flags.Float64Var(&o.Limit.Ratio, "max-ratio", 3, "report a run that takes over this many times as long as DuckDB's")
	flags.DurationVar(&o.Limit.Floor, "floor", 10*time.Millisecond, "ignore a difference of up to this")
	flags.DurationVar(&o.Timeout, "timeout", 10*time.Second, "limit for one run")
	_ = flags.Parse(args)
	if len(o.Engine) == 0 || o.Queries < 1 || o.First < 0 || shop.Scale < 0.01 {
		return errors.New("need --engine, --queries of 1 or more, --first-query of 0 or more, and --scale of 0.01 or more")
	}
	o.EngineFlags = flags.Args()

	if o.Data == "" {
		o.Data, err = os.MkdirTemp("", "yardstick-shop")
		if err != nil {
			return err
		}
		defer os.RemoveAll(o.Data)
	}
	if files, _ := filepath.Glob(filepath.Join(o.Data, "*.parquet")); len(files) == 0 {
		fmt.Fprintln(os.Stderr, "making", o.Data)
		if err := shop.Make(o.Data); err != nil {
			return err
		}
	}
	counts, err := speed.Run(o, os.Stdout, os.Stderr)
	if err != nil {
		return err
	}
	if counts.Slow+counts.Failed > 0 || counts.Right == 0 {
		return errors.New(counts.String())
	}
	fmt.Fprintln(os.Stderr, counts)
	return nil
}
