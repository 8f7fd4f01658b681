package trie

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

var orderings = map[ir.Op]func(order int) bool{
	ir.Lt: func(o int) bool { return o < 0 }, ir.Le: func(o int) bool { return o <= 0 },
	ir.Gt: func(o int) bool { return o > 0 }, ir.Ge: func(o int) bool { return o >= 0 },
}

func drawWord(r *rand.Rand, spread int64) int64 {
	if r.IntN(20) == 0 {
		return []int64{math.MinInt64, math.MinInt64 + 1, math.MaxInt64 - 1, math.MaxInt64}[r.IntN(4)]
	}
	return r.Int64N(spread) - spread/2
}

// drawIntervals returns two columns, which may be in order, may ascend together and may have NULLs.
func drawIntervals(r *rand.Rand, rows int, spread int64) (values [2][]types.Value) {
	nulls := r.IntN(3) == 0
	for i := range values {
		for range rows {
			values[i] = append(values[i], types.Value{Int: drawWord(r, spread), Null: nulls && r.IntN(5) == 0})
		}
		if r.IntN(2) == 0 {
			slices.SortFunc(values[i], func(a, b types.Value) int { return cmp.Compare(a.Int, b.Int) })
		}
	}
	return values
}

func drawLimits(r *rand.Rand) (limits []ir.Limit) {
	sides := 1 + r.IntN(3)
	if sides&1 != 0 {
		limits = append(limits, ir.Limit{Op: ir.Gt + ir.Op(r.IntN(2))})
	}
	if sides&2 != 0 {
		limits = append(limits, ir.Limit{Op: ir.Lt + ir.Op(r.IntN(2))})
	}
	if r.IntN(3) > 0 {
		limits = append(limits, ir.Limit{Op: ir.Lt + ir.Op(r.IntN(4)), Second: true})
	}
	return limits
}

func TestOrderedLevelsFindAndCountTheRightRows(t *testing.T) {
	s := newScope(t)
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 0))
		rows, spread, limits := r.IntN(1<<r.IntN(11)), int64(2)<<r.IntN(12), drawLimits(r)
		values, keys, nodes := drawIntervals(r, rows, spread), make([]int32, rows), 1
		base := Unkeyed(kernel.Rows{N: rows})
		if r.IntN(2) == 0 {
			nodes = 1 + r.IntN(6)
			for i := range keys {
				keys[i] = int32(r.IntN(nodes+1) - 1)
			}
			base = Build(s, s, Spec{Keys: [][]int32{keys}, Domains: []int{nodes}, Rows: kernel.Rows{N: rows}, Root: ir.Dense, Leaf: ir.Range})
		}
		inOrder := func(values []types.Value) *column.Column {
			c := column.FromValues(s, types.Of(types.Int64), values)
			if !base.InOrder {
				return column.Reorder(s, c, base.Rows)
			}
			return c
		}
		spec := OrderSpec{First: inOrder(values[0]), Searches: r.IntN(2 * (rows + 1))}
		if last := limits[len(limits)-1]; last.Second {
			spec.Second, spec.Capped = inOrder(values[1]), !last.Lower()
		}
		ordered, _ := base.Order(s, spec)
		search := ordered.Ordered.Search(limits)
		const searches = 20
		asked, words := make([]int32, searches), [3][]int64{}
		for i := range asked {
			asked[i] = int32(r.IntN(nodes))
			for j := range words {
				words[j] = append(words[j], drawWord(r, spread))
			}
		}
		all := Parts{make([]int32, searches), make([]int32, searches), make([]int64, searches)}
		search.BetweenAll(asked, words[0], words[1], words[2], all, make([]int32, 2*searches))
		for i, node := range asked {
			var want []int32
			for row := range rows {
				if keys[row] == node && !slices.ContainsFunc(limits, func(l ir.Limit) bool {
					v, limit := values[bit(l.Second)][row], words[max(bit(!l.Lower()), 2*bit(l.Second))][i]
					return v.Null || !orderings[l.Op](cmp.Compare(v.Int, limit))
				}) {
					want = append(want, int32(row))
				}
			}
			start, end, floor := search.Between(node, words[0][i], words[1][i], words[2][i])
			one, batched := ordered.rowsBetween(start, end, floor), ordered.rowsBetween(all.Starts[i], all.Ends[i], all.Floors[i])
			if count := search.Count(start, end, floor); !slices.Equal(one, want) || !slices.Equal(batched, want) || count != int64(len(want)) {
				t.Fatalf("seed %d, search %d: found %v and %v, and counted %d; want %v", seed, i, one, batched, count, want)
			}
		}
	}
}

