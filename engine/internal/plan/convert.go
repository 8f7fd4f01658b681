package plan

import (
	"cmp"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
)

// converter turns a left-deep order of inputs into nodes.
type converter struct {
	planner
	pipeline *Pipeline
	waiting  []*Input // whose rows are not visited yet
	bound    []*hypergraph.Variable
	opened   *estimate // the join of the others, and no smaller than any of them
}

func (p planner) convert(pipeline *Pipeline) {
	c := converter{planner: p, pipeline: pipeline, waiting: slices.Clone(pipeline.Inputs)}
	variables := c.intersected()
	for _, v := range variables {
		if !slices.Contains(c.bound, v) {
			c.intersect(v)
		}
	}
	for len(c.waiting) > 0 {
		next := 0
		if len(variables) > 0 { // the binary order may no longer be a connected one
			next = max(slices.IndexFunc(c.waiting, func(in *Input) bool { return len(in.Levels) > 0 }), 0)
		}
		c.open(c.waiting[next])
	}
	stream := pipeline.Inputs[0].estimate
	for i, in := range pipeline.Inputs {
		if len(variables) > 0 {
			stream.Rows = max(stream.Rows, in.Rows)
		}
		p.represent(in, stream.Rows)
		if i > 0 {
			stream = join(&stream, &in.estimate)
		}
	}
}

// intersected returns the variables that are bound one at a time, in order.
func (c *converter) intersected() []*hypergraph.Variable {
	var variables []*hypergraph.Variable
	switch c.Algorithm {
	case Generic:
		variables = sharedVariables(variableSets(c.waiting))
	case Auto:
		variables = cyclicCore(c.waiting)
	}
	if c.Written {
		return variables
	}
	return cheapestVariableOrder(variables, c.waiting)
}

// intersect adds a node that binds one variable.
func (c *converter) intersect(v *hypergraph.Variable) {
	all := slices.DeleteFunc(slices.Clone(c.waiting), func(in *Input) bool { return in.key(v) == nil })
	slices.SortStableFunc(all, func(a, b *Input) int { return cmp.Compare(a.key(v).distinct, b.key(v).distinct) })
	node := &Node{Variable: v, Intersect: all}
	// After semi-joins a root has about every value that is left, so it is not the smallest.
	below := slices.DeleteFunc(slices.Clone(all), func(in *Input) bool { return len(in.Levels) == 0 })
	if c.Algorithm == Auto && c.Reduced && len(below) > 0 {
		node.Intersect = below
	}
	for _, in := range node.Intersect {
		in.Levels = append(in.Levels, v)
	}
	c.add(node, v)
	for c.Algorithm == Auto {
		i := slices.IndexFunc(c.waiting, c.worthOpening)
		if i < 0 {
			break
		}
		c.open(c.waiting[i])
	}
}

// worthOpening reports whether to visit an input's rows ahead of the variables that are left. That
// multiplies little if a leaf has about one row, which may bind more variables or fail a predicate.
func (c *converter) worthOpening(in *Input) bool {
	if in.Unique() {
		return true
	}
	const fewRows = 2
	leaves := 1.0
	for _, k := range in.keys {
		leaves *= k.distinct
	}
	return len(in.Levels) == len(in.keys) && in.Rows <= fewRows*leaves && in.Atom != nil && c.Graph.TestsRows(in.Atom)
}

// open adds a node that visits an input's rows.
func (c *converter) open(in *Input) {
	c.probe(in)
	opened := in.estimate
	if c.opened != nil {
		planRange(in, *c.opened)
		opened = join(c.opened, &in.estimate)
		opened.Rows = max(opened.Rows, c.opened.Rows, in.Rows)
	}
	c.opened = &opened
	c.waiting = slices.DeleteFunc(c.waiting, func(other *Input) bool { return other == in })
	c.add(&Node{Open: in}, slices.DeleteFunc(slices.Clone(in.Gives), func(v *hypergraph.Variable) bool { return slices.Contains(c.bound, v) })...)
}

// add appends a node. Except in a binary plan, it takes every probe that its variables allow.
func (c *converter) add(node *Node, binds ...*hypergraph.Variable) {
	node.Binds, c.bound = binds, append(c.bound, binds...)
	c.pipeline.Nodes = append(c.pipeline.Nodes, node)
	if c.Algorithm != Binary {
		for _, in := range c.waiting {
			c.probe(in)
		}
	}
}

// probe has the last node look up, in an input, the bound variables that are not yet its levels.
func (c *converter) probe(in *Input) {
	for _, v := range c.bound {
		if in.key(v) != nil && !slices.Contains(in.Levels, v) {
			last := c.pipeline.Nodes[len(c.pipeline.Nodes)-1]
			last.Probes, in.Levels = append(last.Probes, Probe{in, v}), append(in.Levels, v)
		}
	}
}
