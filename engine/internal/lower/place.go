package lower

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/ir"
)

// placeReady adds the predicates that can now be told, and the EXISTS atoms that can be looked up,
// as far as they have no effects. Outer joins can only add rows, so they wait for the end.
func (n *nest) placeReady() {
	for {
		n.test(func(e *logical.Expr) bool { return n.analysis.Effects(e) == 0 && n.ready(e, noAtom) })
		i := slices.IndexFunc(n.dependents, func(in *plan.Input) bool {
			return in.Atom.Role == logical.Mark && !n.hasEffects(in) &&
				!slices.ContainsFunc(in.Levels, func(v *hypergraph.Variable) bool { return n.keys[v] == nil }) &&
				!slices.ContainsFunc(in.Atom.Conditions, func(e *logical.Expr) bool { return !n.ready(e, in.Atom.ID) })
		})
		if i < 0 {
			return
		}
		n.lookUp(n.dependents[i])
	}
}

// test adds the chosen ones of the predicates that are not placed yet, in order.
func (n *nest) test(chosen func(*logical.Expr) bool) {
	var left []*logical.Expr
	for _, e := range n.residual {
		if chosen(e) {
			n.add(&ir.Step{Op: ir.If, Expr: n.expr(e)})
		} else {
			left = append(left, e)
		}
	}
	n.residual = left
}

// hasEffects reports whether looking up a dependent has any. A scalar subquery fails on a second match.
func (n *nest) hasEffects(in *plan.Input) bool {
	return in.Atom.Role == logical.Single ||
		slices.ContainsFunc(in.Atom.Conditions, func(e *logical.Expr) bool { return n.analysis.Effects(e) != 0 })
}

const noAtom = -1

// ready reports whether all that an expression reads, apart from one atom, is in scope.
func (n *nest) ready(e *logical.Expr, except int) bool {
	ready := true
	e.Walk(func(e *logical.Expr) {
		if e.IsReference() && e.Atom != except {
			ready = ready && n.reference(e) != nil
		}
	})
	return ready
}

// lookUp adds a dependent atom: a nest of its own that finds its matches, within one step.
func (n *nest) lookUp(in *plan.Input) {
	n.dependents = slices.DeleteFunc(n.dependents, func(other *plan.Input) bool { return other == in })
	n.declare(in)
	inner := n.inner()
	var perRow []*logical.Expr
	for _, e := range undecided(in, in.Atom.Conditions) {
		if n.analysis.Effects(e) == 0 && !slices.Contains(hypergraph.AtomsOf(e), in.Atom.ID) {
			inner.add(&ir.Step{Op: ir.If, Expr: inner.expr(e)}) // the same for all the atom's rows
		} else {
			perRow = append(perRow, e)
		}
	}
	for _, v := range in.Levels {
		inner.probe(in, v)
	}
	match := inner.visit(in)
	inner.bindRow(in, match, nil)
	for _, withEffects := range [...]bool{false, true} {
		for _, e := range perRow {
			if (n.analysis.Effects(e) != 0) == withEffects {
				inner.add(&ir.Step{Op: ir.If, Expr: inner.expr(e)})
			}
		}
	}
	if in.Atom.Role == logical.Mark {
		found := &ir.Var{Label: in.Label + "_found", Type: ir.Type{Kind: ir.Int}}
		n.add(&ir.Step{Op: ir.Fold, Body: inner.out.Steps, Binds: []*ir.Var{found}, Measures: []ir.Measure{{Op: ir.Any, Arg: ir.Unit()}}})
		n.matched[in.Atom.ID] = ir.Positive(found)
		return
	}
	op, row := ir.Outer, &ir.Var{Label: in.Label + "_row", Type: ir.Type{Kind: ir.Row, Nullable: true}}
	if in.Atom.Role == logical.Single {
		op = ir.Scalar
	}
	n.add(&ir.Step{Op: op, Body: inner.out.Steps, Expr: ir.Use(match), Binds: []*ir.Var{row}})
	n.bindRow(in, row, in.Gives)
}
