package engine_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"go.uber.org/goleak"

	"github.com/trefoil-engine/trefoil/engine"
)

func TestMemoryLimit(t *testing.T) {
	const rows, limit = 200_000, 12 << 20
	e := open(t, engine.Options{MemoryLimit: limit, IndexMemory: limit, Settings: engine.Settings{Backend: engine.BackendPlugin}})
	// Together their indexes are several times the limit, so idle ones must go.
	for i := range 16 {
		ints(t, e, fmt.Sprint("t", i), "n", rows, identity)
		for range 2 {
			expect(t, e, fmt.Sprintf("SELECT max(a.n) FROM t%d a JOIN t%[1]d b USING (n) WHERE b.n < 9", i), "8")
		}
	}
	_, _, err := answer(t.Context(), e, "SELECT a.n, b.n FROM t0 a, t0 b ORDER BY 1, 2")
	if !errors.Is(err, engine.ErrMemoryLimit) {
		t.Errorf("sorting 40 billion rows gave %v", err)
	}
	expect(t, e, "SELECT count(*) FROM t0 JOIN t1 USING (n)", fmt.Sprint(rows))
	for _, table := range e.Tables() {
		check(t, e.Drop(table.Name))
	}
	if e.MemoryUsed() != 0 {
		t.Errorf("%d bytes are still counted", e.MemoryUsed())
	}
}

func TestIndexMemory(t *testing.T) {
	const rows, limit = 100_000, 3 << 20
	for _, indexMemory := range []int64{-1, limit} {
		e := open(t, engine.Options{IndexMemory: indexMemory, Settings: interpreted})
		for i := range 8 {
			ints(t, e, fmt.Sprint("t", i), "n", rows, identity)
			for range 2 {
				expect(t, e, fmt.Sprintf("SELECT max(a.n) FROM t%d a JOIN t%[1]d b ON a.n = b.n WHERE b.n IN (3, 8) AND a.n <> b.n + 1", i), "8")
				check(t, e.Wait(t.Context()))
			}
		}
		const statistics = 64 << 10
		if used := e.MemoryUsed(); used > max(indexMemory, 0)+statistics || used < indexMemory/4 {
			t.Errorf("with a limit of %d, %d bytes are kept", indexMemory, used)
		}
	}
}

func TestTooManyRowsAreRefused(t *testing.T) {
	e := open(t, engine.Options{Settings: interpreted})
	nulls := func(rows int) arrow.Record { // NULLs take no memory
		return array.NewRecord(arrow.NewSchema([]arrow.Field{{Name: "n", Type: arrow.Null}}, nil), []arrow.Array{array.NewNull(rows)}, int64(rows))
	}
	if err := e.RegisterRecord("t", nulls(1<<31)); err == nil || !strings.Contains(err.Error(), "at most") {
		t.Errorf("2^31 rows gave %v", err)
	}
	check(t, e.RegisterRecord("t", nulls(1<<30)))
	if _, _, err := answer(t.Context(), e, "SELECT count(*) FROM (SELECT n FROM t UNION ALL SELECT n FROM t) u"); err == nil || !strings.Contains(err.Error(), "rows") {
		t.Errorf("a union of 2^31 rows gave %v", err)
	}
}

func TestALongInList(t *testing.T) {
	e, _ := checked(t, 300_000, engine.Options{Settings: interpreted})
	values := make([]string, 100_000)
	for i := range values {
		values[i] = fmt.Sprint(i * 5)
	}
	expect(t, e, "SELECT count(*) FROM t WHERE n IN ("+strings.Join(values, ", ")+")", "60000")
}

// heavy has one key, under which the nest would run for years.
const heavy = "SELECT count(*) FROM h a, h b, h c WHERE a.k = b.k AND b.k = c.k AND a.v + b.v + c.v = -1"

func TestCancellationInsideOneKey(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	for _, backend := range []engine.Backend{engine.BackendYaegi, engine.BackendPlugin, engine.BackendAuto} {
		e := must(engine.Open(engine.Options{CacheDir: t.TempDir() + "/cache", Settings: engine.Settings{Backend: backend, Join: engine.JoinGeneric}}))(t)
		ints(t, e, "h", "k v", 1_000_000, func(i int) []int64 { return []int64{0, int64(i)} })
		// The first deadline falls in a build, and the later ones in the loops.
		for _, patience := range []time.Duration{50 * time.Millisecond, time.Second, 100 * time.Millisecond} {
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			if _, _, err := answer(ctx, e, heavy); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("%v: got %v", backend, err)
			}
			cancel()
		}
		running := must(e.Query(t.Context(), heavy))(t)
		check(t, e.Close())
		if running.Next() || running.Err() == nil {
			t.Errorf("%v: closing the engine left its query with %v", backend, running.Err())
		}
		running.Release()
		if e.MemoryUsed() != 0 {
			t.Errorf("%v: %d bytes are still counted", backend, e.MemoryUsed())
		}
	}
}

// panicking is an allocator that panics under generated code, which calls it by way of flush.
type panicking struct {
	memory.Allocator
	armed atomic.Bool
}

func (p *panicking) Allocate(size int) []byte {
	if p.armed.Load() {
		panic("out of order")
	}
	return p.Allocator.Allocate(size)
}

func TestAPanicIsOneQuerysError(t *testing.T) {
	for _, backend := range []engine.Backend{engine.BackendYaegi, engine.BackendPlugin} {
		mem := &panicking{Allocator: memory.DefaultAllocator}
		e := open(t, engine.Options{Allocator: mem, Settings: engine.Settings{Backend: backend, Threads: 3}})
		ints(t, e, "t", "n", 50_000, identity)
		mem.armed.Store(true)
		if _, _, err := answer(t.Context(), e, "SELECT n + 1 FROM t"); err == nil || !strings.Contains(err.Error(), "out of order") {
			t.Errorf("%v: got %v", backend, err)
		}
		mem.armed.Store(false)
		expect(t, e, "SELECT n + 1 FROM t LIMIT 1", "1")
	}
}

// TestAFaultInGeneratedCodeIsOneQuerysError breaks the rule that registered data must not change.
func TestAFaultInGeneratedCodeIsOneQuerysError(t *testing.T) {
	for _, backend := range []engine.Backend{engine.BackendYaegi, engine.BackendPlugin} {
		e := open(t, engine.Options{Settings: engine.Settings{Backend: backend}})
		schema := arrow.NewSchema([]arrow.Field{{Name: "s", Type: arrow.BinaryTypes.LargeString}}, nil)
		record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(`[{"s":"b"}, {"s":"a"}]`))
		check(t, err)
		check(t, e.RegisterRecord("t", record))
		expect(t, e, "SELECT min(s) FROM t", "a")
		record.Column(0).(*array.LargeString).ValueOffsets()[1] = 1 << 40
		if _, _, err := answer(t.Context(), e, "SELECT min(s) FROM t"); err == nil || !strings.Contains(err.Error(), "internal error") {
			t.Errorf("%v: got %v", backend, err)
		}
		expect(t, e, "SELECT count(*) FROM t", "2")
	}
}

func TestNamesStayTextInDOT(t *testing.T) {
	e, _ := checked(t, 3, engine.Options{Settings: interpreted})
	const alias = `"x""]; evil [label=""\"`
	dot := must(e.Explain(t.Context(), "SELECT * FROM t "+alias+", t b", engine.ExplainOptions{Analyze: true}))(t).DOT
	if !strings.Contains(dot, `"x\"]; evil [label=\"\\\n3 of 3 rows"`) {
		t.Error(dot)
	}
}
