package exec

import (
	"errors"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/reduce"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// computedFilter is the filters of one atom that kernels cannot evaluate, such as lower(s) = 'a'. They
// run during reduction as a block of their own, so that they shrink the other atoms too:
//
//	SELECT place FROM (the rows that the atom has left, numbered) WHERE filters
type computedFilter struct {
	block   *logical.Block
	columns []int // of the atom; the block's input has these, and then the places
}

// errFilterFailed says that a computed filter met an error, on a row that the join may never reach.
var errFilterFailed = errors.New("a filter failed ahead of the join")

// isComputable reports whether a predicate over one atom needs only its columns.
func isComputable(e *logical.Expr) bool {
	marked := false
	e.Walk(func(e *logical.Expr) { marked = marked || e.Op == logical.OpMatched })
	return !marked
}

// newComputedFilter returns nil if kernels can evaluate all the atom's filters.
func newComputedFilter(a *hypergraph.Atom) *computedFilter {
	filters := slices.DeleteFunc(slices.Clone(a.Filters), filter.IsKernel)
	if len(filters) == 0 {
		return nil
	}
	f, input := &computedFilter{}, &logical.Values{}
	filters = (&logical.Substitution{Replace: f.rebase}).ApplyAll(filters)
	for _, c := range f.columns {
		input.Columns = append(input.Columns, a.Input.Fields()[c])
	}
	place := types.Field{Name: "place", Type: types.Of(types.Int32)}
	input.Columns = append(input.Columns, place)
	f.block = &logical.Block{
		Columns: []types.Field{place}, Atoms: []*logical.Atom{{Name: a.Name, Input: input, Role: logical.Inner}},
		Where: filters, Select: []*logical.Expr{logical.ColumnOf(0, len(f.columns), place.Type)},
	}
	return f
}

// rebase returns a column as the filter's block has it, and notes that it is read.
func (f *computedFilter) rebase(e *logical.Expr) *logical.Expr {
	if !slices.Contains(f.columns, e.Column) {
		f.columns = append(f.columns, e.Column)
	}
	return logical.ColumnOf(0, slices.Index(f.columns, e.Column), e.Type)
}

// computeFilter takes a step of reduction that needs generated code.
func (r *Run) computeFilter(f *computedFilter, step *reduce.Computation) {
	work := r.View.Scope.Child()
	defer work.Close()
	input := step.Values(work, f.columns)
	places := kernel.Select(work, kernel.Rows{N: input.Rows}, nil)
	input.Columns = append(input.Columns, &column.Column{Type: f.block.Columns[0].Type, Len: input.Rows, Narrow: true, I32: places})
	var passed []int32
	if x := r.joinTables(f.block, []*storage.Table{storage.Intermediate(input)}, want{limit: noLimit}); x != nil {
		err := fault.Catch(func() { passed = x.materialise(x.last(), typesOf(f.block.Columns), noLimit, false).Columns[0].I32 })
		if _, internal := errors.AsType[*fault.InternalError](err); internal {
			fault.Fail(err)
		}
		r.View.Scope.Check()
		if err != nil {
			fault.Fail(errFilterFailed)
		}
	}
	step.Keep(passed)
	mem.Free(r.View.Scope, passed)
}
