package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/group"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// siblings are groupings of one join, as each DISTINCT aggregate of a query has its own. They share one
// pass: the join gives all that any of them reads, and each worker feeds a table for each.
//
// That lists the join's rows, which a grouping on its own might never have to. So it is done only if
// reduction shows that they are no more than those of one atom.
type siblings struct {
	pass    *logical.Block // not grouped
	blocks  []*logical.Block
	columns [][]int     // by block: the places in pass of its keys and then its arguments, or noArgument
	keys    codedPlaces // those that are keys, and no argument
}

const noArgument = -1

// findSiblings returns the sets of siblings that a block reads, directly or through blocks of one atom.
func findSiblings(b *logical.Block) (sets []*siblings) {
	for _, atom := range b.Atoms {
		inner, isBlock := atom.Input.(*logical.Block)
		for isBlock && len(inner.Atoms) == 1 && !slices.ContainsFunc(inner.Where, isConstantExpr) {
			next, deeper := inner.Atoms[0].Input.(*logical.Block)
			if !deeper || !next.Grouped {
				break
			}
			inner = next
		}
		if !isBlock || !inner.Grouped || len(inner.Atoms) < 2 && len(inner.Where) == 0 {
			continue
		}
		switch i := slices.IndexFunc(sets, func(s *siblings) bool { return sameJoin(s.blocks[0], inner) }); {
		case i < 0:
			sets = append(sets, &siblings{blocks: []*logical.Block{inner}})
		case !slices.Contains(sets[i].blocks, inner):
			sets[i].blocks = append(sets[i].blocks, inner)
		}
	}
	sets = slices.DeleteFunc(sets, func(s *siblings) bool { return len(s.blocks) < 2 })
	for _, s := range sets {
		s.makePass()
	}
	return sets
}

func isConstantExpr(e *logical.Expr) bool { return e.Op == logical.OpConst }

func sameJoin(a, b *logical.Block) bool {
	sameAtom := func(x, y *logical.Atom) bool {
		xScan, isScan := x.Input.(*logical.Scan)
		yScan, bothScans := y.Input.(*logical.Scan)
		return x.Role == y.Role && slices.EqualFunc(x.On, y.On, logical.Equal) && (x.Input == y.Input || isScan && bothScans && xScan.Table == yScan.Table)
	}
	return slices.EqualFunc(a.Atoms, b.Atoms, sameAtom) && slices.EqualFunc(a.Where, b.Where, logical.Equal)
}

func (s *siblings) makePass() {
	first := s.blocks[0]
	s.pass = &logical.Block{Atoms: first.Atoms, Written: first.Written, Where: first.Where}
	place := func(e *logical.Expr, from int) int {
		i := slices.IndexFunc(s.pass.Select[from:], func(other *logical.Expr) bool { return logical.Equal(e, other) })
		if i < 0 {
			i = len(s.pass.Select) - from
			s.pass.Select, s.pass.Columns = append(s.pass.Select, e), append(s.pass.Columns, types.Field{Name: "value", Type: e.Type})
		}
		return from + i
	}
	s.columns = make([][]int, len(s.blocks))
	for i, b := range s.blocks {
		for _, key := range b.Select {
			s.columns[i] = append(s.columns[i], place(key, 0))
		}
	}
	keys := len(s.pass.Select)
	s.keys = 1<<keys - 1
	for i, b := range s.blocks {
		for _, aggregate := range b.Aggregates {
			at := noArgument
			if aggregate.Arg != nil {
				at = place(aggregate.Arg, keys)
			}
			s.columns[i] = append(s.columns[i], at)
		}
	}
}

// computeSiblings computes those of a block's inputs that can share a pass.
func (r *Run) computeSiblings(b *logical.Block) {
	if len(b.Atoms) < 2 || !slices.ContainsFunc(b.Atoms, func(a *logical.Atom) bool { return r.tables[a.Input] == nil }) {
		return
	}
	for _, s := range r.siblingsOf(b) {
		if slices.ContainsFunc(s.blocks, func(b *logical.Block) bool { return r.tables[b] != nil }) {
			continue
		}
		tables, _ := r.inputs(s.pass, noLimit)
		if !slices.ContainsFunc(tables, func(t *storage.Table) bool { return t.Rows >= cost.EncodedRows }) {
			continue
		}
		var results []*column.Table
		r.inOwnScope(func() *column.Table {
			all := &column.Table{}
			results = r.sharePass(s, tables)
			for _, result := range results {
				all.Columns = append(all.Columns, result.Columns...)
			}
			return all
		})
		for i, result := range results {
			remember(&r.tables, s.blocks[i], storage.Intermediate(result))
		}
	}
}

func (q *Query) siblingsOf(b *logical.Block) []*siblings {
	q.mu.Lock()
	defer q.mu.Unlock()
	sets, known := q.siblings[b]
	if !known {
		if q.siblings == nil {
			q.siblings = map[*logical.Block][]*siblings{}
		}
		sets = findSiblings(b)
		q.siblings[b] = sets
	}
	return sets
}

// sharePass returns the result of each sibling, or nil if they had better run apart.
func (r *Run) sharePass(s *siblings, tables []*storage.Table) []*column.Table {
	x := r.joinTables(s.pass, tables, want{limit: noLimit, coded: true, siblings: s})
	if x == nil {
		return nil
	}
	specs, groups := make([]group.Spec, len(s.blocks)), make([][]*group.Table, len(s.blocks))
	for i, b := range s.blocks {
		specs[i] = groupsOf(b)
		for k := range b.Select {
			specs[i].Keys[k] = x.groupKey(x.block.Block, s.columns[i][k])
		}
		groups[i] = []*group.Table{group.New(x.scope(), specs[i])} // in case no worker starts
	}
	x.runPipeline(x.last(), sink{typesOf(x.block.Columns), noLimit, false, func(w *worker) {
		var feeds []func(all []*column.Vector, rows int)
		for i, b := range s.blocks {
			groups[i] = append(groups[i], group.New(x.scope(), specs[i]))
			feeds = append(feeds, feed(groups[i][len(groups[i])-1], b, s.columns[i]))
		}
		w.flush = func(rows int) {
			for _, feed := range feeds {
				feed(w.vectors, rows)
			}
		}
	}})
	var results []*column.Table
	for i, b := range s.blocks {
		result := group.Merge(x.scope(), groups[i])
		for k, place := range s.columns[i][:len(b.Select)] {
			result.Columns[k] = x.decodePlace(place, result.Columns[k])
		}
		results = append(results, result)
	}
	return results
}

// feed returns a function that adds rows of the pass to the table of one sibling.
func feed(table *group.Table, b *logical.Block, columns []int) func(all []*column.Vector, rows int) {
	vectors := make([]*column.Vector, len(columns))
	counts := make([]*column.Vector, len(columns))
	for i, aggregate := range b.Aggregates {
		if aggregate.Op == ir.Counting {
			counts[len(b.Select)+i] = &column.Vector{Type: carriers[ir.Int], Ints: slices.Repeat([]int64{1}, column.BatchRows)}
		}
	}
	return func(all []*column.Vector, rows int) {
		for i, place := range columns {
			vectors[i] = counts[i]
			if counts[i] == nil {
				vectors[i] = all[place]
			}
			for row := 0; row < rows && counts[i] != nil && place != noArgument; row++ {
				counts[i].Ints[row] = 1
				if all[place].IsNull(row) {
					counts[i].Ints[row] = 0
				}
			}
		}
		table.Add(vectors, rows)
	}
}
