package group_test

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/group"
	"github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

var (
	bigint, hugeint = types.Of(types.Int64), types.Of(types.Int128)
	double, text    = types.Of(types.Float64), types.Of(types.Text)
)

func TestMain(m *testing.M) { storagetest.RunTiny(m) }

// input is n random rows for a Spec, by column.
type input struct {
	spec    group.Spec
	types   []types.Type
	columns [][]types.Value
	n       int
}

func (in *input) addKey(r *rand.Rand, pool int) {
	key := group.Key{Type: columntest.Types[r.IntN(len(columntest.Types))]}
	if r.IntN(2) == 0 {
		key.Type = bigint
	}
	values := columntest.Values(r, key.Type, in.n, pool, r.IntN(2) == 0)
	if key.Type == bigint && r.IntN(4) > 0 {
		width := []int64{1, 5, 3000, 200_000, 1 << 40, math.MaxInt64}[r.IntN(6)]
		key.Bounded, key.Lo, key.Hi = true, -3, width-4
		for i := range values {
			if !values[i].Null {
				values[i].Int = int64(uint64(values[i].Int)%uint64(width)) - 3
			}
		}
	}
	if len(in.columns) > 0 && r.IntN(2) == 0 { // the first key all but determines this one
		usual := map[types.Value]types.Value{}
		for i, first := range in.columns[0] {
			if v, seen := usual[first]; seen && r.IntN(20) > 0 {
				values[i] = v
			}
			usual[first] = values[i]
		}
	}
	in.spec.Keys, in.types, in.columns = append(in.spec.Keys, key), append(in.types, key.Type), append(in.columns, values)
}

func (in *input) addMeasure(r *rand.Rand) {
	m := group.Measure{Op: ir.MeasureOp(r.IntN(4)), Result: columntest.Types[r.IntN(len(columntest.Types))]}
	typ := m.Result
	switch m.Op {
	case ir.Counting:
		typ, m.Result = types.Of(types.Int32), bigint
	case ir.Sum:
		typ, m.Result = []types.Type{bigint, hugeint, double}[r.IntN(3)], hugeint
		if typ == double {
			m.Result = double
		}
	}
	in.spec.Measures, in.types = append(in.spec.Measures, m), append(in.types, typ)
	in.columns = append(in.columns, columntest.Values(r, typ, in.n, 50, m.Op != ir.Counting && r.IntN(2) == 0))
}

func fold(m group.Measure, from types.Type, total, v types.Value) types.Value {
	if m.Op == ir.Sum && from == bigint && !v.Null {
		v = types.Value{Wide: types.Wide{v.Int, v.Int >> 63}}
	}
	switch {
	case v.Null:
		return total
	case total.Null:
		return v
	case m.Op <= ir.Sum:
		lo, carry := bits.Add64(uint64(total.Wide[0]), uint64(v.Wide[0]), 0)
		return types.Value{Int: total.Int + v.Int, Float: total.Float + v.Float, Wide: types.Wide{int64(lo), total.Wide[1] + v.Wide[1] + int64(carry)}}
	case (columntest.Compare(v, total) < 0) == (m.Op == ir.Min):
		return v
	}
	return total
}

type keys [4]types.Value

func (in *input) naive() map[keys][]types.Value {
	groups := map[keys][]types.Value{}
	open := func(k keys) {
		groups[k] = []types.Value{}
		for _, m := range in.spec.Measures {
			groups[k] = append(groups[k], types.Value{Null: m.Op != ir.Counting})
		}
	}
	if len(in.spec.Keys) == 0 {
		open(keys{})
	}
	for row := range in.n {
		var k keys
		for i := range in.spec.Keys {
			k[i] = columntest.Canonical(in.columns[i][row])
		}
		if groups[k] == nil {
			open(k)
		}
		totals := groups[k]
		for i, m := range in.spec.Measures {
			c := len(in.spec.Keys) + i
			totals[i] = fold(m, in.types[c], totals[i], in.columns[c][row])
		}
	}
	return groups
}

func check(t *testing.T, r *rand.Rand, in *input, workers, threads int) {
	s := columntest.Scope(t, threads)
	tables := make([]*group.Table, workers)
	for i := range tables {
		tables[i] = group.New(s, in.spec)
	}
	columntest.Batches(r, in.types, in.columns, in.n, func(v []*column.Vector, lo, hi int) { tables[r.IntN(workers)].Add(v, hi-lo) })
	got, want := group.Merge(s, tables), in.naive()
	if got.Rows != len(want) {
		t.Fatalf("%+v: %d groups, want %d", in.spec, got.Rows, len(want))
	}
	for row := range got.Rows {
		var k keys
		for i := range in.spec.Keys {
			k[i] = columntest.Canonical(got.Columns[i].Value(row))
		}
		if want[k] == nil {
			t.Fatalf("%+v: group %+v is unknown or repeated", in.spec, k)
		}
		for i, total := range want[k] {
			if v := got.Columns[len(in.spec.Keys)+i].Value(row); columntest.Canonical(v) != columntest.Canonical(total) {
				t.Fatalf("%+v: measure %d of %+v is %+v, want %+v", in.spec, i, k, v, total)
			}
		}
		delete(want, k)
	}
}

