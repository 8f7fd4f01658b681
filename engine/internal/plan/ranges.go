package plan

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
)

// Range is an ordered level under an input's keys, and the bounds by which it is searched just before the
// input's rows are visited.
type Range struct {
	First  []*Bound // on the value that the rows are sorted by: one, or one from each side
	Second *Bound   // on another value, or nil
	// Decided lists the inequalities that hold for every row within the bounds, and so need no test.
	Decided []*logical.Expr
}

// Bounds returns First and then Second.
func (r *Range) Bounds() []*Bound {
	if r.Second == nil {
		return r.First
	}
	return append(slices.Clip(r.First), r.Second)
}

// Bound bounds a value of one atom by a limit that other atoms give.
//
// A value that is not a column is computed for all the atom's rows before the join. So is a limit that can fail,
// which must then come from one atom. The join may never reach a row on which that fails, so the block is then
// planned again, with Fails in that atom's shape.
type Bound struct {
	scalar.Bound
	Ahead bool // the limit is computed before the join

	source   *logical.Expr  // the inequality
	siblings []scalar.Bound // all that follow from it
	needs    []int          // the atoms of the limit
	reads    []int          // the columns of the value
}

// orderable is what decides whether an atom gets an ordered level.
type orderable struct {
	plan   planner
	atom   *hypergraph.Atom
	bounds []*Bound
}

// findBounds gives the inputs, which are all the block's atoms, their bounds.
func (p planner) findBounds(inputs []*Input) {
	analysis := p.Graph.Analysis(p.Shape)
	add := func(e *logical.Expr, mayBound func(*hypergraph.Atom) bool) {
		siblings := scalar.Solve(e, analysis)
		for _, solved := range siblings {
			own := hypergraph.AtomsOf(solved.Value)
			i := slices.IndexFunc(inputs, func(in *Input) bool { return slices.Equal(own, []int{in.Atom.ID}) })
			if i < 0 || !mayBound(inputs[i].Atom) {
				continue
			}
			if b := p.newBound(solved, e, analysis); b != nil {
				b.siblings = siblings
				if inputs[i].orderable == nil {
					inputs[i].orderable = &orderable{plan: p, atom: inputs[i].Atom}
				}
				inputs[i].orderable.bounds = append(inputs[i].orderable.bounds, b)
			}
		}
	}
	for _, e := range p.Graph.Residual {
		add(e, func(a *hypergraph.Atom) bool { return a.Role == logical.Inner })
	}
	for _, owner := range p.Graph.Atoms {
		for _, e := range owner.Conditions {
			add(e, func(a *hypergraph.Atom) bool { return a == owner })
		}
	}
	if slices.ContainsFunc(inputs, func(in *Input) bool { return in.orderable != nil }) {
		for _, in := range inputs {
			in.atoms = []int{in.Atom.ID}
		}
	}
}

// newBound returns nil for a bound that cannot be searched by.
func (p planner) newBound(solved scalar.Bound, source *logical.Expr, analysis *logical.Analysis) *Bound {
	own := hypergraph.AtomsOf(solved.Value)[0]
	b := &Bound{Bound: solved, Ahead: analysis.Effects(solved.Limit) != 0, source: source, needs: hypergraph.AtomsOf(solved.Limit)}
	switch {
	case len(b.needs) == 0 || slices.Contains(b.needs, own) || analysis.Effects(source)&logical.Volatile != 0:
		return nil
	case analysis.Effects(b.Value) != 0 && p.Shape.Atoms[own].Fails:
		return nil
	case b.Ahead && (len(b.needs) > 1 || p.Graph.Atoms[b.needs[0]].Role != logical.Inner || p.Shape.Atoms[b.needs[0]].Fails):
		return nil
	}
	b.Value.Walk(func(e *logical.Expr) {
		if e.Op == logical.OpColumn && !slices.Contains(b.reads, e.Column) {
			b.reads = append(b.reads, e.Column)
		}
	})
	return b
}

