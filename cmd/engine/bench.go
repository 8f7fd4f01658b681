package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/bench"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
	"github.com/trefoil-engine/trefoil/engine"
)

type benchFlags struct {
	session.Flags
	grid                bench.Grid
	sql, format, report string
	repeats             int
	paper, precompile   bool
}

func newBenchCommand() *cobra.Command {
	var f benchFlags
	cmd := &cobra.Command{
		Use:   "bench [QUERY...]",
		Short: "Time queries under several settings, and draw the paper's figures",
		Long: `Time the named queries, or all in the query folder, under every combination of
the listed options. The settings take turns, and every run must give the same
answer. The first value of each list makes the baseline.

For each query and setting, in milliseconds:

  load      reading the columns that no earlier run had read
  compile   building and loading code; an equal part of what was built ahead
  first     the first run
  warm      the median of the repeats; spread is their range, as a percentage of it
  reduce, build, join
            the median run's time in filters and semi-joins, tries, and the loop nest
  index     building columns and indexes in the background, which is waited for between runs

A summary follows, with geometric means over the queries that every setting
finished. With CSV it goes to standard error. The exit code is 1 if a query fails
or answers differ; a run that passes --timeout is only left out.

--paper runs eleven settings on one thread. The baseline is the paper's system:
Free Join on hash tries at O5, with no reduction and no kept indexes. Against it
stand O0 to O4, sorted and hybrid tries, generic and binary join, and the defaults.`,
		Example: `  engine bench clover
  engine bench --data data/job 17b 17f --join binary,generic,free --tries hash,sorted
  engine bench --data data/job --reduce true,false --indexes true,false --format csv
  engine bench --data data/job --paper --timeout 1m --report paper.html`,
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return f.Search().Names(), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.sql, "sql", "", "the `text` of a query to time, instead of named ones")
	flags.IntVar(&f.repeats, "repeats", 5, "`number` of warm runs of each query under each setting")
	flags.BoolVar(&f.paper, "paper", false, "run the settings behind the paper's figures")
	flags.BoolVar(&f.precompile, "precompile", true, "with several queries, load columns, build indexes and compile before the first runs")
	flags.StringVar(&f.format, "format", "table", "how to write the measurements: `table|csv|json`")
	flags.StringVar(&f.report, "report", "", "write a self-contained page of figures to this HTML `file`")
	f.grid.Register(flags)
	f.Register(flags)
	f.RegisterQueries(flags)
	f.RegisterTimeout(flags)
	return cmd
}

func (f *benchFlags) run(cmd *cobra.Command, names []string) error {
	settings, err := f.settings()
	if err != nil {
		return err
	}
	format, err := arrowio.ParseFormat(f.format)
	if err != nil || !slices.Contains([]arrowio.Format{arrowio.FormatTable, arrowio.FormatCSV, arrowio.FormatJSON}, format) {
		return session.Usagef("--format must be table, csv or json, not %q", f.format)
	}
	if f.repeats < 1 {
		return session.Usagef("--repeats must be at least 1")
	}
	if err := f.checkReport(); err != nil {
		return err
	}
	set, err := f.querySet(names)
	if err != nil {
		return err
	}

	// After an interruption, what was measured is still written.
	results, interrupted := f.measure(cmd, set, settings)
	if results == nil {
		return interrupted
	}
	return errors.Join(f.writeReport(results), writeMeasurements(cmd, results, format), cmp.Or(interrupted, results.Err()))
}

func (f *benchFlags) settings() ([]engine.Settings, error) {
	settings := f.grid.Settings()
	if !f.paper {
		return settings, nil
	}
	if g := f.grid; len(settings) > 1 || len(g.Join)+len(g.Tries)+len(g.Opt)+len(g.Reduce)+len(g.Indexes) > 0 {
		return nil, session.Usagef("--paper chooses the settings; it takes only one value each for --threads, --backend and --join-order")
	}
	return bench.Paper(settings[0]), nil
}

// checkReport finds a bad path before the measuring, which may take hours, and keeps a slip from replacing an input.
func (f *benchFlags) checkReport() error {
	if f.report == "" {
		return nil
	}
	if extension := strings.ToLower(filepath.Ext(f.report)); extension != ".html" && extension != ".htm" {
		return session.Usagef("--report must name a file that ends in .html, not %q", f.report)
	}
	probe, err := os.CreateTemp(filepath.Dir(f.report), ".report")
	if err != nil {
		return fmt.Errorf("--report: cannot write in %s: %w", filepath.Dir(f.report), errors.Unwrap(err))
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func (f *benchFlags) querySet(names []string) (set queries.Set, err error) {
	switch {
	case f.sql != "" && len(names) > 0:
		return set, session.Usagef("give --sql or names of queries, not both")
	case f.sql != "":
		return queries.Set{Queries: []queries.Query{{Name: "sql", SQL: f.sql}}}, nil
	case len(names) == 0:
		return f.Search().All()
	}
	for _, name := range names {
		found, err := f.Search().Find(name)
		if err != nil {
			return set, err
		}
		set.Views = cmp.Or(set.Views, found.Views)
		set.Queries = append(set.Queries, found.Queries...)
	}
	return set, nil
}

func (f *benchFlags) measure(cmd *cobra.Command, set queries.Set, settings []engine.Settings) (*bench.Results, error) {
	stderr := cmd.ErrOrStderr()
	status := session.NewStatus(stderr)
	line := statusLine{status: status}
	defer line.clear()
	opts := bench.Options{
		Queries: set.Queries, Settings: settings, Repeats: f.repeats, Timeout: f.Timeout,
		Precompile: f.precompile && len(set.Queries) > 1, Loads: new(bench.Stopwatch),
		Progress: line.show, Done: status.Notify, Notify: status.Notify,
	}
	if session.IsTerminal(stderr) {
		opts.Done = func(string) {} // the status line counts the queries
	}

	// Hiding the terminal keeps the session from claiming Progress for a second status line.
	f.Options.Progress = opts.Loads.Track
	f.Options.AlwaysBuild = true
	e, err := f.OpenFor(cmd.Context(), cmd.InOrStdin(), struct{ io.Writer }{stderr}, set)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	return bench.Run(cmd.Context(), e, opts)
}

func (f *benchFlags) writeReport(results *bench.Results) error {
	if f.report == "" {
		return nil
	}
	data := "synthetic demo data"
	if f.HasData() {
		data = cmp.Or(f.Data, "files given by --table")
	}
	var page bytes.Buffer
	if err := results.WriteReport(&page, data); err != nil {
		return err
	}
	return os.WriteFile(f.report, page.Bytes(), 0o666)
}

func writeMeasurements(cmd *cobra.Command, results *bench.Results, format arrowio.Format) error {
	out := cmd.OutOrStdout()
	if err := results.WriteCells(out, format); err != nil {
		return err
	}
	switch format {
	case arrowio.FormatCSV: // a file holds one table
		return results.WriteSummary(cmd.ErrOrStderr(), arrowio.FormatTable)
	case arrowio.FormatTable:
		fmt.Fprintln(out)
	}
	return results.WriteSummary(out, format)
}
