package engine_test

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"weak"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/file"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
)

func needsUsualThresholds(t *testing.T) {
	if cost.Tiny {
		t.Skip("its tables are too large for tiny thresholds")
	}
}

// largeShop writes tables that are read chunk by chunk, and whose sparse and text keys are too many for
// their hash tables to stay in a cache.
func largeShop(t *testing.T, dir string) {
	lines, products := cost.ScannedRows+cost.ChunkRows/2, 2*cost.CachedSlots
	e, r := open(t, engine.Options{Settings: interpreted}), rand.New(rand.NewPCG(5, 0))
	ints(t, e, "t", "n a b", lines, func(i int) []int64 { return []int64{int64(i), r.Int64N(int64(products) + 1000), r.Int64N(2000)} })
	writeParquet(t, e, dir+"/line.parquet", "SELECT n::INT AS id, a::INT AS product, a * 1000000007 AS code, 'sku ' || a AS sku, nullif(b, 7)::INT AS price FROM t")
	writeParquet(t, e, dir+"/product.parquet", fmt.Sprint("SELECT n::INT AS id, n * 1000000007 AS code, 'sku ' || n AS sku, 'brand ' || b AS brand FROM t WHERE n < ", products))
	writeParquet(t, e, dir+"/view.parquet", "SELECT a::INT AS product, a * 1000000007 AS code, 'sku ' || a AS sku, b AS day FROM t WHERE n % 5 = 0")
}

func largeShopQueries() (queries []string) {
	for _, on := range []string{"x.product = p.id", "x.code = p.code", "x.sku = p.sku"} {
		for _, text := range []string{
			"SELECT sum(x.price) FROM line x JOIN product p ON %s WHERE p.brand LIKE 'brand 12%%'",
			"SELECT min(p.brand), max(x.id) FROM line x JOIN product p ON %s WHERE x.price < 900",
			"SELECT x.day // 500, count(*) FROM view x JOIN product p ON %s WHERE p.sku LIKE '%%777%%' GROUP BY 1",
			"SELECT count(*) FROM line x WHERE x.id BETWEEN 200000 AND 201000 AND NOT EXISTS (SELECT 1 FROM product p WHERE %s)",
		} {
			queries = append(queries, fmt.Sprintf(text, on))
		}
	}
	return queries
}

// answers runs queries in an engine that keeps no index.
func answers(t *testing.T, dir string, queries []string) (rows [][]string) {
	e := openDir(t, dir, engine.Options{IndexMemory: -1})
	for _, sql := range queries {
		got, _, err := answer(t.Context(), e, sql)
		check(t, err)
		rows = append(rows, got)
	}
	return rows
}

// What one query has left behind meets others, long after the first one's context has ended.
func TestManyQueriesInOneEnginePastEveryThreshold(t *testing.T) {
	needsUsualThresholds(t)
	t.Parallel()
	dir, queries, r := t.TempDir(), largeShopQueries(), rand.New(rand.NewPCG(6, 0))
	largeShop(t, dir)
	want, e, used := answers(t, dir, queries), openDir(t, dir, engine.Options{}), ""
	for round := range 6 {
		for _, i := range r.Perm(len(queries)) {
			used += fmt.Sprint(expectInAnyOrder(t, e, queries[i], want[i]).IndexesUsed)
			if round != 1 { // in that one, builds go on beside the queries
				check(t, e.Wait(t.Context()))
			}
		}
	}
	for _, index := range []string{"domain of product.code", "domain of product.sku", "view.code", "index on line.product", "sorted by", "bigram index"} {
		if !strings.Contains(used, index) {
			t.Errorf("no query used %q", index)
		}
	}
}

// Whatever runs within a limit in an engine that keeps no index, runs within it in one that does.
func TestAnIndexThatDoesNotFitFailsNoQuery(t *testing.T) {
	needsUsualThresholds(t)
	t.Parallel()
	dir, queries := t.TempDir(), largeShopQueries()[:8]
	largeShop(t, dir)
	want := answers(t, dir, queries)
	limited := func(options engine.Options) *engine.Engine {
		return must(openDir(t, dir, options).With(engine.Settings{Backend: engine.BackendYaegi, Threads: 1}))(t)
	}
	ran := 0
	for _, limit := range []int64{3 << 20, 5 << 20, 8 << 20, 13 << 20} {
		e := limited(engine.Options{MemoryLimit: limit, IndexMemory: limit})
		for i, sql := range queries {
			if _, _, err := answer(t.Context(), limited(engine.Options{MemoryLimit: limit, IndexMemory: -1}), sql); errors.Is(err, engine.ErrMemoryLimit) {
				continue
			}
			ran++
			for round := range 5 {
				expectInAnyOrder(t, e, sql, want[i])
				if round != 1 {
					check(t, e.Wait(t.Context()))
				}
				if e.MemoryUsed() > limit {
					t.Fatalf("%d bytes are in use, of %d", e.MemoryUsed(), limit)
				}
			}
		}
	}
	if ran < len(queries) {
		t.Errorf("only %d queries fit a limit", ran)
	}
}

