package exec

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Eager aggregation, after Yan and Larson. An atom that gives no key of a grouping is folded by the IR's
// passes. One that gives some has each of its rows visited for each row that it joins. If many of its rows
// agree on all that the rest of the block reads, it is grouped by that first, and each group carries a
// count and partial aggregates into the join.

// eagerAtoms is a bit for each of the first atoms of a block that is grouped first.
type eagerAtoms uint64

// eagerAtoms chooses those that are sure to shrink, where the join is to list far more rows than they have.
func (x *execution) eagerAtoms(b *logical.Block, before []int) (atoms eagerAtoms) {
	last := x.lowered.Pipelines[x.last()]
	listsRepeats := func(s *ir.Step) bool { return s.Op == ir.Rows && !s.Nodes[0].Trie.Unique }
	if !b.Grouped || len(b.Select) == 0 || !slices.ContainsFunc(last.Steps, listsRepeats) || logical.EffectsOf(x.plan.Graph.Exprs()...)&logical.Volatile != 0 {
		return 0
	}
	for i, a := range x.plan.Graph.Atoms[:min(len(b.Atoms), 64)] {
		if a.Role != logical.Inner || !a.Used || before[i] < cost.EncodedRows || x.lowered.Estimates[last] < float64(cost.EagerExpansion*before[i]) {
			continue
		}
		if x.mostGroups(b, a)*cost.EagerShrinking <= float64(x.data.Rows(i).N) {
			atoms |= 1 << i
		}
	}
	return atoms
}

// mostGroups bounds how many groups an atom's rows would make.
func (x *execution) mostGroups(b *logical.Block, a *hypergraph.Atom) float64 {
	groups, parts := 1.0, partsOf(b, a.ID)
	for _, place := range parts.keys {
		key := x.groupKey(x.block.Block, place)
		if !key.Bounded {
			return math.Inf(1)
		}
		if x.block.isCoded(place) {
			key.Lo = 0
			if x.data.Codes(place).Entries.Dictionary {
				key.Lo = 2 // past the entries for NULL and for empty text, which it has whether it needs them or not
			}
		}
		groups *= max(float64(key.Hi)-float64(key.Lo)+1, 1)
	}
	for _, c := range parts.columns {
		member := slices.IndexFunc(a.Members, func(m *hypergraph.Member) bool { return m.Column == c.Column })
		switch read := slices.Contains(x.plan.Graph.Reads, hypergraph.Read{Atom: a.ID, Column: c.Column}); {
		case c.Type.Kind() == types.KindFloat: // grouping would lose the sign of zero
			return math.Inf(1)
		case member >= 0:
			groups *= float64(x.data.Distinct(a.Members[member]))
		case read && c.Type.Kind() <= types.KindInt:
			values := x.rangeOf(c)
			groups *= float64(values.Hi) - float64(values.Lo) + 1
		default:
			return math.Inf(1)
		}
	}
	return groups
}

// atomParts is how a block uses one atom.
type atomParts struct {
	filters, keys, aggregates []int           // places of those that read it alone, and cannot fail
	columns                   []*logical.Expr // that all else reads
}

func partsOf(b *logical.Block, atom int) (p atomParts) {
	var others []*logical.Expr
	own := func(places *[]int, exprs []*logical.Expr) {
		for i, e := range exprs {
			if e != nil && slices.Equal(hypergraph.AtomsOf(e), []int{atom}) && logical.EffectsOf(e) == 0 {
				*places = append(*places, i)
			} else if e != nil {
				others = append(others, e)
			}
		}
	}
	own(&p.filters, b.Where)
	own(&p.keys, b.Select)
	own(&p.aggregates, b.Outputs()[len(b.Select):])
	p.aggregates = slices.DeleteFunc(p.aggregates, func(i int) bool {
		if b.Aggregates[i].CanOverflow() { // perhaps in a group that joins nothing
			others = append(others, b.Aggregates[i].Arg)
		}
		return b.Aggregates[i].CanOverflow()
	})
	for _, a := range b.Atoms {
		others = append(others, a.On...)
	}
	logical.WalkAll(others, func(e *logical.Expr) {
		if e.Op == logical.OpColumn && e.Atom == atom && !slices.ContainsFunc(p.columns, func(c *logical.Expr) bool { return c.Column == e.Column }) {
			p.columns = append(p.columns, e)
		}
	})
	return p
}

