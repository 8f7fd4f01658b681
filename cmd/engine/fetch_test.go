package main

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/fetch"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

func TestFetch(t *testing.T) {
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/queries.tar.gz" {
			fmt.Fprint(w, "PAR1 PAR1")
			return
		}
		zipped := gzip.NewWriter(w)
		archive := tar.NewWriter(zipped)
		if err := errors.Join(archive.WriteHeader(&tar.Header{Name: "job/1a.sql"}), archive.Close(), zipped.Close()); err != nil {
			t.Error(err)
		}
	}))
	defer mirror.Close()
	run := func(args ...string) (string, error) {
		var stderr strings.Builder
		cmd := newFetchCommand()
		cmd.SetOut(io.Discard)
		cmd.SetErr(&stderr)
		cmd.SetArgs(append(args, "--queries-url", mirror.URL+"/queries.tar.gz", "--data-url", mirror.URL))
		err := cmd.ExecuteContext(t.Context())
		return stderr.String(), err
	}
	dir := filepath.Join(t.TempDir(), "new", "job")
	count := func(pattern string) int {
		paths, _ := filepath.Glob(filepath.Join(dir, pattern))
		return len(paths)
	}

	if _, err := run("job", "--out", dir, "--queries-only"); err != nil || count("queries/1a.sql") != 1 || count("*.parquet") != 0 {
		t.Errorf("--queries-only gave %d tables and %v", count("*.parquet"), err)
	}
	stderr, err := run("job", "--out", dir)
	if err != nil || count("*.parquet") != 21 || !strings.Contains(stderr, fetch.TermsURL) || !strings.Contains(stderr, "[21/21] title.parquet") {
		t.Errorf("got %d tables, %v and\n%s", count("*.parquet"), err, stderr)
	}
	for _, args := range [][]string{{"job"}, {"--out", dir}, {"lsqb", "--out", dir}} {
		if _, err := run(args...); !errors.As(err, new(session.UsageError)) {
			t.Errorf("%v: got %v", args, err)
		}
	}
}