// rangeJoin describes the searches of an ordered level by a stream of rows.
type rangeJoin struct {
	*Range
	leaf  float64 // the rows under a node that is searched
	keyed bool
}

// searchOf returns the range by which the rows of left are to search the atom right, under the keys for which
// keyed holds. Its Range is nil if there is none, or if testing each row of a leaf costs less.
func searchOf(left, right *estimate, keyed func(*hypergraph.Variable) bool) rangeJoin {
	o := right.orderable
	if o == nil {
		return rangeJoin{}
	}
	s := rangeJoin{leaf: o.leafRows(right, keyed), keyed: slices.ContainsFunc(right.keys, func(k key) bool { return keyed(k.variable) })}
	if s.leaf < float64(cost.OrderedRows) || s.keyed && o.plan.Tries != ByCost { // the paper's tries stay as it has them
		return rangeJoin{}
	}
	s.Range = choose(slices.DeleteFunc(slices.Clone(o.bounds), func(b *Bound) bool {
		return !isSubset(b.needs, left.atoms) || o.isConstantUnder(keyed, b)
	}))
	if s.Range == nil || !cost.Tiny && s.cost(left.Rows, right) > left.Rows*s.leaf*cost.Compared {
		return rangeJoin{}
	}
	return s
}

func isSubset(small, large []int) bool {
	return !slices.ContainsFunc(small, func(atom int) bool { return !slices.Contains(large, atom) })
}

// leafRows estimates the rows that a probe by some keys finds, if it finds any.
func (o *orderable) leafRows(e *estimate, keyed func(*hypergraph.Variable) bool) float64 {
	rows, set := e.Rows, 0
	for i, m := range o.atom.Members {
		k := e.key(m.Variable)
		if k == nil || !keyed(m.Variable) {
			continue
		}
		if k.unique {
			return -1
		}
		rows /= k.distinct
		if i < hypergraph.CrowdMembers {
			set |= 1 << i
		}
	}
	return max(rows, math.Exp2(float64(o.plan.Shape.Atoms[o.atom.ID].Crowds[set])))
}

// isConstantUnder reports whether some keys determine a bound's value.
func (o *orderable) isConstantUnder(keyed func(*hypergraph.Variable) bool, b *Bound) bool {
	return !slices.ContainsFunc(b.reads, func(column int) bool {
		return !slices.ContainsFunc(o.atom.Members, func(m *hypergraph.Member) bool { return m.Column == column && keyed(m.Variable) })
	})
}

// choose makes a range of as many of the bounds as one level can take, or returns nil if there are none. A value
// with both limits comes first. Next best is one with an upper limit, as the start of an interval has: the ends
// of intervals then tend to ascend too.
func choose(bounds []*Bound) *Range {
	var r *Range
	for _, b := range bounds {
		first := []*Bound{b}
		if i := slices.IndexFunc(bounds, func(c *Bound) bool { return c.Lower() != b.Lower() && logical.Equal(c.Value, b.Value) }); i >= 0 {
			first = append(first, bounds[i])
		}
		if r == nil || len(first) > len(r.First) || len(r.First) == 1 && r.First[0].Lower() && !b.Lower() {
			r = &Range{First: first}
		}
	}
	if r == nil {
		return nil
	}
	isNew := func(b *Bound) bool {
		return !logical.Equal(b.Value, r.First[0].Value) && !slices.ContainsFunc(r.First, func(c *Bound) bool { return c.source == b.source })
	}
	if i := slices.IndexFunc(bounds, isNew); i >= 0 {
		r.Second = bounds[i]
	}
	for _, b := range r.Bounds() {
		isMissing := func(c scalar.Bound) bool {
			return c.Value == b.Value && (!c.Exact || !slices.ContainsFunc(r.Bounds(), func(taken *Bound) bool { return taken.Bound == c }))
		}
		if !slices.ContainsFunc(b.siblings, isMissing) {
			r.Decided = append(r.Decided, b.source)
		}
	}
	return r
}