// groupedFirst returns a block with the same result, in which an atom is a grouping of what it was.
func groupedFirst(original *logical.Block, atom int) *logical.Block {
	parts, old := partsOf(original, atom), original.Atoms[atom]
	inner := &logical.Block{Grouped: true, Atoms: []*logical.Atom{{Name: old.Name, Input: old.Input}}}
	inside := &logical.Substitution{Replace: func(e *logical.Expr) *logical.Expr { return logical.ColumnOf(0, e.Column, e.Type) }}
	output := func(name string, t types.Type) *logical.Expr {
		inner.Columns = append(inner.Columns, types.Field{Name: name, Type: t})
		return logical.ColumnOf(atom, len(inner.Columns)-1, t)
	}
	moved := map[int]*logical.Expr{}
	for _, c := range parts.columns {
		inner.Select, moved[c.Column] = append(inner.Select, inside.Apply(c)), output(old.Input.Fields()[c.Column].Name, c.Type)
	}
	outside := &logical.Substitution{Replace: func(e *logical.Expr) *logical.Expr {
		if e.Atom == atom {
			return moved[e.Column]
		}
		return e
	}}
	b := &logical.Block{Columns: original.Columns, Written: original.Written, Grouped: true}
	for i, e := range original.Where {
		if slices.Contains(parts.filters, i) {
			inner.Where = append(inner.Where, inside.Apply(e))
		} else {
			b.Where = append(b.Where, outside.Apply(e))
		}
	}
	for i, e := range original.Select {
		if slices.Contains(parts.keys, i) {
			inner.Select, b.Select = append(inner.Select, inside.Apply(e)), append(b.Select, output(original.Columns[i].Name, e.Type))
		} else {
			b.Select = append(b.Select, outside.Apply(e))
		}
	}
	for i, a := range original.Aggregates {
		if slices.Contains(parts.aggregates, i) {
			inner.Aggregates = append(inner.Aggregates, logical.Aggregate{Op: a.Op, Arg: inside.Apply(a.Arg)})
			a.Arg, a.Partial = output("partial", scalar.AggregateType(a)), true
		} else {
			a.Arg = outside.Apply(a.Arg)
		}
		b.Aggregates = append(b.Aggregates, a)
	}
	for _, a := range original.Atoms {
		b.Atoms = append(b.Atoms, &logical.Atom{Name: a.Name, Input: a.Input, Role: a.Role, On: outside.ApplyAll(a.On), Weight: a.Weight})
	}
	b.Atoms[atom].Input = inner
	if slices.ContainsFunc(b.Aggregates, func(a logical.Aggregate) bool { return a.Op <= ir.Sum }) {
		inner.Aggregates, b.Atoms[atom].Weight = append(inner.Aggregates, logical.Aggregate{Op: ir.Counting}), output("count", carriers[ir.Int])
	}
	return b
}

// joinEagerly is join for a block of which some atoms are to be grouped first.
func (r *Run) joinEagerly(b *logical.Block, atoms eagerAtoms, w want) *execution {
	eager := r.eagerBlock(b, atoms)
	if r.planned == b {
		r.planned = eager
	}
	w.eager = true
	x := r.join(eager, w)
	for i, a := range eager.Atoms { // their memory goes with the scope of the block
		if atoms>>i&1 != 0 {
			delete(r.tables, a.Input)
		}
	}
	return x
}

// eagerBlock returns the form of a block in which some atoms are grouped first.
func (q *Query) eagerBlock(b *logical.Block, atoms eagerAtoms) *logical.Block {
	q.mu.Lock()
	defer q.mu.Unlock()
	key := eagerForm{b, atoms}
	if q.eager[key] == nil {
		for atom := range key.block.Atoms {
			if atoms>>atom&1 != 0 {
				b = groupedFirst(b, atom)
			}
		}
		if q.eager == nil {
			q.eager = map[eagerForm]*logical.Block{}
		}
		q.eager[key] = b
	}
	return q.eager[key]
}

type eagerForm struct {
	block *logical.Block
	atoms eagerAtoms
}
