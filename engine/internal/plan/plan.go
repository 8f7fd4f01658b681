// Package plan orders a join and writes it as a Free Join plan.
//
// A binary tree is chosen by cost, and cut into left-deep pipelines. Each pipeline becomes a list of
// nodes, and a node is a list of subatoms: it iterates the first and probes the others. Binary join
// and Generic Join are two shapes of that one form. For the clover query:
//
//	binary   [[R(x, a), S(x)], [S(b), T(x)]]
//	free     [[R(x, a), S(x), T(x)], [S(b)]]
//	generic  [[R(x), S(x), T(x)], [R(a)], [S(b)]]
//
// An input's trie has a level for each variable that is bound before the input's rows are visited.
//
// The planner assumes that reduction has run, and sees only the graph and the shape that it left. So its
// sizes are measured rather than guessed from filters, and the same shape always gives the same plan.
// It takes a product only where no key connects the atoms, where one side has a single row, or where
// the written order is asked for.
package plan

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/ir"
)

// Options chooses among the shapes of a plan.
type Options struct {
	Algorithm Algorithm
	Tries     Tries
	Written   bool // take the binary tree from the query
	Reduced   bool // semi-joins have run
}

// Algorithm is how a pipeline's binary joins become nodes.
type Algorithm uint8

// Auto is Generic on the variables that lie on cycles, and Free on the rest.
const (
	Auto Algorithm = iota
	Binary
	Generic
	Free
)

// Tries is how the representation of a trie is chosen.
type Tries uint8

// Hybrid sorts stored tables and hashes intermediate results.
const (
	ByCost Tries = iota
	Hashed
	Sorted
	Hybrid
)

// Plan is the plan of one block.
type Plan struct {
	Graph     *hypergraph.Graph
	Shape     *hypergraph.Shape
	Tree      *Tree       // nil if no inner atom is left
	Pipelines []*Pipeline // the last gives the result
	// Dependents are the atoms that are not inner. The last pipeline looks them up.
	Dependents []*Input
	// Separate says that the atoms are not joined at all, because the graph is Separable and reduction has
	// left nothing to join on. The one pipeline then has a node for each, to be aggregated on its own.
	Separate  bool
	AsWritten bool // the query chose the order, and so any product in it
}

// Tree is a binary join: Left is streamed, and probes Right. A leaf has an Input instead.
type Tree struct {
	Input       *Input
	Left, Right *Tree
	estimate
}

// Pipeline is a Free Join plan.
type Pipeline struct {
	Inputs []*Input
	Nodes  []*Node
	Rows   float64 // estimated
}

// Input is an atom, or the result of an earlier pipeline.
type Input struct {
	Label string
	Atom  *hypergraph.Atom
	From  *Pipeline
	Gives []*hypergraph.Variable // the live variables that its rows bind
	estimate

	Levels []*hypergraph.Variable // of its trie; none if it is only scanned
	Range  *Range                 // an ordered level under those, or nil
	Root   ir.Rep
	Kept   bool // its tries last between queries
}

// RepeatsFilter reports whether an inner loop tests a predicate over its own atom alone. It would
// then go through the same rejected rows at each turn of the loops around it.
func (p *Plan) RepeatsFilter() bool {
	last := p.Pipelines[len(p.Pipelines)-1]
	return slices.ContainsFunc(slices.Concat(last.Inputs, p.Dependents), func(in *Input) bool {
		if in.Atom == nil || len(last.Nodes) > 0 && last.Nodes[0].Open == in || len(in.Levels) > 0 && in.Unique() {
			return false
		}
		return slices.ContainsFunc(slices.Concat(p.Graph.Residual, in.Atom.Conditions), func(e *logical.Expr) bool {
			isOwn := slices.Equal(hypergraph.AtomsOf(e), []int{in.Atom.ID})
			return isOwn && (in.Atom.Role == logical.Inner || slices.Contains(in.Atom.Conditions, e))
		})
	})
}

// Unique reports whether each leaf of the input's trie has one row.
func (in *Input) Unique() bool {
	return slices.ContainsFunc(in.Levels, func(v *hypergraph.Variable) bool { return in.key(v).unique })
}

// Node is one loop and the probes that follow it. It iterates the rows of Open or, if that is nil,
// the values of Variable that all of Intersect have.
type Node struct {
	Open      *Input
	Variable  *hypergraph.Variable
	Intersect []*Input
	Binds     []*hypergraph.Variable
	Probes    []Probe
}

