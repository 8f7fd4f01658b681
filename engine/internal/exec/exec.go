// Package exec runs a bound query. Each block is reduced, planned, compiled and run in turn, inner
// ones first, so that every plan is made with the exact sizes of its inputs.
//
// For the clover query there is one block with one pipeline. The tries of S and T are built, and
// workers take morsels of R and call the generated function on them. What it writes goes to a sink,
// which here turns it into Arrow records. Each worker has its own state, and states are merged at the
// end by the semiring's addition.
//
// The package assumes a normalised query. It decides only what takes the data to decide: which form of
// the code runs a morsel, where text can stay a code, and whether to group an atom first or to share a
// pass. Each of those last makes another block with the same result, so the planner need not know of it.
package exec

import (
	"slices"
	"sync"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/jit"
)

// Query is a bound query and the plans that have been made for it. It can be run many times at once.
type Query struct {
	Relation logical.Relation

	mu       sync.Mutex
	blocks   map[variant]*planned
	eager    map[eagerForm]*logical.Block
	latest   map[*logical.Block]*logical.Block // with constants for its scalar subqueries
	siblings map[*logical.Block][]*siblings    // by the block that reads them

	counted    sync.Once
	userCounts map[logical.Relation]int
}

// Settings is how blocks are planned and run.
type Settings struct {
	Plan       plan.Options
	Level      int // of optimisation
	Backend    jit.Backend
	MorselRows int // 0 adapts
	BatchRows  int // 0 is the usual size; tests set others
}

// Run is one execution of a query. Its methods fail by fault.Fail.
type Run struct {
	*Query
	Settings
	filter.Env
	Tables   map[string]*storage.Table // by the key in each Scan
	Compiler *jit.Compiler
	// Generated, if not nil, is told of each program before it is loaded.
	Generated func(unit jit.Unit)

	Blocks  []*BlockReport // what has been done
	Emitted bool           // a record has left, so the run cannot start again

	tables  map[logical.Relation]*storage.Table
	partial map[logical.Relation]*storage.Table // some of the rows, which were enough for a LIMIT
	planned *logical.Block                      // a block to plan and not run
	notes   map[int][]string                    // steps that are not blocks, by how many blocks came before
}

// table computes a relation, once. The columns of stored tables are not read yet.
func (r *Run) table(relation logical.Relation) *storage.Table {
	if t := r.tables[relation]; t != nil {
		return t
	}
	return remember(&r.tables, relation, r.compute(relation))
}

func (r *Run) compute(relation logical.Relation) *storage.Table {
	switch relation := relation.(type) {
	case *logical.Scan:
		return r.Tables[relation.Table]
	case *logical.Values:
		return r.constants(relation.Columns, relation.Rows)
	case *logical.Union:
		return r.union(relation, noLimit)
	case *logical.Sort:
		return storage.Intermediate(r.sort(relation))
	case *logical.Recursive:
		return r.recursion(relation, noLimit)
	case *logical.Window:
		return r.window(relation)
	case *logical.Block:
		return r.block(relation, noLimit)
	}
	panic("unknown relation")
}

func (r *Run) block(b *logical.Block, limit int64) *storage.Table {
	switch {
	case isProjection(b):
		input := r.atLeast(b.Atoms[0].Input, limit)
		projected := &storage.Table{Rows: input.Rows}
		for _, e := range b.Select {
			projected.Columns = append(projected.Columns, input.Columns[e.Column])
		}
		return projected
	case isConstant(b):
		var row []types.Value
		for _, e := range b.Select {
			row = append(row, e.Value)
		}
		return r.constants(b.Columns, [][]types.Value{row})
	}
	if t := r.derivedTable(b); t != nil {
		return t
	}
	return storage.Intermediate(r.collectAtLeast(b, limit))
}

// isProjection reports whether a block only picks columns of its input.
func isProjection(b *logical.Block) bool {
	return len(b.Atoms) == 1 && b.Atoms[0].Role == logical.Inner && selectsOnly(b, logical.OpColumn)
}

func isConstant(b *logical.Block) bool { return len(b.Atoms) == 0 && selectsOnly(b, logical.OpConst) }

func selectsOnly(b *logical.Block, op logical.Op) bool {
	return !b.Grouped && len(b.Where) == 0 && !slices.ContainsFunc(b.Select, func(e *logical.Expr) bool { return e.Op != op })
}

// asRowJoin returns a relation as a block whose rows come out of generated code one by one, or nil.
func (r *Run) asRowJoin(relation logical.Relation) *logical.Block {
	if b, ok := relation.(*logical.Block); ok && !b.Grouped && !isProjection(b) && !isConstant(b) && r.tables[b] == nil {
		return b
	}
	return nil
}

func (r *Run) constants(fields []types.Field, rows [][]types.Value) *storage.Table {
	data := &column.Table{Rows: len(rows)}
	for i, field := range fields {
		values := make([]types.Value, len(rows))
		for j, row := range rows {
			values[j] = row[i]
		}
		data.Columns = append(data.Columns, column.FromValues(r.View.Scope, field.Type, values))
	}
	return storage.Intermediate(data)
}

// union is itself a stored table, with indexes of its own, if its inputs are. It takes no more of
// them once it has limit rows.
func (r *Run) union(u *logical.Union, limit int64) *storage.Table {
	union, parts := &storage.Table{}, make([][]*storage.Column, len(u.Columns))
	for _, input := range u.Inputs {
		missing := limit
		if limit != noLimit {
			missing -= int64(union.Rows)
			if missing <= 0 {
				break
			}
		}
		t := r.atLeast(input, missing)
		union.Rows += t.Rows
		for i, c := range t.Columns {
			parts[i] = append(parts[i], c)
		}
	}
	column.CheckRows(union.Rows)
	for i, field := range u.Columns {
		union.Columns = append(union.Columns, r.View.Union(field.Type, parts[i]))
		for _, part := range parts[i] {
			if field.Type.Kind() == types.KindString && !union.Columns[i].Stored() {
				r.hasDictionary(part) // with which less would be copied
			}
		}
	}
	return union
}

// load returns the columns of a table, of which no more than limit rows are wanted.
func (r *Run) load(t *storage.Table, limit int64) *column.Table {
	data := &column.Table{Rows: t.Rows}
	if limit != logical.NoLimit {
		data.Rows = int(min(limit, int64(t.Rows)))
	}
	for _, c := range t.Columns {
		data.Columns = append(data.Columns, r.firstRows(c, data.Rows))
	}
	return data
}

// firstRows returns a column's first n rows. If those are all, it is kept.
func (r *Run) firstRows(c *storage.Column, n int) *column.Column {
	if n == c.Rows {
		return r.View.Column(c)
	}
	values, _ := r.View.Read(c, kernel.Rows{N: n})
	return values
}
