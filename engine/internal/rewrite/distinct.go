package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// demand is what the users of a relation can tell about its rows. The zero value is that of a Mark
// atom, which sees only which rows there are.
type demand struct {
	repeats bool // how often a row comes
	zeros   bool // -0 from 0, which grouping would make one
	grouped bool // they go on to a grouping, so grouping them first is work done twice
}

func (d demand) and(e demand) demand {
	return demand{d.repeats || e.repeats, d.zeros || e.zeros, d.grouped || e.grouped}
}

// dropRepeats groups each join that is materialised for users that do not count its rows. That
// stores only the distinct rows, and lets the back end skip the atoms that could only repeat them.
func dropRepeats(w *rewriter, root logical.Relation) logical.Relation {
	demands, changed := map[logical.Relation]demand{root: {repeats: true}}, false
	for _, r := range slices.Backward(w.findShared(root)) {
		d := demands[r]
		b, is := r.(*logical.Block)
		if !is {
			for input := range inputs(r) {
				demands[*input] = demands[*input].and(demandThrough(r, d))
			}
			continue
		}
		for i, a := range b.Atoms {
			demands[a.Input] = demands[a.Input].and(w.demandOn(b, i, d))
		}
		hasFloat := slices.ContainsFunc(b.Select, isFloat)
		if !b.Grouped && !d.repeats && (!d.zeros || !hasFloat) && w.isWorthGrouping(b, d) {
			b.Grouped, changed = true, true
		}
	}
	if !changed {
		return nil
	}
	return root
}

func isFloat(e *logical.Expr) bool { return e.Type.Kind() == types.KindFloat }

// demandThrough returns what a relation other than a block asks of its inputs.
func demandThrough(r logical.Relation, d demand) demand {
	switch r := r.(type) {
	case *logical.Window:
		return demand{repeats: true, zeros: true}
	case *logical.Recursive:
		return demand{repeats: !r.Distinct, zeros: true, grouped: r.Distinct}
	}
	if s, is := r.(*logical.Sort); is && (s.Offset > 0 || s.Limit != 1 || len(s.Keys) > 0) {
		d.repeats = true
	}
	return d
}

// demandOn returns what a block asks of one atom, given what is asked of the block.
func (w *rewriter) demandOn(b *logical.Block, atom int, d demand) demand {
	switch role := b.Atoms[atom].Role; {
	case role == logical.Mark:
		d = demand{}
	case role == logical.Single:
		d.repeats = true
	case b.Grouped:
		counts := func(a logical.Aggregate) bool { return a.Op != ir.Min && a.Op != ir.Max }
		keepsSign := func(a logical.Aggregate) bool { return a.Arg != nil && isFloat(a.Arg) }
		d = demand{slices.ContainsFunc(b.Aggregates, counts), slices.ContainsFunc(b.Aggregates, keepsSign), d.repeats || d.grouped}
	}
	if !d.repeats {
		eachExpr(b, noAtom, func(e **logical.Expr) {
			(*e).Walk(func(part *logical.Expr) {
				d.zeros = d.zeros || part.Op == logical.OpCall && slices.ContainsFunc(part.Args, isFloat)
			})
		})
	}
	return d
}

// isWorthGrouping reports whether b may have more rows than any of its inputs. Where they are grouped
// later anyway, it also wants an atom that does nothing but repeat them.
func (w *rewriter) isWorthGrouping(b *logical.Block, d demand) bool {
	factors, unread := 0, false
	for i, a := range b.Atoms {
		if a.Role == logical.Inner && !w.isUnique(a.Input, nil, uniquenessDepth) || a.Role == logical.Left && !w.matchesOnce(b, i, uniquenessDepth) {
			factors++
			unread = unread || !slices.ContainsFunc(b.Select, func(e *logical.Expr) bool { return w.mentions(e, i) })
		}
	}
	return factors > 1 && len(b.Select) > 0 && (unread || !d.grouped)
}
