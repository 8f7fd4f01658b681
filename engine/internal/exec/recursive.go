package exec

import (
	"fmt"
	"maps"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/group"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// A recursion is evaluated semi-naively: each round joins only the rows that the one before has added. The step is
// the same blocks in every round, so it keeps its programs. What does not depend on those rows is computed once,
// and an index on a stored table is built as soon as the rounds have lost as much time as it costs.

// recursion returns all the rows of a recursion, or stops after the first round that brings it to limit.
func (r *Run) recursion(rec *logical.Recursive, limit int64) *storage.Table {
	outer := r.View.Scope
	work, scopes := outer.Child(), [2]*mem.Scope{outer.Child(), outer.Child()}
	defer work.Close()
	defer scopes[0].Close()
	defer scopes[1].Close()
	found := newFound(outer, work, rec)
	added := found.add(scopes[0], r.load(r.table(rec.Seed), logical.NoLimit))
	for _, input := range invariants(rec) {
		r.table(input)
	}
	rounds, reported := 0, 0
	for more := true; more; more = added.Rows > 0 && (limit == noLimit || int64(found.all.Rows()) < limit) {
		outer.Check()
		rounds++
		r.round(rec, added, func(rows *column.Table) { added = found.add(scopes[rounds%2], rows) })
		scopes[1-rounds%2].Close()
		if rounds == 1 {
			reported = len(r.Blocks)
		}
		r.Blocks = r.Blocks[:reported]
		r.Wishes.BuildRepaid(r.View)
	}
	r.note(fmt.Sprintf("recursion %s: %d rows after round %d; the step is shown for round 1", rec.Name, found.all.Rows(), rounds))
	return storage.Intermediate(found.all.Table())
}

// round computes the step in a scope of its own, and then forgets whatever it has computed. No block can free an
// invariant input, which is not in that scope.
func (r *Run) round(rec *logical.Recursive, previous *column.Table, use func(*column.Table)) {
	outer, tables, partial, notes := r.View.Scope, r.tables, r.partial, r.notes
	inner := outer.Child()
	defer func() {
		r.View.Scope, r.tables, r.partial, r.notes = outer, tables, partial, notes
		inner.Close()
	}()
	r.View.Scope, r.tables, r.partial, r.notes = inner, maps.Clone(tables), nil, nil
	remember(&r.tables, rec.Previous, storage.Intermediate(previous))
	use(r.load(r.table(rec.Step), logical.NoLimit))
}

// invariants returns the largest parts of a step that are the same in every round.
func invariants(rec *logical.Recursive) (parts []logical.Relation) {
	reads := map[logical.Relation][]*logical.Previous{}
	var visit func(logical.Relation) []*logical.Previous
	visit = func(relation logical.Relation) []*logical.Previous {
		own, seen := reads[relation]
		if seen {
			return own
		}
		if previous, is := relation.(*logical.Previous); is {
			own = append(own, previous)
		}
		inner, _ := relation.(*logical.Recursive)
		for _, input := range inputsOf(relation) {
			for _, previous := range visit(input) {
				if !slices.Contains(own, previous) && (inner == nil || previous != inner.Previous) {
					own = append(own, previous)
				}
			}
		}
		reads[relation] = own
		return own
	}
	visit(rec.Step)
	pending := []logical.Relation{rec.Step}
	for i := 0; i < len(pending); i++ {
		if len(reads[pending[i]]) == 0 {
			parts = append(parts, pending[i])
			continue
		}
		for _, input := range inputsOf(pending[i]) {
			if !slices.Contains(pending, input) {
				pending = append(pending, input)
			}
		}
	}
	return parts
}

// readsRecursion reports whether a recursion is under a block, with only other blocks and unions between.
func readsRecursion(b *logical.Block) bool {
	pending, seen := inputsOf(b), map[logical.Relation]bool{}
	for i := 0; i < len(pending); i++ {
		switch relation := pending[i].(type) {
		case *logical.Recursive:
			return true
		case *logical.Block, *logical.Union:
			if !seen[relation] {
				seen[relation], pending = true, append(pending, inputsOf(relation)...)
			}
		}
	}
	return false
}

// found is the rows of a recursion so far.
type found struct {
	rec     *logical.Recursive
	all     *column.Builder
	known   *group.Table // nil if rows may repeat
	vectors []*column.Vector
	fresh   []int32
}

func newFound(into, work *mem.Scope, rec *logical.Recursive) *found {
	ts := typesOf(rec.Fields())
	f, spec := &found{rec: rec, all: column.NewBuilder(into, ts)}, group.Spec{Eager: true}
	for _, t := range ts {
		f.vectors, spec.Keys = append(f.vectors, column.NewVector(t, true)), append(spec.Keys, group.Key{Type: t})
	}
	if rec.Distinct {
		f.known = group.New(work, spec)
	}
	return f
}

// add adds some rows, and returns a copy, in a scope, of those that it has kept.
func (f *found) add(s *mem.Scope, rows *column.Table) *column.Table {
	added := column.NewBuilder(s, typesOf(f.rec.Fields()))
	for lo := 0; lo < rows.Rows; lo += column.BatchRows {
		s.Check()
		n := min(column.BatchRows, rows.Rows-lo)
		for i, c := range rows.Columns {
			c.Read(f.vectors[i], lo, lo+n)
		}
		if f.known != nil {
			fresh := f.firstSeen(lo, n)
			for i, c := range rows.Columns {
				c.ReadRows(f.vectors[i], fresh)
			}
			n = len(fresh)
		}
		f.all.Append(f.vectors, n)
		added.Append(f.vectors, n)
	}
	return added.Table()
}

// firstSeen returns a row for each new value among the n in the vectors, the first of which is row lo.
func (f *found) firstSeen(lo, n int) []int32 {
	before := int32(f.known.Groups())
	f.known.Add(f.vectors, n)
	f.fresh = slices.Grow(f.fresh[:0], n)[:f.known.Groups()-int(before)]
	for i, number := range slices.Backward(f.known.Numbers()[:n]) {
		if number >= before {
			f.fresh[number-before] = int32(lo + i)
		}
	}
	return f.fresh
}
