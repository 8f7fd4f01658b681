package main

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
)

const checkout = "../.."

var scratch string

// TestMain lets the test binary stand in for yardstick, which runs itself as `duckdb`.
func TestMain(m *testing.M) {
	if os.Getenv("YARDSTICK_TEST_MAIN") != "" {
		main()
		return
	}
	var err error
	scratch, err = os.MkdirTemp("", "yardstick-test")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

var buildEngine = sync.OnceValues(func() (string, error) {
	if binary := os.Getenv("TREFOIL_ENGINE"); binary != "" {
		return filepath.Abs(binary)
	}
	binary := filepath.Join(scratch, "engine")
	if output, err := exec.Command("go", "build", "-C", checkout, "-o", binary, "./cmd/engine").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the engine: %w\n%s", err, output)
	}
	return binary, nil
})

func engineBinary(t *testing.T) string {
	t.Helper()
	return must(buildEngine())(t)
}

// engine runs on yaegi, so that no test waits for a plugin that it does not care about.
func engine(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	return exec.Command(engineBinary(t), append(args, "--backend", "yaegi", "--cache-dir", filepath.Join(scratch, "cache"))...)
}

func yardstick(args ...string) (stdout, stderr string, err error) {
	cmd := exec.Command(os.Args[0], args...)
	cmd.Env = append(os.Environ(), "YARDSTICK_TEST_MAIN=1", "YARDSTICK_WORKLOADS=")
	var out, log bytes.Buffer
	cmd.Stdout, cmd.Stderr = &out, &log
	err = cmd.Run()
	return out.String(), log.String(), err
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openDuckDB(t *testing.T) *sql.DB {
	db := must(duck.Open(1))(t)
	t.Cleanup(func() { _ = db.Close() })
	must(db.Exec("SET TimeZone = 'UTC'"))(t)
	return db
}

func TestBarsMakesDataAndPrintsATable(t *testing.T) {
	data := t.TempDir()
	plot := filepath.Join(data, "times.svg")
	args := []string{"bars", "--engine", engineBinary(t), "--data", data, "--rows", "graph", "--scale", "0.01", "--only", "triangle|clover", "--repeat", "1"}
	flags := []string{"--", "--backend", "yaegi", "--cache-dir", t.TempDir()}
	table, log, err := yardstick(append(append(args, "--plot", plot), flags...)...)
	if err != nil || !strings.Contains(table, "| graph |  | 2 of 2 |") || !strings.Contains(log, "making") {
		t.Fatalf("%v\n%s%s", err, table, log)
	}
	if svg := must(os.ReadFile(plot))(t); !bytes.Contains(svg, []byte("<svg")) || !bytes.Contains(svg, []byte("graph")) {
		t.Errorf("the plot is %.200q", svg)
	}

	// An engine that is shown other rows gives wrong answers.
	other := t.TempDir()
	if _, log, err := yardstick("data", "graph", "--scale", "0.01", "--seed", "2", "--out", other); err != nil {
		t.Fatal(err, log)
	}
	table, log, err = yardstick(append(append(args, flags...), "--data", other)...)
	if exit := new(exec.ExitError); !errors.As(err, &exit) || !strings.Contains(table, "| 1 of 2 |") || strings.Contains(log, "making") {
		t.Errorf("%v\n%s%s", err, table, log)
	}
}

// smallGraph makes data under dir, where bars looks for it, and returns its folder.
func smallGraph(t *testing.T, dir string) string {
	data := filepath.Join(dir, "graph-0.01")
	if _, log, err := yardstick("data", "graph", "--scale", "0.01", "--out", data); err != nil {
		t.Fatal(err, log)
	}
	return data
}

// expect runs a command on the engine, and checks its exit status and a part of what it prints.
func expect(t *testing.T, succeeds bool, part string, args ...string) {
	t.Helper()
	out, log, err := yardstick(append(args, "--engine", engineBinary(t), "--", "--backend", "yaegi", "--cache-dir", filepath.Join(scratch, "cache"))...)
	if (err == nil) != succeeds || !regexp.MustCompile(part).MatchString(out+log) {
		t.Errorf("%v ended with %v, and should print %q:\n%s%s", args, err, part, out, log)
	}
}

func TestCompare(t *testing.T) {
	compare := []string{"compare", "--data", smallGraph(t, t.TempDir()), "--repeat", "1"}
	expect(t, true, `1 of 1 right; .* baseline \d+ MiB; background`, append(compare, "--only", "clover", "--against", engineBinary(t), "--max-peak-mib", "4096")...)
	expect(t, false, `1 of 1 right; .* DuckDB \d+ MiB`, append(compare, "--only", "clover", "--max-peak-mib", "1")...)

	// An optional query may be SQL that the engine lacks. DuckDB must still answer it.
	queries := t.TempDir()
	for name, sql := range map[string]string{"plain": "SELECT 1", "foreign": "SELECT count(*) >= 0 FROM duckdb_tables()", "broken": "SELEC 1"} {
		check(t, os.WriteFile(filepath.Join(queries, name+".sql"), []byte(sql), 0o644))
	}
	compare = append(compare, "--queries", queries)
	expect(t, true, "1 of 1 right; .*; refused foreign", append(compare, "--only", "plain|foreign", "--optional", ".*")...)
	expect(t, false, "1 of 2 right", append(compare, "--except", "broken", "--optional", "plain")...)
	expect(t, false, "FAIL DuckDB", append(compare, "--only", "broken", "--optional", ".*")...)
}

func TestRunsReplacesOnlyItsOwnCopy(t *testing.T) {
	data := smallGraph(t, t.TempDir())
	file := filepath.Join(data, "edge.parquet")
	before := must(os.Stat(file))(t).ModTime()
	runs := []string{"runs", "--data", data, "--only", "triangle|clover"}
	expect(t, true, `(?s)first .*second .*third .*the first runs take \d`, append(runs, "--wait", "--replace", "edge")...)
	if after := must(os.Stat(file))(t).ModTime(); !after.Equal(before) {
		t.Errorf("%s was changed", file)
	}
	expect(t, false, "the first runs take", append(runs, "--max-ratio", "0")...)
	expect(t, false, `no table "vertex"`, append(runs, "--replace", "vertex")...)
}

func TestBadUsageIsExplained(t *testing.T) {
	dir := t.TempDir()
	for command, want := range map[string]string{
		"data job --out " + dir:                            "engine fetch job --queries-only",
		"data lsqb --out " + dir:                           "--workloads",
		"data jab --out " + dir:                            `unknown workload "jab"`,
		"bars --engine x --rows jab --data " + dir:         `unknown row "jab"`,
		"bars --engine x --rows job --data " + dir:         "engine fetch job --queries-only",
		"bars --engine x --rows job-against --data " + dir: "--against BINARY",
		"compare --engine x --mode hot --data " + dir:      "a known --mode",
		"fuzz --queries 1 --engine " + dir + "/none":       "no such file",
		"fuzz": "need --engine",
	} {
		if _, log, err := yardstick(strings.Fields(command)...); err == nil || !strings.Contains(log, want) {
			t.Errorf("%s: %v\n%s", command, err, log)
		}
	}
}

func TestFuzzAgreesOnBothBackends(t *testing.T) {
	records, log, err := yardstick("fuzz", "--engine", engineBinary(t), "--queries", "100", "--plugin", "5")
	if err != nil || !strings.Contains(log, " 5 also on the plugin") {
		t.Errorf("%v\n%s%s", err, log, records)
	}
}