func TestAgainstAMap(t *testing.T) {
	for seed := range uint64(250) {
		r := rand.New(rand.NewPCG(seed, 1))
		in := &input{n: []int{0, 5, 300, 3000}[r.IntN(4)]}
		for range r.IntN(5) {
			in.addKey(r, []int{2, 90, 9000}[r.IntN(3)])
		}
		for range r.IntN(4) {
			in.addMeasure(r)
		}
		check(t, r, in, 1+r.IntN(3), 2)
	}
}

func TestManyGroupsOnManyThreads(t *testing.T) {
	for seed := range uint64(6) {
		r := rand.New(rand.NewPCG(seed, 2))
		in := &input{n: 8000}
		for _, pool := range []int{8000, 500, 500} {
			in.addKey(r, pool)
		}
		for range 3 {
			in.addMeasure(r)
		}
		check(t, r, in, 5, 8)
	}
}

func TestKeysInOrderAndKeysThatOthersDetermine(t *testing.T) {
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(seed, 3))
		in := &input{n: 6000, types: []types.Type{bigint, bigint}, columns: make([][]types.Value, 2)}
		in.spec.Keys = []group.Key{{Type: bigint, Hi: 6000, Bounded: seed%2 == 0}, {Type: bigint, Determined: true}}
		for row := range int64(in.n) {
			key := row / (1 << (seed % 13))
			in.columns[0], in.columns[1] = append(in.columns[0], types.Value{Int: key}), append(in.columns[1], types.Value{Null: key%3 == 0, Int: key % 3})
		}
		for range 4 {
			in.addMeasure(r)
		}
		check(t, r, in, 2, 2)
	}
}

func TestRowsThatRepeatAreNotHeld(t *testing.T) {
	const groups, batches = 5000, 400
	s, r, v := columntest.Scope(t, 1), rand.New(rand.NewPCG(1, 4)), column.NewVector(bigint, false)
	table := group.New(s, group.Spec{Keys: []group.Key{{Type: bigint}}})
	for range batches {
		for i := range v.Ints {
			v.Ints[i] = r.Int64N(groups) << 20
		}
		table.Add([]*column.Vector{v}, column.BatchRows)
	}
	if table.Groups() != groups {
		t.Errorf("%d of %d groups have been formed, and other rows are pending", table.Groups(), groups)
	}
}

func TestOverflowIsAnError(t *testing.T) {
	for m, value := range map[group.Measure]types.Value{
		{Op: ir.Counting, Result: bigint}: {Int: math.MaxInt64/2 + 1},
		{Op: ir.Sum, Result: hugeint}:     {Wide: types.Wide{0, math.MinInt64/2 - 1}},
	} {
		s, v := columntest.Scope(t, 1), column.NewVector(m.Result, false)
		v.Set(0, value)
		spec := group.Spec{Measures: []group.Measure{m}}
		tables := []*group.Table{group.New(s, spec), group.New(s, spec)}
		for _, table := range tables {
			table.Add([]*column.Vector{v}, 1)
		}
		if err := fault.Catch(func() { group.Merge(s, tables) }); err == nil || !strings.Contains(err.Error(), "overflow") {
			t.Errorf("%+v: got %v", m, err)
		}
	}
}

func BenchmarkGroup(b *testing.B) {
	const n = 1 << 22
	r := rand.New(rand.NewPCG(1, 1))
	runs, sparse, few := make([]int64, n), make([]int64, n), make([]int64, n)
	flags, names, pool := make([]string, n), make([]string, n), make([]string, n/4)
	for i := range pool {
		pool[i] = fmt.Sprintf("Customer#%09d", i)
	}
	for i := range n {
		runs[i], sparse[i], few[i] = int64(i+r.IntN(2))&^3, r.Int64N(n/2)<<20, r.Int64N(n/4)
		flags[i], names[i] = "ANR"[r.IntN(3):][:1], pool[few[i]]
	}
	bounded := group.Key{Type: bigint, Hi: n, Bounded: true}
	for name, c := range map[string]struct {
		keys    []group.Key
		vectors []column.Vector
	}{
		"no keys":   {},
		"flags":     {[]group.Key{{Type: text}, {Type: text}}, []column.Vector{{Type: text, Strings: flags}, {Type: text, Strings: flags}}},
		"runs":      {[]group.Key{bounded}, []column.Vector{{Type: bigint, Ints: runs}}},
		"sparse":    {[]group.Key{{Type: bigint}}, []column.Vector{{Type: bigint, Ints: sparse}}},
		"dependent": {[]group.Key{bounded, {Type: text}}, []column.Vector{{Type: bigint, Ints: few}, {Type: text, Strings: names}}},
	} {
		b.Run(name, func(b *testing.B) {
			s := columntest.Scope(b, 2)
			spec := group.Spec{Keys: c.keys, Measures: []group.Measure{{Op: ir.Sum, Result: hugeint}}}
			all := append(c.vectors, column.Vector{Type: bigint, Ints: few})
			batch := make([]*column.Vector, len(all))
			for b.Loop() {
				tables := []*group.Table{group.New(s, spec), group.New(s, spec)}
				for lo := 0; lo < n; lo += column.BatchRows {
					for i := range all {
						batch[i] = new(all[i].Slice(lo, lo+column.BatchRows))
					}
					tables[lo>>16&1].Add(batch, column.BatchRows)
				}
				group.Merge(s, tables)
				s.Close()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/row")
		})
	}
}
