package main

import (
	"fmt"

	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

func newPrepareCommand() *cobra.Command {
	var flags session.Flags
	var store bool
	cmd := &cobra.Command{
		Use:   "prepare",
		Short: "Compile a folder of queries ahead of time",
		Long: `Compile a folder of queries ahead of time, many to a plugin.

Later runs of this binary with the same cache folder, settings and data run them natively,
with no Go toolchain. With --data or --table, the decoded columns and indexes that the
queries use are stored in the cache too, for later runs to map instead of decoding.`,
		Example: `  engine prepare
  engine prepare --data imdb
  engine prepare --data imdb --queries reports --cache-dir /var/cache/trefoil --store=false`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return prepare(cmd, &flags, store) },
	}
	cmd.Flags().SortFlags = false
	flags.RegisterQueries(cmd.Flags())
	cmd.Flags().BoolVar(&store, "store", true, "with --data or --table, also store decoded columns and indexes")
	flags.Register(cmd.Flags())
	flags.RegisterSettings(cmd.Flags())
	return cmd
}

func prepare(cmd *cobra.Command, flags *session.Flags, store bool) error {
	ctx, stderr := cmd.Context(), cmd.ErrOrStderr()
	set, err := flags.Search().All()
	if err != nil {
		return err
	}
	e, err := flags.OpenFor(ctx, cmd.InOrStdin(), stderr, set)
	if err != nil {
		return err
	}
	defer e.Close()
	var texts []string
	for _, q := range set.Queries {
		s, err := lastStatement(ctx, e, q)
		if err != nil {
			return err
		}
		// Binding each query alone tells which file a fault is in.
		prepared, err := e.Prepare(s.SQL)
		if err == nil {
			_, err = prepared.Schema()
		}
		if err != nil {
			return s.Locate(err)
		}
		texts = append(texts, s.SQL)
	}
	built, err := e.Precompile(ctx, texts)
	if err != nil {
		return err
	}
	fmt.Fprintf(stderr, "prepared %s; built %s\n", english.Plural(len(texts), "query", "queries"), english.Plural(built, "new program", ""))
	if store && flags.HasData() {
		if err := e.Store(ctx, texts); err != nil {
			return err
		}
		fmt.Fprintln(stderr, "stored their columns and indexes")
	}
	fmt.Fprintf(stderr, "waited %.1f s for indexes\n", e.IndexTime().Seconds())
	return nil
}
