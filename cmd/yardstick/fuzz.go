package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/fuzz"
)

// fuzzCommand prints a record for each mismatch, and its progress and counts on standard error.
func fuzzCommand(args []string) error {
	if i := slices.Index(args, "--speed"); i >= 0 { // that mode has flags of its own
		return speedCommand(slices.Delete(args, i, i+1))
	}
	flags := flag.NewFlagSet("fuzz", flag.ExitOnError)
	var o fuzz.Options
	engineFlag(flags, &o.Engine)
	flags.Uint64Var(&o.Seed, "seed", 1, "random seed")
	flags.IntVar(&o.Queries, "queries", 2000, "how many queries to draw")
	flags.IntVar(&o.Plugin, "plugin", 200, "how many of them to run on the plugin too")
	flags.Func("batch-rows", "`sizes` of a batch for the rounds to take in turn, such as 0,1,2,3; 0 is the usual one", func(list string) error {
		for size := range strings.SplitSeq(list, ",") {
			rows, err := strconv.ParseUint(size, 10, 20)
			if err != nil {
				return fmt.Errorf("%q is not a number of rows", size)
			}
			o.BatchRows = append(o.BatchRows, int(rows))
		}
		return nil
	})
	flags.BoolVar(&o.Tiny, "tiny-thresholds", false, "have small tables take the engine's paths for large ones")
	flags.IntVar(&o.FirstRound, "first-round", 0, "the round to start at, to repeat a mismatch")
	flags.IntVar(&o.Jobs, "jobs", runtime.NumCPU(), "rounds to run at once")
	flags.IntVar(&o.Records, "records", 20, "shrink and print at most this many mismatches; the rest are only counted")
	flags.DurationVar(&o.Shrink, "shrink", 20*time.Second, "time to spend on shrinking one mismatch")
	flags.DurationVar(&o.Timeout, "timeout", time.Minute, "limit for one query")
	_ = flags.Parse(args)
	if len(o.Engine) == 0 || o.Queries < 1 || o.Jobs < 1 || o.FirstRound < 0 {
		return errors.New("need --engine, --queries and --jobs of 1 or more, and --first-round of 0 or more")
	}
	o.EngineFlags = flags.Args()
	counts, err := fuzz.Run(o, os.Stdout, os.Stderr)
	fmt.Fprintln(os.Stderr, counts)
	if err == nil && counts.Mismatched > 0 {
		err = fmt.Errorf("%d of %d queries mismatched", counts.Mismatched, counts.Queries)
	}
	return err
}