func (t *Trie) rowsBetween(start, end int32, floor int64) (rows []int32) {
	for start < end {
		rows = append(rows, kernel.Rows{List: t.Rows}.At(int(start)))
		start++
		if !t.Ordered.Contiguous() {
			start = t.Ordered.Skip(start, end, floor)
		}
	}
	slices.Sort(rows)
	return rows
}

func TestRowsInOrderAreNotCopied(t *testing.T) {
	c := &column.Column{Type: types.Of(types.Int64), Len: 4, I64: []int64{1, 1, 2, 5}}
	ordered, moved := Unkeyed(kernel.Rows{N: c.Len}).Order(newScope(t), OrderSpec{First: c, Second: c})
	if o := ordered.Ordered; moved || &o.first[0] != &c.I64[0] || &o.Second[0] != &c.I64[0] || !o.Contiguous() {
		t.Errorf("ordering %v gave %+v", c.I64, ordered)
	}
}

func TestWordsCompareAsTheirValues(t *testing.T) {
	s := newScope(t)
	floats := []float64{math.Inf(-1), -1, -5e-324, 0, 5e-324, 2, math.Inf(1), math.NaN()}
	for i, f := range floats[1:] {
		if floatWord(floats[i]) >= floatWord(f) {
			t.Errorf("%v is not below %v", floats[i], f)
		}
	}
	if floatWord(math.Copysign(0, -1)) != floatWord(0) || floatWord(-math.NaN()) != floatWord(math.NaN()) {
		t.Error("equal floats have different words")
	}
	texts := []types.Value{{String: "a long shared start b"}, {Null: true}, {String: "a long shared start"}, {String: "z"}, {String: "z"}}
	words, of := wordsOf(s, column.FromValues(s, types.Of(types.Text), texts), len(texts))
	for _, limit := range []string{"", "a long shared start", "a long shared start a", "a long shared start b", "z", "zz"} {
		for row, v := range texts {
			if !v.Null && cmp.Compare(words[row], of.OfString(limit)) != cmp.Compare(v.String, limit) {
				t.Errorf("%q has the word %d, and %q has %d", v.String, words[row], limit, of.OfString(limit))
			}
		}
	}
}

func TestTotalsAreThoseOfTheirRows(t *testing.T) {
	s := newScope(t)
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 1))
		values := drawIntervals(r, 1+r.IntN(3000), 1000)[0]
		for i, v := range values {
			values[i].Float = float64(v.Int % 1000)
		}
		ints, floats := column.FromValues(s, types.Of(types.Int64), values), column.FromValues(s, types.Of(types.Float64), values)
		zeros := &column.Column{Type: ints.Type, Len: ints.Len, I64: make([]int64, ints.Len)}
		ordered, _ := Unkeyed(kernel.Rows{N: ints.Len}).Order(s, OrderSpec{First: zeros})
		for range 20 {
			start := r.IntN(ints.Len)
			end := start + 1 + r.IntN(1+r.IntN(ints.Len-start))
			wantSum, wantFloats, least, greatest, wantPresent := types.Wide{}, 0.0, int64(math.MaxInt64), math.Inf(-1), false
			for _, v := range values[start:end] {
				if !v.Null {
					wantSum, wantFloats = addWide(wantSum, types.Wide{v.Int, v.Int >> 63}), wantFloats+v.Float
					least, greatest, wantPresent = min(least, v.Int), max(greatest, v.Float), true
				}
			}
			o, from, to := ordered.Ordered, int32(start), int32(end)
			sum, present := o.Totals(ints, ir.SumOf).Wide(from, to)
			floatSum, _ := o.Totals(floats, ir.SumOf).Float(from, to)
			gotLeast, _ := o.Totals(ints, ir.MinOf).Int(from, to)
			gotGreatest, _ := o.Totals(floats, ir.MaxOf).Float(from, to)
			if present != wantPresent || present && (sum != wantSum || floatSum != wantFloats || gotLeast != least || gotGreatest != greatest) {
				t.Fatalf("seed %d, rows %d to %d: got %v, want %v", seed, start, end,
					[]any{present, sum, floatSum, gotLeast, gotGreatest}, []any{wantPresent, wantSum, wantFloats, least, greatest})
			}
		}
	}
}
