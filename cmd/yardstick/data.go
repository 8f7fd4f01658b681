package main

import (
	"errors"
	"flag"
	"os"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/workload"
)

// recipeFlags declares what data and bars share, and returns the folder with the query sets.
func recipeFlags(flags *flag.FlagSet, r *workload.Recipe) *string {
	flags.Float64Var(&r.Scale, "scale", 1, "size, 0.01 or more; 1 is the real IMDB's size, or scale factor 1")
	flags.IntVar(&r.Seed, "seed", 1, "random seed, 0 to 8000")
	return flags.String("workloads", os.Getenv("YARDSTICK_WORKLOADS"), "folder with the query sets job and lsqb (default $YARDSTICK_WORKLOADS)")
}

// dataCommand writes one workload as DIR/TABLE.parquet and DIR/queries/NAME.sql.
func dataCommand(args []string) error {
	var r workload.Recipe
	if len(args) > 0 && args[0] != "-h" {
		r.Name, args = args[0], args[1:]
	}
	flags := flag.NewFlagSet("data", flag.ExitOnError)
	workloads := recipeFlags(flags, &r)
	out := flags.String("out", "", "folder to write")
	flags.BoolVar(&r.Scramble, "scramble", false, "shuffle the rows, and for job make every id a sparse 64-bit value")
	_ = flags.Parse(args)
	if *out == "" {
		return errors.New("need a workload and --out")
	}
	return r.Make(*out, *workloads)
}

func fidelityCommand(args []string) error {
	flags := flag.NewFlagSet("fidelity", flag.ExitOnError)
	dir := flags.String("data", "", "folder of Parquet files at scale 1")
	queryDir := flags.String("queries", "", "folder of the 113 queries (default DATA/queries)")
	_ = flags.Parse(args)
	return workload.Fidelity(*dir, *queryDir, os.Stdout)
}
