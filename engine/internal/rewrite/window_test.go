package rewrite

import (
	"fmt"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// window returns a filter over a window whose calls give peers the same value, so no order of its input matters.
func (g *generator) window(depth, width int) logical.Relation {
	columns := 1 + g.IntN(3)
	w := &logical.Window{Input: g.relation(depth-1, columns), Partition: g.Perm(columns)[:g.IntN(2)], Order: []logical.SortKey{{Column: g.IntN(columns)}}}
	for range 1 + g.IntN(2) {
		w.Calls = append(w.Calls, logical.WindowCall{
			Field: fieldsOf(1)[0], Func: oneOf(g, logical.Rank, logical.Rank, logical.Count),
			Arg: logical.NoColumn, Distinct: logical.NoColumn, Amount: logical.Amount{Column: logical.NoColumn},
		})
	}
	b := g.projection(w, width)
	all := columnsOf(b, 0)
	for range g.IntN(3) {
		b.Where = append(b.Where, logical.Predicate(oneOf(g, logical.OpLe, logical.OpLt, logical.OpEq, logical.OpGt), oneOf(g, all...), constant(2)))
	}
	return b
}

// windowed evaluates ranks, and counts of whole partitions.
func windowed(input []row, w *logical.Window) (rows []row) {
	agree := func(a, b row, columns ...int) bool {
		return !slices.ContainsFunc(columns, func(c int) bool { return a[c].Null != b[c].Null || !a[c].Null && a[c].Int != b[c].Int })
	}
	ordered := sorted(input, &logical.Sort{Keys: w.Order, Limit: logical.NoLimit})
	for _, r := range input {
		partition := slices.DeleteFunc(slices.Clone(ordered), func(other row) bool { return !agree(r, other, w.Partition...) })
		rank := int64(1 + slices.IndexFunc(partition, func(other row) bool { return agree(r, other, w.Order[0].Column) }))
		out := slices.Clone(r)
		for _, c := range w.Calls {
			out = append(out, types.Value{Int: map[logical.WindowFunc]int64{logical.Rank: rank, logical.Count: int64(len(partition))}[c.Func]})
		}
		if w.Top == 0 || rank <= w.Top {
			rows = append(rows, out)
		}
	}
	return rows
}

func showWindow(w *logical.Window) string {
	return fmt.Sprintf("window of %d calls, partition %v, top %d", len(w.Calls), w.Partition, w.Top)
}
