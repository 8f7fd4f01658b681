// Package fetch downloads the Join Order Benchmark: its queries from the
// archive of their repository, and the IMDB tables as one Parquet file each.
//
// A file gets its name only once it is whole, and a file that is already there
// is never replaced. So an interrupted download is simply run again.
package fetch

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"time"
)

// Where the benchmark is published, and the terms on which its data may be used.
const (
	QueriesURL = "https://github.com/gregrahn/join-order-benchmark/archive/refs/heads/master.tar.gz"
	DataURL    = "https://github.com/duckdb/duckdb-data/releases/download/v1.0"
	TermsURL   = "https://www.imdb.com/interfaces"
)

var tables = []string{
	"aka_name", "aka_title", "cast_info", "char_name", "comp_cast_type", "company_name", "company_type",
	"complete_cast", "info_type", "keyword", "kind_type", "link_type", "movie_companies", "movie_info",
	"movie_info_idx", "movie_keyword", "movie_link", "name", "person_info", "role_type", "title",
}

// Options says what to download, and from where. Both URLs must be set.
type Options struct {
	QueriesURL  string // a .tar.gz that holds 1a.sql, 1b.sql, ...
	DataURL     string // the folder that holds job_TABLE.parquet
	QueriesOnly bool
	Patience    time.Duration // how long a server may stay silent; 0 is a minute

	// Progress is told how many bytes of a table have come. total is -1 if the server does not say.
	Progress func(file string, bytes, total int64)
	// Done is given a line for each finished step.
	Done func(line string)
}

// JOB writes the queries to dir/queries and each table to dir/TABLE.parquet.
func JOB(ctx context.Context, dir string, opts Options) error {
	opts.Patience = cmp.Or(opts.Patience, time.Minute)
	if opts.Progress == nil {
		opts.Progress = func(string, int64, int64) {}
	}
	if opts.Done == nil {
		opts.Done = func(string) {}
	}

	queries, err := downloadQueries(ctx, opts)
	if err != nil {
		return err
	}
	folder := filepath.Join(dir, "queries")
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	if err := saveQueries(folder, queries); err != nil {
		return err
	}
	opts.Done(fmt.Sprintf("%d queries in %s", len(queries), folder))
	if opts.QueriesOnly {
		return nil
	}

	for i, table := range tables {
		outcome, err := downloadTable(ctx, dir, table, opts)
		if err != nil {
			return err
		}
		opts.Done(fmt.Sprintf("[%d/%d] %s.parquet: %s", i+1, len(tables), table, outcome))
	}
	return nil
}

// publish gives path the content that fill writes, or leaves no trace.
// The temporary name starts with a dot, so that it is never taken for a table.
func publish(path string, fill func(*os.File) error) error {
	f, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	defer f.Close()
	if err := fill(f); err != nil {
		return err
	}
	if err := cmp.Or(f.Chmod(0o644), f.Sync(), f.Close()); err != nil {
		return err
	}
	// A download is long enough for someone to take the name. Unlike a rename, a link never replaces.
	if os.Link(f.Name(), path) == nil {
		return nil
	}
	if _, err := os.Lstat(path); err == nil {
		return occupied(path)
	}
	return os.Rename(f.Name(), path) // the file system has no hard links
}

func occupied(path string) error {
	return fmt.Errorf("%s exists and differs from the download: move it away, or choose another folder", path)
}
