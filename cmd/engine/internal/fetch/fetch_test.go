package fetch

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func archive(t *testing.T, files map[string]string) []byte {
	t.Helper()
	var out bytes.Buffer
	zipped := gzip.NewWriter(&out)
	w := tar.NewWriter(zipped)
	for name, text := range files {
		if err := w.WriteHeader(&tar.Header{Name: name, Size: int64(len(text))}); err != nil {
			t.Fatal(err)
		}
		fmt.Fprint(w, text)
	}
	if err := errors.Join(w.Close(), zipped.Close()); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// mirror serves the benchmark, except for the paths that faults takes over.
func mirror(t *testing.T, faults map[string]http.HandlerFunc) Options {
	t.Helper()
	queries := archive(t, map[string]string{
		"job-master/1a.sql": "SELECT 1;", "job-master/33c.sql": "SELECT 33;", "../../2a.sql": "SELECT 2;",
		"job-master/schema.sql": "CREATE TABLE t (a int);", "job-master/README.md": "text",
	})
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if fault := faults[r.URL.Path]; fault != nil {
			fault(w, r)
		} else if r.URL.Path == "/queries.tar.gz" {
			fmt.Fprintf(w, "%s", queries)
		} else if name, ok := strings.CutPrefix(r.URL.Path, "/release/job_"); ok {
			http.Redirect(w, r, "/objects/"+name, http.StatusFound)
		} else {
			fmt.Fprint(w, "PAR1"+strings.TrimPrefix(r.URL.Path, "/objects/")+"PAR1")
		}
	}))
	t.Cleanup(server.Close)
	return Options{QueriesURL: server.URL + "/queries.tar.gz", DataURL: server.URL + "/release/"}
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(filepath.Join(dir, path))
		files[path] = string(text)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// expected is the folder once the queries and the first n tables have come.
func expected(n int) map[string]string {
	files := map[string]string{"queries/1a.sql": "SELECT 1;", "queries/2a.sql": "SELECT 2;", "queries/33c.sql": "SELECT 33;"}
	for _, table := range tables[:n] {
		files[table+".parquet"] = "PAR1" + table + ".parquetPAR1"
	}
	return files
}

func TestDownloadsEverythingOnce(t *testing.T) {
	dir, opts := t.TempDir(), mirror(t, nil)
	received := map[string]int64{}
	opts.Progress = func(file string, bytes, _ int64) { received[file] = bytes }
	for run, wantFiles := range []int{21, 0} {
		clear(received)
		if err := JOB(t.Context(), dir, opts); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(expected(21), contents(t, dir)); diff != "" {
			t.Error(diff)
		}
		if len(received) != wantFiles {
			t.Errorf("run %d read %d tables, want %d", run, len(received), wantFiles)
		}
	}
}

func TestQueriesOnly(t *testing.T) {
	dir, opts := t.TempDir(), mirror(t, nil)
	opts.QueriesOnly = true
	if err := JOB(t.Context(), dir, opts); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(expected(0), contents(t, dir)); diff != "" {
		t.Error(diff)
	}
}

func send(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) }
}

func stall(w http.ResponseWriter, r *http.Request) {
	fmt.Fprint(w, "PAR1")
	w.(http.Flusher).Flush()
	<-r.Context().Done()
}

func TestFailedTableLeavesNoFile(t *testing.T) {
	for want, fault := range map[string]http.HandlerFunc{
		"404 Not Found":        http.NotFound,
		"a whole Parquet file": send("<html>Please sign in</html>"),
		"whole Parquet":        send("PAR1"),
		"sent nothing for":     stall,
		"unexpected EOF": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "100")
			fmt.Fprint(w, "PAR1 cut PAR1")
		},
	} {
		t.Run(want, func(t *testing.T) {
			dir, opts := t.TempDir(), mirror(t, map[string]http.HandlerFunc{"/objects/cast_info.parquet": fault})
			opts.Patience = time.Second
			err := JOB(t.Context(), dir, opts)
			if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "job_cast_info.parquet") {
				t.Errorf("got %v", err)
			}
			if diff := cmp.Diff(expected(2), contents(t, dir)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestCancellationLeavesNoFile(t *testing.T) {
	dir, opts := t.TempDir(), mirror(t, map[string]http.HandlerFunc{"/objects/aka_name.parquet": stall})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	opts.Progress = func(string, int64, int64) { cancel() }
	if err := JOB(ctx, dir, opts); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if diff := cmp.Diff(expected(0), contents(t, dir)); diff != "" {
		t.Error(diff)
	}
}

func TestBadArchiveWritesNothing(t *testing.T) {
	whole := archive(t, map[string]string{"job/1a.sql": "SELECT 1;"})
	for want, content := range map[string][]byte{
		"invalid header": []byte("<html>Please sign in</html>"),
		"unexpected EOF": whole[:len(whole)-4],
		"holds no query": archive(t, map[string]string{"job/README": ""}),
	} {
		dir, opts := t.TempDir(), mirror(t, map[string]http.HandlerFunc{"/queries.tar.gz": send(string(content))})
		if err := JOB(t.Context(), dir, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if files := contents(t, dir); len(files) > 0 {
			t.Errorf("%s: left %v", want, files)
		}
	}
}

func TestOtherFilesAreNeverReplaced(t *testing.T) {
	for _, name := range []string{"title.parquet", "queries/1a.sql"} {
		dir := t.TempDir()
		if err := os.Mkdir(filepath.Join(dir, "queries"), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(dir, name), []byte("mine"), 0o666); err != nil {
			t.Fatal(err)
		}
		if err := JOB(t.Context(), dir, mirror(t, nil)); err == nil || !strings.Contains(err.Error(), name+" exists") {
			t.Errorf("got %v", err)
		}
		if got := contents(t, dir)[name]; got != "mine" {
			t.Errorf("%s now holds %q", name, got)
		}
	}
}
