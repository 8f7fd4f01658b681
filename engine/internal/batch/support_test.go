package batch

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// The tests call kernels as generated code does, on a join of R(x, a) with S(x, b). They hold the rows
// and the error to those of plain loops, which take one row at a time.

// The numbers of the operands.
const (
	relR = iota
	colX
	colA
	colB
	levelS // S by x, @dense and @range
	rowR
	rowS
	rowOuter
	copies
	zero
	one
	three
	null
)

const (
	// huge is a value that overflows when it is doubled.
	huge = math.MaxInt64 - 1
	// missing stands for NULL in a result.
	missing = math.MinInt64
)

// tables is R and S. S is sorted by x, and each key's rows start at its offset.
type tables struct {
	x, offsets []int32
	a, b       []int64
}

// randomTables draws values from 0 to 5, of which some fraction is huge instead. Some of R's keys join nothing.
func randomTables(random *rand.Rand, hugeFraction float64) tables {
	value := func() int64 {
		if random.Float64() < hugeFraction {
			return huge
		}
		return random.Int64N(6)
	}
	const keys = 6
	d := tables{offsets: []int32{0}}
	for range keys {
		for range []int{0, 1, 1, 2, 3, 11}[random.IntN(6)] {
			d.b = append(d.b, value())
		}
		d.offsets = append(d.offsets, int32(len(d.b)))
	}
	for range random.IntN(40) {
		d.x, d.a = append(d.x, random.Int32N(keys+2)-1), append(d.a, value())
	}
	return d
}

// matches returns the b of each row of S that joins a row of R.
func (d tables) matches(row int) []int64 {
	x := int(d.x[row])
	if x < 0 || x >= len(d.offsets)-1 {
		return nil
	}
	return d.b[d.offsets[x]:d.offsets[x+1]]
}

func (d tables) operands() []Operand {
	ints := func(values []int64) Operand {
		return Operand{Operand: codegen.Operand{Column: &ir.Column{Type: ir.Type{Kind: ir.Int}}}, Data: &column.Column{I64: values}}
	}
	constant := func(op ir.Op, value any) Operand {
		return Operand{Operand: codegen.Operand{Expr: &ir.Expr{Op: op, Type: ir.Type{Kind: ir.Int}}}, Value: value}
	}
	return []Operand{
		relR: {Operand: codegen.Operand{Relation: &ir.Relation{}}, Rows: kernel.Rows{N: len(d.a)}},
		colX: {Operand: codegen.Operand{Column: &ir.Column{Type: ir.Type{Kind: ir.Key}}}, Data: &column.Column{I32: d.x}},
		colA: ints(d.a), colB: ints(d.b),
		levelS: {Operand: codegen.Operand{Trie: &ir.Trie{Leaf: ir.Range}}, Built: &trie.Trie{Levels: []trie.Level{{Rep: ir.Dense, Offsets: d.offsets}}}},
		zero:   constant(ir.Zero, nil), one: constant(ir.One, int64(1)), three: constant(ir.Const, int64(3)),
		null: constant(ir.Null, nil),
	}
}

// eachMatch runs body within the loop over the rows of S that join the batch's rows of R.
func eachMatch(m *Machine, body func(b int)) {
	x := m.load(colX, rowR)
	if !m.has(levelS, x) {
		return
	}
	for m.rows(rowS, levelS, x) {
		body(m.load(colB, rowS))
	}
}

func doubled(m *Machine, v int) int { return m.checked(ir.Add, v, v) }

// budget is shared, so that each run reuses the buffers of the last.
var budget = mem.NewBudget(1<<30, nil)

type pair [2]int64

// nest is the body of a scan of R, which gives pairs of integers, in both forms.
type nest struct {
	hugeFraction float64
	batched      func(m *Machine, a int)
	plain        func(a int64, matches []int64, emit func(a, b int64)) error
	fails        bool // on some tables, and not on others
}

// check compares the two forms on random tables, with batches of several sizes.
func (n nest) check(t *testing.T) {
	t.Helper()
	const seeds = 200
	rows, failures := 0, 0
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(seed, 1))
		d := randomTables(random, n.hugeFraction)
		want, wantErr := n.runPlain(d)
		rows += len(want)
		if wantErr != nil {
			failures++
		}
		for _, size := range []int{1, 2, 3, 8, 1024} {
			config := Config{Rows: size, Limited: random.IntN(4) == 0, Output: Output{Packed: random.IntN(2) == 0}}
			got, err := n.runBatched(t, d, config, 1+random.IntN(40))
			if !errors.Is(err, wantErr) || !slices.Equal(got, want) {
				t.Fatalf("seed %d, batches of %d, tables %v:\ngot  %v, error %v\nwant %v, error %v", seed, size, d, got, err, want, wantErr)
			}
		}
	}
	if rows < seeds || (failures > 0) != n.fails || failures == seeds {
		t.Errorf("the tables test too little: %d rows and %d failures", rows, failures)
	}
}

func (n nest) runPlain(d tables) (rows []pair, err error) {
	for row, a := range d.a {
		if err := n.plain(a, d.matches(row), func(a, b int64) { rows = append(rows, pair{a, b}) }); err != nil {
			return rows, err
		}
	}
	return rows, nil
}

func (n nest) runBatched(t *testing.T, d tables, config Config, morselRows int) (rows []pair, err error) {
	config.Context, config.Operands = t.Context(), d.operands()
	config.Scope = budget.NewScope(t.Context(), 1)
	defer config.Scope.Close()
	config.Output.Types = []types.Type{types.Of(types.Int64), types.Of(types.Int64)}
	config.Output.Flush = func(vectors []*column.Vector, count int) {
		for row := range count {
			var p pair
			for i, v := range vectors {
				p[i] = v.Ints[row]
				if v.Nulls != nil && v.Nulls[row] {
					p[i] = missing
				}
			}
			rows = append(rows, p)
		}
	}
	err = fault.Catch(func() {
		m := New(config)
		for lo := 0; lo < len(d.a); lo += morselRows {
			for m.scanMorsel(rowR, relR, lo, min(lo+morselRows, len(d.a))) {
				n.batched(m, m.load(colA, rowR))
			}
			m.Finish()
		}
	})
	return rows, err
}

// emit hands on a pair for each row, and fails if the batch is larger than was asked for.
func emit(m *Machine, a, b int) {
	if m.n > m.Rows {
		fault.Failf("a batch of %d rows", m.n)
	}
	m.emit(a, b)
}
