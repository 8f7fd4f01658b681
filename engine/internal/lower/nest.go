package lower

import (
	"maps"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/ir"
)

// nest is a pipeline as it is being lowered, with what is in scope after its steps so far.
type nest struct {
	*lowerer
	source     *plan.Pipeline
	out        *ir.Pipeline
	dependents []*plan.Input // not placed yet

	columns map[*plan.Input]*inputColumns
	nodes   map[*plan.Input]*ir.Var // how far its trie has been descended
	keys    map[*hypergraph.Variable]*ir.Var
	found   map[*hypergraph.Variable]bool // its key is known to be a code, and so can be decoded
	reads   map[hypergraph.Read]*ir.Expr
	matched map[int]*ir.Expr          // by atom
	bound   map[*logical.Expr]*ir.Var // the shared values that Let steps have computed
}

func (l *lowerer) newNest(p *plan.Pipeline) *nest {
	return &nest{lowerer: l, source: p, out: &ir.Pipeline{}, columns: map[*plan.Input]*inputColumns{}, nodes: map[*plan.Input]*ir.Var{},
		keys: map[*hypergraph.Variable]*ir.Var{}, found: map[*hypergraph.Variable]bool{}, reads: map[hypergraph.Read]*ir.Expr{}, matched: map[int]*ir.Expr{},
		bound: map[*logical.Expr]*ir.Var{}}
}

func (n *nest) add(s *ir.Step) { n.out.Steps = append(n.out.Steps, s) }

// intermediate lowers a pipeline whose rows a later one joins.
func (n *nest) intermediate() *inputColumns {
	n.join()
	result := newInputColumns(&ir.Relation{})
	n.out.Result = result.relation
	for _, v := range n.plan.Graph.Variables {
		if key := n.keys[v]; key != nil {
			n.out.Fields, result.keys[v] = append(n.out.Fields, ir.Use(key)), result.relation.AddColumn(v.Name, v.ID, keyType)
		}
	}
	for _, r := range n.plan.Graph.Reads {
		if value := n.reads[r]; value != nil {
			n.out.Fields, result.reads[r] = append(n.out.Fields, value), result.relation.AddColumn(value.Column.Label, 0, value.Type)
		}
	}
	return result
}

// final lowers the pipeline that gives the block's result.
func (n *nest) final() {
	n.dependents = slices.Clone(n.plan.Dependents)
	n.join()
	for n.placeReady(); len(n.dependents) > 0; n.placeReady() {
		next := n.dependents[0]
		if n.hasEffects(next) { // a predicate may be there to guard it
			n.test(func(e *logical.Expr) bool { return n.ready(e, noAtom) })
		}
		n.lookUp(next)
	}
	n.test(func(*logical.Expr) bool { return true })
	block := n.plan.Graph.Block
	n.out.Grouped = block.Grouped
	for _, e := range block.Select {
		n.out.Fields, n.Ranges = append(n.out.Fields, n.expr(e)), append(n.Ranges, n.rangeOf(e))
	}
	for _, aggregate := range block.Aggregates {
		m := n.measure(aggregate)
		same := slices.IndexFunc(n.out.Measures, func(other ir.Measure) bool { return m.Arg.Op == ir.One && other.Arg.Op == ir.One })
		if same < 0 {
			same, n.out.Measures = len(n.out.Measures), append(n.out.Measures, m)
		}
		n.Measures = append(n.Measures, same)
	}
}

// separate lowers a plan whose atoms are aggregated one by one. Their product is never written down,
// so no pass is needed to take it apart.
func (n *nest) separate() {
	aggregates := n.plan.Graph.Block.Aggregates
	n.out.Grouped, n.out.Measures = true, make([]ir.Measure, len(aggregates))
	for _, in := range n.source.Inputs {
		inner, fold := n.inner(), &ir.Step{Op: ir.Fold}
		inner.declare(in)
		inner.bindRow(in, inner.visit(in), nil)
		for i, a := range aggregates {
			if slices.Contains(hypergraph.AtomsOf(a.Arg), in.Atom.ID) {
				m := inner.measure(a)
				total := &ir.Var{Label: in.Label + "_total", Type: m.Type()}
				fold.Binds, fold.Measures = append(fold.Binds, total), append(fold.Measures, m)
				n.out.Measures[i] = ir.Measure{Op: m.Op, Arg: ir.Use(total)}
			}
		}
		if len(fold.Measures) > 0 {
			fold.Body = inner.out.Steps
			n.add(fold)
		}
	}
	for i, a := range aggregates {
		if n.out.Measures[i].Arg == nil { // it reads no atom
			n.out.Measures[i] = n.measure(a)
		}
		n.Measures = append(n.Measures, i)
	}
}

