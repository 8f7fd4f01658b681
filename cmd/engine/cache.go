package main

import (
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/cache"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/output"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

func newCacheCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cache",
		Short: "Show or empty the cache of plugins, columns and indexes",
		Example: `  engine cache list
  engine cache clear`,
	}
	cmd.AddCommand(newCacheListCommand(), newCacheClearCommand())
	return cmd
}

func newCacheListCommand() *cobra.Command {
	var flags session.Flags
	var printer output.Printer
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the cache's entries, the most recently used first",
		Example: `  engine cache list
  engine cache list --cache-dir /var/cache/trefoil --format json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := printer.Open(cmd.OutOrStdout(), cmd.ErrOrStderr()); err != nil {
				return err
			}
			dir, entries, err := openCache(flags.Options.CacheDir)
			if err != nil {
				return err
			}
			rows := make([][]string, len(entries))
			for i, e := range entries {
				rows[i] = []string{e.Kind, e.Key, fmt.Sprint(e.Bytes), e.Used.UTC().Format("2006-01-02 15:04:05")}
			}
			err = printer.Rows([]arrow.Field{
				output.Text("kind"), output.Text("key"),
				{Name: "bytes", Type: arrow.PrimitiveTypes.Int64}, {Name: "used", Type: arrow.FixedWidthTypes.Timestamp_us},
			}, rows)
			if err == nil {
				fmt.Fprintln(cmd.ErrOrStderr(), summarise(entries), "in", dir.Path())
			}
			return err
		},
	}
	flags.RegisterCacheDir(cmd.Flags())
	printer.RegisterFormat(cmd.Flags())
	return cmd
}

func newCacheClearCommand() *cobra.Command {
	var flags session.Flags
	cmd := &cobra.Command{
		Use:   "clear",
		Short: "Remove the cache's entries and the demo data",
		Long: `Remove the cache's entries and the demo data. Only what the engine can prove that it wrote
is removed, and running processes keep the plugins and columns that they have loaded.`,
		Example: "  engine cache clear",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			dir, entries, err := openCache(flags.Options.CacheDir)
			if err != nil {
				return err
			}
			if err := dir.Clear(); err != nil {
				return err
			}
			fmt.Fprintln(cmd.ErrOrStderr(), "removed", summarise(entries), "from", dir.Path())
			return nil
		},
	}
	flags.RegisterCacheDir(cmd.Flags())
	return cmd
}

func openCache(path string) (*cache.Dir, []cache.Entry, error) {
	dir, err := cache.Open(path, cache.Options{})
	if err != nil {
		return nil, nil, err
	}
	entries, err := dir.Entries()
	return dir, entries, err
}

func summarise(entries []cache.Entry) string {
	var bytes int64
	for _, e := range entries {
		bytes += e.Bytes
	}
	return fmt.Sprintf("%s (%s)", english.Plural(len(entries), "entry", "entries"), humanize.IBytes(uint64(bytes)))
}
