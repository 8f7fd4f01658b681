package engine_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/engine"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
)

// record is one paragraph of a file under testdata/sql, whose README gives the format.
type record struct {
	place   string
	command []string
	sql     string
	want    []string
}

func readRecords(t *testing.T, path string) (records []record) {
	var r *record
	inResult := false
	for i, line := range strings.Split(string(must(os.ReadFile(path))(t)), "\n") {
		switch {
		case line == "":
			r = nil
		case r == nil && strings.HasPrefix(line, "#"):
		case r == nil:
			records = append(records, record{place: fmt.Sprintf("%s:%d", path, i+1), command: strings.Fields(line)})
			r, inResult = &records[len(records)-1], false
		case inResult:
			r.want = append(r.want, line)
		case line == "----":
			inResult = true
		default:
			r.sql += line + "\n"
		}
	}
	return records
}

// suiteSettings has every algorithm and every kind of trie, with and without what Trefoil adds.
// The first is run when a statement is new, and all the others as repeats.
var suiteSettings = []engine.Settings{
	{},
	{Threads: 3, MorselRows: 1},
	{Join: engine.JoinBinary, Opt: engine.Opt0, NoReduce: true, NoIndexes: true, Threads: 1},
	{Join: engine.JoinGeneric, Tries: engine.TriesSorted, NoReduce: true},
	{Join: engine.JoinFree, Tries: engine.TriesHybrid, Opt: engine.Opt5, JoinOrder: engine.JoinOrderWritten},
}

// suiteBatchRows is the size of a batch under each of suiteSettings; 0 is the usual one.
var suiteBatchRows = []int{0, 2, 3, 1, 0}

func TestSQL(t *testing.T) {
	paths := must(filepath.Glob(filepath.Join("..", "testdata", "sql", "*.test")))(t)
	if len(paths) == 0 {
		t.Fatal("no test files")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".test"), func(t *testing.T) {
			t.Parallel()
			runSQLFile(t, readRecords(t, path))
		})
	}
}

// TestWithTinyThresholds runs the suite on the paths of large tables. Thresholds are
// fixed when a process starts, so that takes another.
func TestWithTinyThresholds(t *testing.T) {
	if cost.Tiny {
		t.Skip("this is that process")
	}
	t.Parallel()
	tests := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestSQL$", fmt.Sprint("-test.short=", testing.Short()))
	tests.Env = append(os.Environ(), cost.TinyVariable+"=1")
	if output, err := tests.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

func runSQLFile(t *testing.T, records []record) {
	e := open(t, engine.Options{Settings: interpreted})
	var batch []record // queries to run on plugins before the tables change
	for _, r := range records {
		if r.command[0] == "query" || slices.Equal(r.command, []string{"statement", "error"}) {
			for i, settings := range suiteSettings {
				settings.Backend = engine.BackendYaegi
				rows := suiteBatchRows[i]
				r.run(t, must(e.With(settings))(t).WithBatchRows(rows), fmt.Sprintf("%s and batches of %d", describe(settings), rows))
			}
			batch = append(batch, r)
			continue
		}
		runOnPlugins(t, e, batch)
		batch = nil
		result, err := e.Query(t.Context(), r.sql)
		if err != nil {
			t.Fatalf("%s: %v", r.place, err)
		}
		if r.command[0] == "table" {
			err = e.RegisterReader(r.command[1], result)
		}
		for result.Next() {
			continue
		}
		result.Release()
		if err != nil || result.Err() != nil {
			t.Fatalf("%s: %v %v", r.place, err, result.Err())
		}
	}
	runOnPlugins(t, e, batch)
}

func runOnPlugins(t *testing.T, e *engine.Engine, batch []record) {
	if len(batch) == 0 || testing.Short() {
		return
	}
	native := must(e.With(engine.Settings{Backend: engine.BackendPlugin}))(t)
	var queries []string
	for _, r := range batch {
		queries = append(queries, r.sql)
	}
	// Some of the queries are meant to fail, and the runs below report any other that does.
	_ = engine.PrecompileRepeats(t.Context(), slices.Repeat([]*engine.Engine{native}, len(batch)), queries)
	for _, r := range batch {
		r.run(t, native, "the plugin")
		if cost.Tiny { // the forms are then timed against each other from the first morsel on
			r.run(t, must(e.With(engine.Settings{MorselRows: 1}))(t), "both forms in turn")
		}
	}
}

func (r record) run(t *testing.T, e *engine.Engine, how string) {
	got, _, err := answer(t.Context(), e, r.sql)
	want := r.want
	if slices.Contains(r.command, "rowsort") {
		got, want = slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))
	}
	switch {
	case r.command[0] == "statement":
		if err == nil || !strings.Contains(err.Error(), strings.Join(want, "\n")) {
			t.Errorf("%s with %s:\n%sgot error %v, want %q", r.place, how, r.sql, err, want)
		}
	case err != nil:
		t.Errorf("%s with %s:\n%s%v", r.place, how, r.sql, err)
	case !slices.Equal(got, want):
		t.Errorf("%s with %s:\n%s(-want +got)\n%s", r.place, how, r.sql, cmp.Diff(want, got))
	}
}
