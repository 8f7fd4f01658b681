package main

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

// runBench runs the command on a small graph whose query folder holds the given queries. It interprets them, unless args say otherwise.
func runBench(t *testing.T, queries map[string]string, args ...string) (stdout, stderr string, err error) {
	t.Helper()
	edges := "src,dst\n"
	for i := range 300 {
		edges += fmt.Sprintf("%d,%d\n", i%30, i*i%29)
	}
	dir := t.TempDir()
	err = errors.Join(os.WriteFile(filepath.Join(dir, "edge.csv"), []byte(edges), 0o600), os.Mkdir(filepath.Join(dir, "queries"), 0o700))
	for name, sql := range queries {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, "queries", name+".sql"), []byte(sql), 0o600))
	}
	if err != nil {
		t.Fatal(err)
	}
	var out, notices strings.Builder
	cmd := newBenchCommand()
	cmd.SilenceUsage, cmd.SilenceErrors = true, true
	cmd.SetOut(&out)
	cmd.SetErr(&notices)
	cmd.SetArgs(append([]string{"--data", dir, "--cache-dir", filepath.Join(t.TempDir(), "cache"), "--backend", "yaegi", "--repeats", "2"}, args...))
	err = cmd.ExecuteContext(t.Context())
	return out.String(), notices.String(), err
}

// benchColumns picks columns out of CSV, and gives each line as words.
func benchColumns(t *testing.T, text string, names ...string) []string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(records) == 0 {
		t.Fatalf("got %v from %q", err, text)
	}
	var lines []string
	for _, record := range records[1:] {
		var words []string
		for _, name := range names {
			words = append(words, record[slices.Index(records[0], name)])
		}
		lines = append(lines, strings.Join(words, " "))
	}
	return lines
}

var benchQueries = map[string]string{
	"views":    "CREATE VIEW hop AS SELECT a.src, b.dst FROM edge a JOIN edge b ON a.dst = b.src;",
	"fan":      "SELECT src, avg(dst * 0.1::DOUBLE) AS mean, count(*) AS n FROM hop GROUP BY src ORDER BY n;",
	"triangle": "SELECT count(*) FROM edge a, edge b, edge c WHERE a.dst = b.src AND b.dst = c.src AND c.dst = a.src;",
}

func TestBenchRunsEveryCombination(t *testing.T) {
	stdout, stderr, err := runBench(t, benchQueries, "--join", "binary,generic", "--indexes", "true,false", "--format", "csv")
	if err != nil {
		t.Fatal(err, stderr)
	}
	var want []string
	for _, query := range []string{"fan 30", "triangle 1"} {
		for _, setting := range []string{"binary true", "binary false", "generic true", "generic false"} {
			want = append(want, query+" "+setting+" yaegi ok")
		}
	}
	if diff := cmp.Diff(want, benchColumns(t, stdout, "query", "rows", "join", "indexes", "ran_on", "status")); diff != "" {
		t.Error(diff)
	}
	if steps := benchColumns(t, stdout, "steps"); steps[4] == steps[6] {
		t.Errorf("binary and generic join both took %s steps, so --join did not reach the engine", steps[4])
	}
	if !strings.Contains(stderr, "[2/2] triangle") || !strings.Contains(stderr, "geomean_ms") {
		t.Errorf("no progress or no summary in\n%s", stderr)
	}
}

func TestBenchWarmRunsAreCompiled(t *testing.T) {
	if _, _, err := runBench(t, benchQueries, "triangle", "--backend", "plugin"); err != nil {
		t.Skip("plugins do not work here:", err)
	}
	stdout, stderr, err := runBench(t, benchQueries, "--backend", "auto,yaegi", "--format", "csv")
	if err != nil {
		t.Fatal(err, stderr)
	}
	if load := benchColumns(t, stdout, "load_ms"); load[0] == "0.000" || load[1] != "0.000" {
		t.Errorf("only the first setting reads columns, but the load times are %v", load)
	}
	if diff := cmp.Diff([]string{"plugin", "yaegi", "plugin", "yaegi"}, benchColumns(t, stdout, "ran_on")); diff != "" {
		t.Error(diff)
	}
}

func TestBenchPaper(t *testing.T) {
	report := filepath.Join(t.TempDir(), "paper.html")
	stdout, stderr, err := runBench(t, benchQueries, "--paper", "--report", report, "--format", "json")
	if err != nil {
		t.Fatal(err, stderr)
	}
	lines := json.NewDecoder(strings.NewReader(stdout))
	for _, want := range []int{2 * 11, 11} {
		var table struct{ Rows []json.RawMessage }
		if err := lines.Decode(&table); err != nil || len(table.Rows) != want {
			t.Errorf("got %d rows and %v, want %d", len(table.Rows), err, want)
		}
	}
	if page, err := os.ReadFile(report); err != nil || strings.Count(string(page), "<svg") != 12 {
		t.Errorf("got %d figures and %v", strings.Count(string(page), "<svg"), err)
	}
}

func TestBenchGoesOnAfterAFailure(t *testing.T) {
	stdout, stderr, err := runBench(t, map[string]string{
		"a": "SELECT missing FROM edge",
		"b": "SELECT count(*) FROM edge a, edge b, edge c, edge d, edge e WHERE a.src * b.src + c.src = d.src * e.src + a.dst",
		"c": "SELECT 1",
	}, "--format", "csv", "--timeout", "1s")
	if err == nil || !strings.Contains(err.Error(), "1 failed") || !strings.Contains(stderr, "missing") {
		t.Errorf("got %v and\n%s", err, stderr)
	}
	if diff := cmp.Diff([]string{"a error", "b timeout", "c ok"}, benchColumns(t, stdout, "query", "status")); diff != "" {
		t.Error(diff)
	}
}

// EXPLAIN is the one statement whose answer rightly depends on the setting.
func TestBenchNoticesDifferentAnswers(t *testing.T) {
	stdout, stderr, err := runBench(t, nil, "--sql", "EXPLAIN "+benchQueries["triangle"], "--join", "binary,generic")
	if err == nil || !strings.Contains(err.Error(), "1 disagreed") || !strings.Contains(stdout, "mismatch") || !strings.Contains(stderr, "answer differs") {
		t.Errorf("got %v and\n%s%s", err, stdout, stderr)
	}
}

func TestBenchUsage(t *testing.T) {
	for _, args := range []string{"--paper --opt 1", "--paper --threads 1,2", "--repeats 0", "--format parquet", "--report edge.csv", "fan --sql x"} {
		if _, _, err := runBench(t, benchQueries, strings.Fields(args)...); !errors.As(err, new(session.UsageError)) {
			t.Errorf("%s: got %v", args, err)
		}
	}
	for args, want := range map[string]string{"--join free,outer": "outer", "--reduce maybe": "true", "fann": `"fan"`, "--report missing/r.html": "missing"} {
		if stdout, _, err := runBench(t, benchQueries, strings.Fields(args)...); err == nil || !strings.Contains(err.Error(), want) || stdout != "" {
			t.Errorf("%s: got %v", args, err)
		}
	}
}
