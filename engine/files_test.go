package engine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/cache"
	"github.com/trefoil-engine/trefoil/engine"
)

func writeParquet(t *testing.T, e *engine.Engine, path, sql string) {
	t.Helper()
	result := must(e.Query(t.Context(), sql))(t)
	defer result.Release()
	check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	check(t, arrowio.WriteFile(path, result, arrowio.FormatParquet))
}

// films writes two tables: film in ten part files, and part with sparse keys that refer to it.
func films(t *testing.T, dir, title string) {
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "t", "n", 10_000, identity)
	for i := range 10 {
		writeParquet(t, e, fmt.Sprintf("%s/film/%d.parquet", dir, i), fmt.Sprintf(
			"SELECT n::INT AS id, n * 1000000007 AS code, '%s' || n AS title, nullif(n %% 7, 0)::INT AS kind FROM t WHERE n // 1000 = %d", title, i))
	}
	writeParquet(t, e, dir+"/part.parquet", "SELECT (n // 2)::INT AS film, n // 2 * 1000000007 AS code, n AS pay FROM t")
}

func filmQueries(t *testing.T, e *engine.Engine, title string) {
	t.Helper()
	for _, c := range filmCases(title) {
		expect(t, e, c[0], c[1])
	}
}

func filmCases(title string) [][2]string {
	return [][2]string{
		{"SELECT title, kind, sum(pay) FROM film JOIN part ON id = film WHERE pay IN (8400, 8401) GROUP BY title, kind", title + "4200\tNULL\t16801"},
		{"SELECT min(title), count(*) FROM film JOIN part USING (code) WHERE pay >= 9990", title + "4995\t10"},
		{"SELECT count(*), count(kind) FROM film WHERE id BETWEEN 2999 AND 3005", "7\t6"},
		{"SELECT count(*) FROM film a JOIN film b ON a.kind = b.id", "8571"},
	}
}

func openDir(t *testing.T, dir string, options engine.Options) *engine.Engine {
	options.Settings = interpreted
	e := open(t, options)
	check(t, e.RegisterDir(dir))
	return e
}

func TestColumnsReadInPartAndThenWhole(t *testing.T) {
	dir := t.TempDir()
	films(t, dir, "f")
	for _, c := range filmCases("f") {
		e := openDir(t, dir, engine.Options{})
		for range 3 {
			expect(t, e, c[0], c[1])
		}
	}
}

func TestAReplacedFileIsReloaded(t *testing.T) {
	dir := t.TempDir()
	films(t, dir, "old")
	e := openDir(t, dir, engine.Options{})
	filmQueries(t, e, "old")
	filmQueries(t, e, "old")
	held := e.MemoryUsed()
	films(t, dir, "new")
	filmQueries(t, e, "new")
	if e.MemoryUsed() > held*5/4 {
		t.Errorf("memory went from %d to %d bytes", held, e.MemoryUsed())
	}
	check(t, os.Truncate(dir+"/part.parquet", 100))
	if _, _, err := answer(t.Context(), e, filmCases("")[0][0]); err == nil || !strings.Contains(err.Error(), "part.parquet") {
		t.Errorf("a damaged file gave %v", err)
	}
}

func TestStoredColumnsServeOtherEngines(t *testing.T) {
	dir := t.TempDir()
	options := engine.Options{CacheDir: t.TempDir() + "/cache"}
	films(t, dir, "old")
	var queries []string
	for _, c := range filmCases("") {
		queries = append(queries, c[0])
	}
	check(t, openDir(t, dir, options).Store(t.Context(), queries))

	mapped := openDir(t, dir, options)
	filmQueries(t, mapped, "old")
	if mapped.MemoryUsed() != 0 {
		t.Errorf("%d bytes were decoded or built again", mapped.MemoryUsed())
	}
	// The stored domain of the sparse codes lacks its hash table, which a new column needs.
	ints(t, mapped, "wanted", "code", 2, func(i int) []int64 { return []int64{int64(i)*1000000007 + 1 - int64(i)} })
	expect(t, mapped, "SELECT title FROM film JOIN (SELECT code FROM wanted GROUP BY code) w USING (code)", "old1")
	check(t, mapped.Close())

	damaged := 0
	for _, entry := range must(must(cache.Open(options.CacheDir, cache.Options{}))(t).Entries())(t) {
		for _, path := range must(filepath.Glob(filepath.Join(options.CacheDir, "*", "data", entry.Key)))(t) {
			check(t, os.WriteFile(path, make([]byte, len(must(os.ReadFile(path))(t))), 0o600))
			damaged++
		}
	}
	if damaged == 0 {
		t.Fatal("found no stored data to damage")
	}
	filmQueries(t, openDir(t, dir, options), "old")

	check(t, openDir(t, dir, options).Store(t.Context(), queries))
	films(t, dir, "new")
	filmQueries(t, openDir(t, dir, options), "new")
}

func TestPrecompiledQueriesNeedNoBuild(t *testing.T) {
	dir := t.TempDir()
	films(t, dir, "f")
	options := engine.Options{CacheDir: t.TempDir() + "/cache"}
	cases := append(filmCases("f"), [2]string{"SELECT max(n) + 1 FROM (SELECT count(*) AS n FROM film GROUP BY kind) counts", "1430"})
	var queries []string
	for _, c := range cases {
		queries = append(queries, c[0])
	}
	if built := must(openDir(t, dir, options).Precompile(t.Context(), queries))(t); built < len(queries) {
		t.Errorf("built %d programs", built)
	}
	for _, c := range cases {
		e := must(openDir(t, dir, options).With(engine.Settings{}))(t)
		for range 2 {
			for _, p := range expect(t, e, c[0], c[1]).Programs {
				if !p.CacheHit || p.Backend != "plugin" {
					t.Errorf("%s: %+v", c[0], p)
				}
			}
		}
	}
}
