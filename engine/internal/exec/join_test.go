package exec_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/engine/internal/advisor"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/exec"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/engine/internal/sql/sqltest"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
	"github.com/trefoil-engine/trefoil/jit"
)

// process is what runs have in common. Its advisor builds only when it is waited for.
type process struct {
	t        *testing.T
	store    *storage.Store
	advisor  *advisor.Advisor
	compiler *jit.Compiler
	tables   map[string]*storage.Table
}

const edges, nodes = 12_000, 3000

// writeEdges writes a graph in which every node has four edges out and four in, which lie far apart.
func writeEdges(t *testing.T) string {
	return st.WriteParquet(t, st.Data{
		st.Ints("id", types.Int32, edges, func(row int) int64 { return int64(row) }),
		st.Ints("src", types.Int32, edges, func(row int) int64 { return int64(row * 7 % nodes) }),
		st.Ints("dst", types.Int32, edges, func(row int) int64 { return int64(row * 11 % nodes) }),
		st.Texts("label", edges, func(row int) string { return map[bool]string{true: "none", false: fmt.Sprint(row)}[row == 5000] }),
	}.Arrow(), edges/4)
}

func newProcess(t *testing.T, dir, path string) *process {
	p := &process{t: t, store: st.NewStoreIn(t, dir), compiler: jit.New(jit.Options{CacheDir: dir})}
	p.advisor, p.tables = advisor.New(p.store), map[string]*storage.Table{"edge": st.InFile(t, p.store, "edge", path)}
	p.advisor.Hold()
	t.Cleanup(func() {
		p.advisor.Close()
		st.Check(t, p.compiler.Close())
	})
	return p
}

func (p *process) bind(sql string) *exec.Query {
	return &exec.Query{Relation: sqltest.Bind(p.t, sql, p.tables)}
}

func (p *process) try(q *exec.Query, work func(*exec.Run)) error {
	return st.Try(p.t, p.store, storage.Options{}, func(v *storage.View) {
		wishes := p.advisor.Begin(true, false)
		defer wishes.End()
		settings := exec.Settings{Plan: plan.Options{Reduced: true}, Level: ir.AllPasses, Backend: jit.Yaegi}
		work(&exec.Run{Query: q, Settings: settings, Env: filter.Env{View: v, Wishes: wishes}, Tables: p.tables, Compiler: p.compiler})
	})
}

// firstColumn runs a query.
func firstColumn(r *exec.Run) (values []string) {
	r.Stream(exec.Output{Schema: column.Schema(r.Relation.Fields()), Allocator: memory.DefaultAllocator, Emit: func(record arrow.Record) {
		defer record.Release()
		for row := range int(record.NumRows()) {
			values = append(values, record.Column(0).ValueStr(row))
		}
	}})
	return values
}

// expect runs a query, and returns the run for its reports.
func (p *process) expect(q *exec.Query, want ...string) (run *exec.Run) {
	p.t.Helper()
	st.Check(p.t, p.try(q, func(r *exec.Run) {
		run = r
		if got := firstColumn(r); !slices.Equal(got, want) {
			p.t.Errorf("got %v, want %v", got, want)
		}
	}))
	return run
}

// warm runs a query and builds what it wishes for, until that is nothing new.
func (p *process) warm(q *exec.Query, want ...string) *exec.Run {
	p.t.Helper()
	for range 10 {
		before, _ := p.advisor.Built()
		run := p.expect(q, want...)
		st.Check(p.t, p.advisor.Wait(p.t.Context()))
		if after, _ := p.advisor.Built(); after == before {
			return run
		}
	}
	p.t.Fatal("there is no end to its wishes")
	return nil
}

// pairs needs a trie of one of its atoms, and reads a column through it.
const pairs, pairCount = "SELECT count(*) FROM edge a JOIN edge b ON a.dst = b.src AND a.id <> b.id", "47984"

func TestAQueryBuildsNoKeptTrieAndUsesOneThatIsThere(t *testing.T) {
	p := newProcess(t, t.TempDir(), writeEdges(t))
	q := p.bind(pairs)
	for range 3 {
		if run := p.expect(q, pairCount); !strings.Contains(run.Blocks[0].Analysis(), "rows, built") || len(run.View.Indexes()) > 0 || len(run.Wishes.Indexes()) == 0 {
			t.Fatalf("with the advisor held, it used %v and wished for %v", run.View.Indexes(), run.Wishes.Indexes())
		}
	}
	run := p.warm(q, pairCount)
	if analysis := run.Blocks[0].Analysis(); !strings.Contains(analysis, "rows, kept") || !strings.Contains(fmt.Sprint(run.View.Indexes()), "edge.id sorted by") {
		t.Errorf("warm, it used %v:\n%s", run.View.Indexes(), analysis)
	}
	p.store.Clear()
	p.expect(q, pairCount)
}

