package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// groupBranches aggregates each branch of a union of joins on its own, and then adds up the results. The joins
// then merge into their groupings, and their rows are never listed. A full join is such a union.
func groupBranches(w *rewriter, b *logical.Block) logical.Relation {
	if len(b.Aggregates) == 0 || len(b.Atoms) != 1 || b.Atoms[0].Role != logical.Inner {
		return nil
	}
	rows, is := owned[*logical.Union](w, b.Atoms[0].Input)
	if !is || len(rows.Inputs) > maxBranches || !slices.ContainsFunc(rows.Inputs, w.isPrivateJoin) {
		return nil
	}
	union := &logical.Union{Columns: b.Columns}
	for _, input := range rows.Inputs {
		arm := shallowCopy(b).(*logical.Block)
		arm.Columns, arm.Atoms[0].Input = slices.Clone(b.Columns), input
		union.Inputs = append(union.Inputs, arm)
	}
	return w.regroup(union, b)
}

func (w *rewriter) isPrivateJoin(r logical.Relation) bool {
	b, is := owned[*logical.Block](w, r)
	return is && !b.Grouped && len(b.Atoms) > 1
}

// regroup adds up the groups of a union, each of whose branches is grouped as b is.
func (w *rewriter) regroup(union *logical.Union, b *logical.Block) logical.Relation {
	total := project(union, w.upTo(len(b.Select)))
	total.Grouped = true
	for i, a := range b.Aggregates {
		field := b.Columns[len(b.Select)+i]
		partial := logical.ColumnOf(0, len(b.Select)+i, field.Type)
		if a.Op == ir.Counting {
			a.Op, field.Type = ir.Sum, types.Of(types.Int128)
		}
		total.Aggregates, total.Columns = append(total.Aggregates, logical.Aggregate{Op: a.Op, Arg: partial}), append(total.Columns, field)
	}
	if slices.Equal(total.Columns, b.Columns) {
		return total
	}
	result := w.wrap(total)
	result.Columns = slices.Clone(b.Columns)
	for i, e := range result.Select {
		if e.Type != b.Columns[i].Type {
			result.Select[i] = fault.Must(scalar.Cast(e, b.Columns[i].Type))
		}
	}
	return result
}