// cost returns that of ordering an atom's leaves and of searching them so often.
func (s rangeJoin) cost(searches float64, atom *estimate) float64 {
	build, o, value := cost.BuildOrdered, atom.orderable, s.First[0].Value
	if value.Op == logical.OpColumn && o.plan.Shape.Reads[slices.Index(o.plan.Graph.Reads, hypergraph.Read{Atom: value.Atom, Column: value.Column})].Ascending {
		build = cost.CheckOrdered
	}
	search := cost.SearchOrdered
	if s.keyed {
		search += cost.OrderedStep * math.Log2(s.leaf)
	}
	return atom.Rows*build + searches*search
}

// narrow estimates how many of the pairs that agree in their keys are within the range.
func (s rangeJoin) narrow(pairs float64, left, right *estimate) float64 {
	switch {
	case s.Range == nil:
		return pairs
	case len(s.First) == 1 && (s.Second == nil || s.Second.Lower() == s.First[0].Lower()):
		return max(pairs*cost.OneSidedSelectivity, 1)
	}
	if width := s.width(right.orderable); width > 0 {
		return max(pairs*width, 1)
	}
	return max(min(pairs*cost.OneSidedSelectivity, cost.BandMatches*max(left.Rows, right.Rows)), 1)
}

// width returns the fraction of their range that the intervals of the two sides take together, which is the chance
// that two of them overlap. A point has no width. It returns 0 if none has been measured.
func (s rangeJoin) width(o *orderable) (width float64) {
	bounds := s.Bounds()
	for _, ends := range [...][2]*logical.Expr{{bounds[0].Value, bounds[1].Value}, {bounds[0].Limit, bounds[1].Limit}} {
		a, b := ends[0], ends[1]
		if a.Op != logical.OpColumn || b.Op != logical.OpColumn || a.Atom != b.Atom {
			return 0
		}
		if narrowness := o.plan.Shape.Atoms[a.Atom].Narrowness; narrowness > 0 && a.Column != b.Column {
			width += math.Exp2(-float64(narrowness))
		}
	}
	return width
}

// visitCost returns the cost of each row that a search finds: nothing if they need only be counted, little if
// they can be aggregated in place, and most if each goes on to the output.
func (s rangeJoin) visitCost(o *orderable) float64 {
	g := o.plan.Graph
	reads := func(e *logical.Expr) bool {
		return !slices.Contains(s.Decided, e) && slices.Contains(hypergraph.AtomsOf(e), o.atom.ID)
	}
	switch {
	case !g.Block.Grouped || slices.ContainsFunc(g.Block.Select, reads):
		return cost.Materialise
	case len(o.atom.Members) > 0 || slices.ContainsFunc(g.Exprs(), reads):
		return cost.Visit
	}
	return 0
}

// searchAfter is searchOf for a binary join, which is on all the keys that its sides share.
func searchAfter(left, right *estimate) rangeJoin {
	return searchOf(left, right, func(v *hypergraph.Variable) bool { return left.key(v) != nil && right.key(v) != nil })
}

// planRange gives an input, whose Levels are known, the range by which a stream is to search it, if any.
func planRange(in *Input, stream estimate) {
	in.Range = searchOf(&stream, &in.estimate, func(v *hypergraph.Variable) bool { return slices.Contains(in.Levels, v) }).Range
}

// searches reports whether any join of a left-deep tree has a range.
func (t *Tree) searches() bool {
	return t.Input == nil && (searchAfter(&t.Left.estimate, &t.Right.estimate).Range != nil || t.Left.searches())
}

// rangeConnects reports whether a range is what joins an atom to those before it. It is not if keys lead from one
// of them to the atom: following those first takes no product.
func (p planner) rangeConnects(left *estimate, right *Input) bool {
	components := p.Graph.Components(func(m *hypergraph.Member) bool {
		return m.Atom.Role == logical.Inner && !p.Shape.Atoms[m.Atom.ID].Dropped
	})
	return !slices.ContainsFunc(left.atoms, func(atom int) bool { return components[atom] == components[right.Atom.ID] })
}
