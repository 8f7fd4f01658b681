package lower

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/ir"
)

// extension is a side of an inequality that a pipeline of its own computes for each row of an atom.
type extension struct {
	value  *logical.Expr
	read   hypergraph.Read // the name under which it is in scope, like one more column of the atom
	column *ir.Column
}

// extend adds the pipelines for what the plan's ranges want computed before the join.
func (l *lowerer) extend() {
	inputs := slices.Clone(l.plan.Dependents)
	for _, p := range l.plan.Pipelines {
		inputs = append(inputs, p.Inputs...)
	}
	for _, in := range inputs {
		if in.Range == nil {
			continue
		}
		for _, b := range in.Range.Bounds() {
			if b.Value.Op != logical.OpColumn {
				l.addExtension(b.Value)
			}
			if b.Ahead {
				l.addExtension(b.Limit)
			}
		}
	}
}

func (l *lowerer) addExtension(value *logical.Expr) {
	if l.extensionOf(value) != nil {
		return
	}
	atom := l.plan.Graph.Atoms[hypergraph.AtomsOf(value)[0]]
	n, columns := l.newNest(nil), l.atomColumns(atom, atom.Name)
	row := &ir.Var{Label: atom.Name + "_i", Type: ir.Type{Kind: ir.Row}}
	n.add(&ir.Step{Op: ir.Scan, Relation: columns.relation, Binds: []*ir.Var{row}})
	for r, c := range columns.reads {
		n.reads[r] = ir.At(c, row)
	}
	field := n.expr(value)
	n.out.Fields, n.out.Result = []*ir.Expr{field}, &ir.Relation{Label: atom.Name + "_computed"}
	const firstColumn = -1 << 16 // clear of those of the atom, and of its encoding
	e := &extension{value, hypergraph.Read{Atom: atom.ID, Column: firstColumn - len(l.extensions)}, n.out.Result.AddColumn("value", 0, field.Type)}
	l.Pipelines, l.extensions, l.readable = append(l.Pipelines, n.out), append(l.extensions, e), append(l.readable, e.read)
}

func (l *lowerer) extensionOf(value *logical.Expr) *extension {
	for _, e := range l.extensions {
		if logical.Equal(e.value, value) {
			return e
		}
	}
	return nil
}

// addExtensions gives an atom, as the join reads it, its computed columns.
func (l *lowerer) addExtensions(atom int, c *inputColumns) {
	for _, e := range l.extensions {
		if e.read.Atom == atom {
			e.column.Relation.Extends, c.reads[e.read] = c.relation, e.column
		}
	}
}

func (l *lowerer) orderedLevel(r *plan.Range, c *inputColumns) ir.Level {
	column := func(b *plan.Bound) *ir.Column {
		if b.Value.Op == logical.OpColumn {
			return c.reads[hypergraph.Read{Atom: b.Value.Atom, Column: b.Value.Column}]
		}
		return l.extensionOf(b.Value).column
	}
	level := ir.Level{Column: column(r.First[0]), Rep: ir.Ordered}
	if r.Second != nil {
		level.Second, level.Capped = column(r.Second), !r.Second.Lower()
	}
	return level
}

// search adds the step that takes an input's range from the node that has been reached.
func (n *nest) search(in *plan.Input) {
	parent := n.nodes[in]
	n.nodes[in] = parent.Child(in.Label + "_range")
	s := &ir.Step{Op: ir.Between, Nodes: []*ir.Var{parent}, Binds: []*ir.Var{n.nodes[in]}}
	for _, b := range in.Range.Bounds() {
		var value *ir.Expr
		if b.Ahead {
			value = n.reads[n.extensionOf(b.Limit).read]
		} else {
			value = n.expr(b.Limit)
		}
		limit := &ir.Var{Label: "limit", Type: value.Type}
		n.add(&ir.Step{Op: ir.Let, Binds: []*ir.Var{limit}, Expr: value})
		s.Limits = append(s.Limits, ir.Limit{Op: operations[b.Op], Other: limit, Second: b == in.Range.Second})
	}
	n.add(s)
	if in.Atom.Role == logical.Inner {
		n.residual = undecided(in, n.residual)
	}
}

// undecided returns the predicates that an input's range does not decide.
func undecided(in *plan.Input, predicates []*logical.Expr) []*logical.Expr {
	return slices.DeleteFunc(slices.Clone(predicates), func(e *logical.Expr) bool { return in.Range != nil && slices.Contains(in.Range.Decided, e) })
}
