package main

import (
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/gen"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

func newGenCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "gen",
		Short: "Write a synthetic data set as Parquet",
		Example: `  engine gen imdb --scale 0.1 --out imdb
  engine gen graph --out graph`,
	}
	cmd.AddCommand(
		newDataSetCommand("imdb", gen.IMDB, "Write the 21 tables of the Join Order Benchmark, filled with synthetic data",
			"1 has the row counts of the real IMDB"),
		newDataSetCommand("graph", gen.Graph, "Write synthetic graphs (edge, hub) and the clover query's tables (r, s, t)",
			"1 has 100,000 nodes and about 600,000 edges"),
	)
	return cmd
}

func newDataSetCommand(name string, tables func(gen.Options) []gen.Table, short, sizeOfOne string) *cobra.Command {
	var options gen.Options
	var dir string
	cmd := &cobra.Command{
		Use:   name + " --out DIR",
		Short: short,
		Long: short + `.

The same scale and seed give the same tables. Files from an earlier run are replaced, and
no others.`,
		Example: fmt.Sprintf("  engine gen %[1]s --out %[1]s\n  engine gen %[1]s --scale 0.01 --seed 7 --out %[1]s-small", name),
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !(options.Scale > 0 && options.Scale <= gen.MaxScale) {
				return session.Usagef("--scale must be above 0 and at most %d", gen.MaxScale)
			}
			if dir == "" {
				return session.Usagef("--out is required")
			}
			status := session.NewStatus(cmd.ErrOrStderr())
			defer status.Begin("generating " + name)()
			return gen.Write(cmd.Context(), dir, tables(options), func(t gen.Table, rows int) {
				status.Notify(fmt.Sprintf("wrote %s synthetic rows to %s", humanize.Comma(int64(rows)), t.Path(dir)))
			})
		},
	}
	cmd.Flags().StringVar(&dir, "out", "", "`folder` to write")
	cmd.Flags().Float64Var(&options.Scale, "scale", 1, "size, as a `factor`; "+sizeOfOne)
	cmd.Flags().Uint64Var(&options.Seed, "seed", 1, "`number` that the random draws start from")
	return cmd
}