func TestStatementsPinNoTableThatIsGone(t *testing.T) {
	for name, remove := range map[string]func(*engine.Engine){
		"dropped":  func(e *engine.Engine) { check(t, e.Drop("t")) },
		"replaced": func(e *engine.Engine) { ints(t, e, "t", "n", 1, identity) },
	} {
		e, allocator := open(t, engine.Options{Settings: interpreted}), memory.NewCheckedAllocator(memory.NewGoAllocator())
		record := intRecord(allocator, "n", 20_000, identity)
		data := weak.Make(&record.Column(0).(*array.Int64).Int64Values()[0])
		check(t, e.RegisterRecord("t", record))
		record.Release()
		check(t, e.Exec(t.Context(), "CREATE VIEW v AS SELECT n FROM t UNION ALL SELECT n FROM t"))
		const sql = "SELECT count(*) FROM t JOIN v USING (n) WHERE n < 10"
		statement := must(e.Prepare(sql))(t)
		for range 3 {
			check(t, e.Wait(t.Context()))
			expect(t, e, sql, "20")
			expect(t, e, "SELECT count(*) FROM t WHERE n = 1", "1")
		}
		remove(e)
		check(t, e.Wait(t.Context()))
		runtime.GC()
		if allocator.CurrentAlloc() != 0 || e.MemoryUsed() != 0 || data.Value() != nil {
			t.Errorf("%s: %d bytes of the table are retained, %d are kept of it, and it is reachable: %t", name, allocator.CurrentAlloc(), e.MemoryUsed(), data.Value() != nil)
		}
		runtime.KeepAlive(statement)
	}
}

// All of the file but one row group and the footer is wiped, so a query that answers has read no more.
func TestALookUpInASortedFileReadsLittle(t *testing.T) {
	needsUsualThresholds(t)
	const groups, groupRows, wanted = 200, 2000, 123
	record := intRecord(memory.DefaultAllocator, "key value", groups*groupRows, func(i int) []int64 { return []int64{3 * int64(i), int64(i)} })
	defer record.Release()
	table := array.NewTableFromRecords(record.Schema(), []arrow.Record{record})
	defer table.Release()
	content := must(os.ReadFile(storagetest.WriteParquet(t, table, groupRows)))(t)
	metadata, wiped := must(file.NewParquetReader(bytes.NewReader(content)))(t).MetaData(), 0
	for group := range groups {
		for i := 0; i < 2 && group != wanted; i++ {
			c := must(metadata.RowGroup(group).ColumnChunk(i))(t)
			clear(content[cmp.Or(c.DictionaryPageOffset(), c.DataPageOffset()):][:c.TotalCompressedSize()])
			wiped += int(c.TotalCompressedSize())
		}
	}
	if wiped < len(content)/100*98 {
		t.Fatalf("only %d of %d bytes are wiped", wiped, len(content))
	}
	path := filepath.Join(t.TempDir(), "t.parquet")
	check(t, os.WriteFile(path, content, 0o600))

	e, row := open(t, engine.Options{Settings: interpreted}), wanted*groupRows+5
	check(t, e.RegisterFile("t", path, arrowio.Options{}))
	ints(t, e, "keys", "key", 1, func(int) []int64 { return []int64{3 * int64(row)} })
	for range 3 { // the columns that it wishes for cannot be built, which is no fault of a query
		expect(t, e, fmt.Sprint("SELECT value FROM t WHERE key = ", 3*row), fmt.Sprint(row))
		expect(t, e, "SELECT value FROM t JOIN keys USING (key)", fmt.Sprint(row))
		check(t, e.Wait(t.Context()))
	}
	if _, _, err := answer(t.Context(), e, "SELECT value FROM t WHERE key = 3"); err == nil {
		t.Error("a wiped row group gave no error")
	}
}