// inner returns a nest for the body of a step. What it binds is not in scope afterwards.
func (n *nest) inner() *nest {
	inner := *n
	inner.out, inner.reads, inner.bound = &ir.Pipeline{}, maps.Clone(n.reads), maps.Clone(n.bound)
	return &inner
}

func (n *nest) rangeOf(e *logical.Expr) Range {
	if e.Op != logical.OpColumn {
		return Range{}
	}
	r := hypergraph.Read{Atom: e.Atom, Column: e.Column}
	if v := n.variableOf(r); v != nil && !n.plan.Shape.Variables[v.ID].Interned {
		return Range{Variable: v}
	}
	return Range{Column: &r}
}

// join lowers the pipeline's nodes.
func (n *nest) join() {
	for _, in := range n.source.Inputs {
		n.declare(in)
	}
	for _, node := range n.source.Nodes {
		if node.Open != nil {
			n.bindRow(node.Open, n.visit(node.Open), node.Binds)
		} else {
			n.intersect(node)
		}
		for _, probe := range node.Probes {
			n.probe(probe.Input, probe.Variable)
			n.found[probe.Variable] = true
		}
		n.placeReady()
	}
}

func (n *nest) declare(in *plan.Input) {
	n.columns[in] = n.columnsOf(in)
	if len(in.Levels) > 0 {
		n.nodes[in] = newTrie(in, n.columns[in]).Root
	}
}

func (n *nest) descend(in *plan.Input, v *hypergraph.Variable) (parent, child *ir.Var) {
	parent = n.nodes[in]
	n.nodes[in] = parent.Child(in.Label + "_" + v.Name)
	return parent, n.nodes[in]
}

func (n *nest) probe(in *plan.Input, v *hypergraph.Variable) {
	parent, child := n.descend(in, v)
	n.add(&ir.Step{Op: ir.Probe, Nodes: []*ir.Var{parent}, Expr: ir.Use(n.keys[v]), Binds: []*ir.Var{child}})
}

func (n *nest) intersect(node *plan.Node) {
	v := node.Variable
	n.keys[v], n.found[v] = &ir.Var{Label: v.Name, Type: keyType}, true
	s := &ir.Step{Op: ir.Keys, Binds: []*ir.Var{n.keys[v]}}
	for _, in := range node.Intersect {
		parent, child := n.descend(in, v)
		s.Nodes, s.Binds = append(s.Nodes, parent), append(s.Binds, child)
	}
	n.add(s)
}

// visit adds the loop over an input's rows: those of the leaf that has been reached, or all.
func (n *nest) visit(in *plan.Input) *ir.Var {
	row := &ir.Var{Label: in.Label + "_i", Type: ir.Type{Kind: ir.Row}}
	if leaf := n.nodes[in]; leaf != nil {
		n.add(&ir.Step{Op: ir.Rows, Nodes: []*ir.Var{leaf}, Binds: []*ir.Var{row}})
	} else {
		n.add(&ir.Step{Op: ir.Scan, Relation: n.columns[in].relation, Binds: []*ir.Var{row}})
	}
	return row
}

// bindRow brings an input's columns into scope, and binds variables to its keys.
func (n *nest) bindRow(in *plan.Input, row *ir.Var, variables []*hypergraph.Variable) {
	for r, c := range n.columns[in].reads {
		n.reads[r] = ir.At(c, row)
	}
	for _, v := range variables {
		n.keys[v] = &ir.Var{Label: v.Name, Type: keyType}
		n.add(&ir.Step{Op: ir.Let, Binds: []*ir.Var{n.keys[v]}, Expr: ir.At(n.columns[in].keys[v], row)})
	}
}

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
	for _, e := range in.Atom.Conditions {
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