// Probe looks a variable up in the next level of an input's trie.
type Probe struct {
	Input    *Input
	Variable *hypergraph.Variable
}

type planner struct {
	*Plan
	Options
}

// New plans a block.
func New(graph *hypergraph.Graph, shape *hypergraph.Shape, options Options) *Plan {
	p := planner{&Plan{Graph: graph, Shape: shape, AsWritten: options.Written}, options}
	var inner []*Input
	for _, atom := range graph.Atoms {
		switch {
		case shape.Atoms[atom.ID].Dropped:
		case atom.Role == logical.Inner:
			inner = append(inner, p.atomInput(atom))
		default:
			p.Dependents = append(p.Dependents, p.atomInput(atom))
		}
	}
	p.findBounds(slices.Concat(inner, p.Dependents))
	p.Separate = len(inner) > 1 && len(p.Dependents) == 0 && !slices.ContainsFunc(graph.Variables, p.Joins) && graph.Separable()
	switch {
	case len(inner) == 0:
		p.Pipelines = []*Pipeline{{Rows: 1}}
	case p.Separate:
		p.Tree = leftDeep(inner)
		p.split(p.Tree).Rows = 1
	default:
		p.Tree = p.order(inner)
		p.split(p.Tree)
	}
	p.planDependents()
	return p.Plan
}

// Joins reports whether a variable is still shared by inner atoms.
func (p *Plan) Joins(v *hypergraph.Variable) bool {
	n := 0
	for _, m := range v.Members {
		if p.Shape.Members[m.ID].Live && m.Atom.Role == logical.Inner {
			n++
		}
	}
	return n > 1
}

func (p planner) atomInput(atom *hypergraph.Atom) *Input {
	in := &Input{Label: atom.Name, Atom: atom, estimate: estimate{Rows: max(float64(p.Shape.Atoms[atom.ID].Rows), 1)}}
	in.Kept = p.Tries == ByCost && p.Shape.Atoms[atom.ID].Kept
	for _, m := range atom.Members {
		shape := p.Shape.Members[m.ID]
		if shape.Live && !m.Probed {
			in.Gives = append(in.Gives, m.Variable)
		}
		if shape.Live && (m.Probed || atom.Role == logical.Inner && p.Joins(m.Variable)) {
			in.keys = append(in.keys, key{m.Variable, max(float64(shape.Distinct), 1), shape.Unique})
		}
	}
	return in
}

// split cuts a tree into pipelines, those for right-hand subtrees first, and returns the last.
func (p planner) split(t *Tree) *Pipeline {
	pipeline := &Pipeline{Rows: t.Rows}
	for ; t.Input == nil; t = t.Left {
		in := t.Right.Input
		if in == nil {
			in = resultOf(p.split(t.Right), t.Right.estimate)
		}
		pipeline.Inputs = append(pipeline.Inputs, in)
	}
	pipeline.Inputs = append(pipeline.Inputs, t.Input)
	slices.Reverse(pipeline.Inputs)
	p.convert(pipeline)
	p.Pipelines = append(p.Pipelines, pipeline)
	return pipeline
}

func resultOf(from *Pipeline, e estimate) *Input {
	result := &Input{From: from, estimate: e}
	for i, in := range from.Inputs {
		if i > 0 {
			result.Label += "_"
		}
		result.Label += in.Label
		for _, v := range in.Gives {
			if !slices.Contains(result.Gives, v) {
				result.Gives = append(result.Gives, v)
			}
		}
	}
	return result
}

// planDependents gives each dependent's trie its levels, in the order in which their keys are bound,
// so that inner loops stay within one node.
func (p planner) planDependents() {
	last := p.Pipelines[len(p.Pipelines)-1]
	var bound []*hypergraph.Variable
	for _, node := range last.Nodes {
		bound = append(bound, node.Binds...)
	}
	stream := estimate{Rows: last.Rows}
	for _, atom := range p.Graph.Atoms {
		stream.atoms = append(stream.atoms, atom.ID) // On reads only what is there by then
		if atom.Role == logical.Inner {
			stream.Rows = max(stream.Rows, float64(p.Shape.Atoms[atom.ID].Rows))
		}
	}
	for _, in := range p.Dependents {
		for _, v := range bound {
			if in.key(v) != nil {
				in.Levels = append(in.Levels, v)
			}
		}
		planRange(in, stream)
		p.represent(in, last.Rows)
		bound = append(bound, in.Gives...)
	}
}
