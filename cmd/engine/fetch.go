package main

import (
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/fetch"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

func newFetchCommand() *cobra.Command {
	var out string
	var opts fetch.Options
	cmd := &cobra.Command{
		Use:   "fetch job --out DIR",
		Short: "Download the Join Order Benchmark's queries and data",
		Long: `Download the 113 queries of the Join Order Benchmark to DIR/queries, and the 21
tables of the real IMDB to DIR/TABLE.parquet.

A file appears only when it is whole, and none is ever replaced. After an
interruption, run the command again to get the rest.

The data is IMDb's. Its terms of use are at ` + fetch.TermsURL + `.`,
		Example: `  engine fetch job --out data/job
  engine fetch job --out data/job --queries-only`,
		ValidArgs: []string{"job"},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 || args[0] != "job" {
				return session.Usagef("name the benchmark to fetch: job")
			}
			if out == "" {
				return session.Usagef("--out must name the folder to download to")
			}
			status := session.NewStatus(cmd.ErrOrStderr())
			if !opts.QueriesOnly {
				status.Notify("the data is IMDb's; see its terms of use at " + fetch.TermsURL)
			}
			line := statusLine{status: status}
			defer line.clear()
			opts.Done = status.Notify
			opts.Progress = func(file string, bytes, total int64) {
				text := file + ": " + humanize.Bytes(uint64(bytes))
				if total > 0 {
					text += fmt.Sprintf(" of %s (%d%%)", humanize.Bytes(uint64(total)), 100*bytes/total)
				}
				line.show(text)
			}
			return fetch.JOB(cmd.Context(), out, opts)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&out, "out", "", "`folder` to download to")
	flags.BoolVar(&opts.QueriesOnly, "queries-only", false, "leave out the tables")
	flags.StringVar(&opts.QueriesURL, "queries-url", fetch.QueriesURL, "`URL` of a .tar.gz that holds the queries")
	flags.StringVar(&opts.DataURL, "data-url", fetch.DataURL, "`URL` of the folder that holds job_TABLE.parquet")
	return cmd
}

// A statusLine is one long activity whose text changes.
type statusLine struct {
	status *session.Status
	end    func()
}

// show begins the new text before it ends the old, so that the line and its clock run on.
func (l *statusLine) show(text string) {
	end := l.status.Begin(text)
	l.clear()
	l.end = end
}

func (l *statusLine) clear() {
	if l.end != nil {
		l.end()
		l.end = nil
	}
}