func TestAProgramServesEveryLiteralWhileTheShapeStays(t *testing.T) {
	p := newProcess(t, t.TempDir(), writeEdges(t))
	hash := func(below int) string {
		q := p.bind(fmt.Sprint("SELECT count(*) FROM edge a JOIN edge b ON a.dst = b.src WHERE a.id < ", below))
		return p.expect(q, fmt.Sprint(4*below)).Blocks[0].PlanHash()
	}
	if a, b, empty := hash(300), hash(301), hash(0); a != b || a == "" || empty != "" {
		t.Errorf("the programs are %q and %q, and %q for no rows", a, b, empty)
	}
}

func TestAComputedFilterShrinksTheOtherAtoms(t *testing.T) {
	p := newProcess(t, t.TempDir(), writeEdges(t))
	run := p.expect(p.bind("SELECT count(*) FROM edge a JOIN edge b ON a.dst = b.src WHERE a.id % 6000 = 1"), "8")
	if len(run.Blocks) != 2 || !strings.Contains(run.Blocks[1].Analysis(), "compute") || run.Blocks[1].Steps > 100 {
		t.Error(run.Describe("", (*exec.BlockReport).Analysis))
	}
}

func TestAComputedFilterFailsOnlyOnARowThatJoins(t *testing.T) {
	p := newProcess(t, t.TempDir(), writeEdges(t))
	const sql = "SELECT count(*) FROM edge a JOIN edge b ON a.id = b.id AND a.id + b.id <> %d WHERE a.label::INT < 10"
	p.expect(p.bind(fmt.Sprintf(sql, 2*5000)), "10")
	if err := p.try(p.bind(fmt.Sprintf(sql, -1)), func(r *exec.Run) { firstColumn(r) }); err == nil || !strings.Contains(err.Error(), "none") {
		t.Errorf("got %v", err)
	}
}

func TestPlanningRunsOnlyInnerBlocks(t *testing.T) {
	p := newProcess(t, t.TempDir(), writeEdges(t))
	q := p.bind("SELECT e.label::INT FROM edge e JOIN (SELECT src, count(*) AS n FROM edge GROUP BY src) d ON d.src = e.dst WHERE d.n = 4")
	st.Check(t, p.try(q, func(r *exec.Run) {
		programs := 0
		r.Generated = func(jit.Unit) { programs++ }
		r.PlanOnly()
		if programs != 2 || r.Blocks[0].Steps == 0 || r.Blocks[1].Steps != 0 || r.Emitted {
			t.Errorf("%d programs:\n%s", programs, r.Describe("", (*exec.BlockReport).Analysis))
		}
	}))
}

func TestAnyStoredEntryMayBeDamaged(t *testing.T) {
	dir, path := t.TempDir(), writeEdges(t)
	cases := [][2]string{{pairs, pairCount}, {"SELECT max(b.label) FROM edge a JOIN edge b ON a.dst = b.src WHERE a.label = '7'", "9011"}}
	first := newProcess(t, dir, path)
	for _, c := range cases {
		first.warm(first.bind(c[0]), c[1])
		st.Check(t, first.try(first.bind(c[0]), func(r *exec.Run) {
			firstColumn(r)
			st.Check(t, r.View.Save(map[string]bool{}))
		}))
	}
	sums, _ := filepath.Glob(filepath.Join(dir, "*", "data", "*.sum"))
	if len(sums) < 5 {
		t.Fatalf("the cache has only %v", sums)
	}
	for _, sum := range sums {
		entry := strings.TrimSuffix(sum, ".sum")
		sound, err := os.ReadFile(entry)
		st.Check(t, err)
		damaged := slices.Clone(sound)
		clear(damaged[len(damaged)/2:])
		st.Check(t, os.WriteFile(entry, damaged, 0o600))
		later := newProcess(t, dir, path)
		for _, c := range cases {
			later.expect(later.bind(c[0]), c[1])
		}
		later.tables["edge"].Release()
		st.Check(t, os.WriteFile(entry, sound, 0o600))
	}
}
