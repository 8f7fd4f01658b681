package exec

import (
	"errors"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/catalog"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/reduce"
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
	filters := slices.DeleteFunc(slices.Clone(a.Filters), reduce.IsFilter)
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

// evaluate returns those of some rows that pass a filter, in the same order.
func (r *Run) evaluate(f *computedFilter, rows kernel.Rows, load func(column int) *column.Column) []int32 {
	scope, work := r.Session.Scope, r.Session.Scope.Child()
	defer work.Close()
	input := &column.Table{Rows: rows.N}
	for _, i := range f.columns {
		c := load(i)
		if rows.List != nil {
			c = column.Gather(work, c, rows.List)
		}
		input.Columns = append(input.Columns, c)
	}
	all := kernel.Select(work, kernel.Rows{N: rows.N}, nil)
	input.Columns = append(input.Columns, &column.Column{Type: f.block.Columns[0].Type, Len: rows.N, Narrow: true, I32: all})
	x := r.joinTables(f.block, []*catalog.Table{catalog.Intermediate(input)}, noLimit)
	if x == nil {
		return nil
	}
	var places *column.Table
	if err := fault.Catch(func() { places = x.materialise(x.last(), typesOf(f.block.Columns), noLimit, false) }); err != nil {
		if _, internal := errors.AsType[*fault.InternalError](err); internal {
			fault.Fail(err)
		}
		scope.Check()
		fault.Fail(errFilterFailed)
	}
	defer mem.Free(scope, places.Columns[0].I32)
	set, _ := kernel.KeysOf(work, places.Columns[0].I32, kernel.Rows{N: places.Rows}, rows.N) // workers gave them out of order
	passed := kernel.SelectSet(scope, set, nil)
	for lo, hi := range scope.Pieces(len(passed)) {
		for i, place := range passed[lo:hi] {
			passed[lo+i] = rows.At(int(place))
		}
	}
	return passed
}
