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
	for _, r := range n.readable {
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
	for i, e := range block.Select {
		n.Ranges = append(n.Ranges, n.rangeOf(e))
		if encoding := n.EncodingOf(i); encoding == nil {
			n.out.Fields = append(n.out.Fields, n.expr(e))
		} else if encoding.Keys[0] == i {
			n.out.Fields = append(n.out.Fields, n.reads[encoding.read()])
		}
	}
	weighings := map[int]*ir.Step{}
	for i, atom := range block.Atoms {
		if atom.Weight != nil {
			weighings[i] = &ir.Step{Op: ir.Weigh, Expr: n.expr(atom.Weight)}
			n.add(weighings[i])
		}
	}
	for _, aggregate := range block.Aggregates {
		m := n.measure(aggregate)
		if aggregate.Partial {
			m.Arg, m.Counted = n.expr(aggregate.Arg), weighings[aggregate.Arg.Atom]
		}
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
	if len(in.Levels) > 0 || in.Range != nil {
		n.nodes[in] = n.newTrie(in, n.columns[in]).Root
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
	if in.Range != nil {
		n.search(in)
	}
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
