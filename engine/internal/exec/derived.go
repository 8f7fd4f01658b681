package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// A join on an expression, such as lower(email) or seen::DATE, reads a block that computes it for every row
// of a table. If the expression has one column and no literal, an index on it can be kept. The block is then
// only a choice of stored columns, and the join can use their indexes too.

// derivedTable returns a block as stored columns, or else wishes for those that it lacks and returns nil.
func (r *Run) derivedTable(b *logical.Block) *storage.Table {
	if len(b.Atoms) != 1 || b.Atoms[0].Role != logical.Inner || b.Grouped || len(b.Where) > 0 || r.View.NoIndexes {
		return nil
	}
	scan, isScan := b.Atoms[0].Input.(*logical.Scan)
	if !isScan || r.table(scan).Rows < cost.EncodedRows || slices.ContainsFunc(b.Select, func(e *logical.Expr) bool { return !isDerivable(e) }) {
		return nil
	}
	table, complete := &storage.Table{Rows: r.table(scan).Rows}, true
	for _, e := range b.Select {
		c := r.derived(r.table(scan), e)
		if e.Op != logical.OpColumn && !r.View.Resident(c) {
			r.Wishes.Add(storage.Decoded{Column: c}, cost.Derive*float64(c.Rows))
			complete = false
		}
		table.Columns = append(table.Columns, c)
	}
	if !complete {
		return nil
	}
	return table
}

// isDerivable reports whether an expression is a column under calls that each take only the one before.
func isDerivable(e *logical.Expr) bool {
	if e.Op != logical.OpCall || len(e.Args) != 1 || e.Func.Fallible || e.Func.Volatile || e.Func.HasLiteral() {
		return e.Op == logical.OpColumn
	}
	switch e.Func.Impl.(type) {
	case func(string) string, func(int64) int64:
		return isDerivable(e.Args[0])
	}
	return false
}

func (r *Run) derived(t *storage.Table, e *logical.Expr) *storage.Column {
	var calls []*logical.Expr
	var name string
	for inner := e; ; inner = inner.Args[0] {
		if inner.Op == logical.OpColumn && calls == nil {
			return t.Columns[inner.Column]
		}
		if inner.Op == logical.OpColumn {
			slices.Reverse(calls)
			return r.View.Derived(t.Columns[inner.Column], name[1:], e.Type, derivation(calls))
		}
		calls, name = append(calls, inner), name+" "+inner.Func.Name
	}
}

// derivation applies calls, the innermost first.
func derivation(calls []*logical.Expr) storage.Derivation {
	t := calls[len(calls)-1].Type
	return func(into, scratch *mem.Scope, from *column.Column) *column.Column {
		work := scratch.Child()
		defer work.Close()
		v, builder := column.NewVector(t, true), column.NewBuilder(work, []types.Type{t})
		for lo := 0; lo < from.Len; lo += column.BatchRows {
			work.Check()
			n := min(column.BatchRows, from.Len-lo)
			from.Read(v, lo, lo+n)
			for _, call := range calls {
				switch f := call.Func.Impl.(type) {
				case func(string) string:
					mapValues(v.Strings[:n], v.Nulls, f)
				case func(int64) int64:
					mapValues(v.Ints[:n], v.Nulls, f)
				}
			}
			builder.Append([]*column.Vector{v}, n)
		}
		return column.Concat(into, t, builder.Table().Columns)
	}
}

func mapValues[T int64 | string](values []T, nulls []bool, f func(T) T) {
	for i, value := range values {
		if !nulls[i] {
			values[i] = f(value)
		}
	}
}
