package ir

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// Check reports the ways in which a program breaks the rules of scope and type.
func Check(p *Program) error {
	c := checker{pending: map[*Relation]bool{}}
	for _, pipeline := range p.Pipelines {
		c.pending[pipeline.Result] = true
	}
	for i, pipeline := range p.Pipelines {
		c.require((pipeline.Result == nil) == (i == len(p.Pipelines)-1), "only the last pipeline lacks a result")
		c.pipeline(pipeline)
		delete(c.pending, pipeline.Result)
	}
	return errors.Join(c.faults...)
}

type checker struct {
	pending map[*Relation]bool // results that are not computed yet
	faults  []error
}

type scope map[*Var]bool

func (c *checker) require(ok bool, rule string, labels ...string) {
	if !ok {
		c.faults = append(c.faults, fmt.Errorf("broken rule: %s %q", rule, labels))
	}
}

func (c *checker) pipeline(p *Pipeline) {
	for _, t := range p.Tries() {
		c.trie(t)
	}
	bound := c.steps(p.Steps, scope{})
	var types []Type
	for _, field := range p.Fields {
		c.expr(field, bound)
		types = append(types, field.Type)
	}
	c.require(p.Grouped || len(p.Measures) == 0, "only a grouped pipeline has measures")
	for _, m := range p.Measures {
		c.measure(m, p.Steps, bound)
		types = append(types, m.Type())
	}
	if p.Result != nil && p.Result.Extends != nil {
		c.require(p.mapsScan(), "an extension has a row for each of a scan", p.Result.Label)
	}
	if p.Encodes {
		c.require(p.mapsScan(), "an encoding has a row for each of a scan")
		types = []Type{{Kind: Int}}
	}
	if p.Result != nil {
		c.require(slices.EqualFunc(types, p.Result.Columns, func(t Type, col *Column) bool { return t == col.Type }),
			"a result has the types of its pipeline", p.Result.Label)
	}
}

func (p *Pipeline) mapsScan() bool {
	return !p.Grouped && len(p.Steps) > 0 && p.Steps[0].Op == Scan && !slices.ContainsFunc(p.Steps[1:], func(s *Step) bool { return s.Op != Let })
}

func (c *checker) trie(t *Trie) {
	c.require(!c.pending[t.Relation], "a result is computed before it is read", t.Relation.Label)
	hashed := t.Levels[0].Rep == Hash
	for i, level := range t.Levels {
		if level.Rep == Ordered {
			c.ordered(t, i)
			continue
		}
		c.require(level.Column.Type.Kind == Key && level.Column.Relation == t.Relation, "a level is a key of the trie's relation", t.Root.Label)
		c.require(i == 0 || hashed && level.Rep == Hash || !hashed && level.Rep == Sorted, "inner levels are all hashed or all sorted", t.Root.Label)
	}
	c.require(t.Leaf == Count || hashed == (t.Leaf == Hash || t.Leaf == Vec || t.Leaf == SmallVec), "a leaf suits its levels", t.Root.Label)
}

func (c *checker) ordered(t *Trie, depth int) {
	c.require(depth == len(t.Levels)-1 && t.Levels[0].Rep != Hash && !t.Unique && (t.Leaf == Range || t.Leaf == Count),
		"an ordered level is the last, over ranges of rows", t.Root.Label)
	for _, column := range [...]*Column{t.Levels[depth].Column, t.Levels[depth].Second} {
		if column != nil {
			ofRelation := column.Relation == t.Relation || column.Relation.Extends == t.Relation && !c.pending[column.Relation]
			c.require(ofRelation && Int <= column.Type.Kind && column.Type.Kind <= String, "an ordered level has values of the trie's relation", column.Label)
		}
	}
}

func (c *checker) between(s *Step, bound scope) {
	level := s.Nodes[0].Trie.Levels[s.Nodes[0].Depth]
	seen := map[[2]bool]bool{}
	for _, l := range s.Limits {
		column, side := level.Column, [2]bool{l.Second, l.Lower()}
		if l.Second {
			column = level.Second
		}
		_, ordering := mirrored[l.Op]
		c.require(bound[l.Other] && ordering && column != nil && l.Other.Type.Kind == column.Type.Kind, "a limit is a bound value of its column's kind", l.Other.Label)
		c.require(!seen[side] && (!l.Second || l.Lower() != level.Capped), "a column has one limit from each side that its level allows", l.Other.Label)
		seen[side] = true
	}
	c.require(level.Second == nil || seen[[2]bool{true, !level.Capped}], "a second column has a limit", s.Nodes[0].Label)
}

// steps checks a nest and returns what is in scope at its end.
func (c *checker) steps(steps []*Step, outer scope) scope {
	bound := maps.Clone(outer)
	for _, s := range steps {
		for _, node := range s.Nodes {
			c.require(node == node.Trie.Root || bound[node], "a node is bound before it is read", node.Label)
			c.require((node.Depth == len(node.Trie.Levels)) == (s.Op == Rows), "rows are at the leaves and keys above them", node.Label)
			ordered := node.Trie.Ordered() != nil && node.Depth == len(node.Trie.Levels)-1
			c.require(ordered == (s.Op == Between), "ranges are taken of ordered nodes, and keys of others", node.Label)
		}
		inner := bound
		if s.Body != nil {
			inner = c.steps(s.Body, bound)
		}
		if s.Expr != nil {
			c.expr(s.Expr, inner)
		}
		c.step(s, inner)
		c.require(!s.Divided || s.loopsOverRange(), "only a loop over a range is divided")
		for _, v := range s.Binds {
			c.require(!bound[v], "a variable is bound once", v.Label)
			bound[v] = true
		}
	}
	return bound
}

func (c *checker) step(s *Step, bound scope) {
	switch s.Op {
	case Scan:
		c.require(!c.pending[s.Relation], "a result is computed before it is read", s.Relation.Label)
	case Rows:
		leaf := s.Nodes[0].Trie.Leaf
		c.require(leaf != Count && leaf != Set, "a leaf that is visited has rows", s.Nodes[0].Label)
	case Keys:
		c.require(len(s.Binds) == len(s.Nodes)+1, "an intersection binds a key and a child of each node")
	case Probe:
		c.require(s.Expr.Type.Kind == Key, "a probe takes a key", s.Nodes[0].Label)
	case Let:
		c.require(s.Expr.Type == s.Binds[0].Type, "a variable has its value's type", s.Binds[0].Label)
	case If:
		c.require(s.Expr.Type.Kind == Bool, "a condition is boolean")
	case Weigh:
		c.require(s.Expr.Type == Type{Kind: Int}, "a weight is a count")
	case Fold:
		c.require(slices.EqualFunc(s.Binds, s.Measures, func(v *Var, m Measure) bool { return v.Type == m.Type() }), "a fold binds each measure")
		for _, m := range s.Measures {
			c.measure(m, s.Body, bound)
		}
	case Outer, Scalar:
		c.require(s.Expr.Type.Kind == Row && s.Binds[0].Type == Type{Row, true}, "an outer join gives a row or NULL", s.Binds[0].Label)
	case Between:
		c.between(s, bound)
	case Overlap:
		for _, node := range s.Nodes {
			c.require(node.Depth+1 == len(node.Trie.Levels), "an overlap is of nodes just above their leaves", node.Label)
		}
		for _, l := range s.Limits {
			c.require(bound[l.Other] && l.Other.Type.Kind == Key, "a limit is a key that is bound", l.Other.Label)
		}
	}
}

func (c *checker) measure(m Measure, steps []*Step, bound scope) {
	c.expr(m.Arg, bound)
	c.require(m.Counted == nil || slices.Contains(steps, m.Counted), "a counted weight is in the measure's nest")
	c.require(m.Op != Counting || m.Arg.Type == Type{Kind: Int}, "counting adds counts")
}

func (c *checker) expr(e *Expr, bound scope) {
	if e == nil {
		return
	}
	if e.Op == With || e.Op == Lazy {
		c.binding(e, bound)
		return
	}
	switch e.Op {
	case Ref:
		c.require(bound[e.Var], "a variable is bound before it is read", e.Var.Label)
	case Load:
		at := e.Args[0].Type.Kind
		c.require((at == Row || at == Key) && e.Type.Kind == e.Column.Type.Kind, "a column is read at a row", e.Column.Label)
	case SumOf, MinOf, MaxOf:
		c.require(e.Args[0].Op == Ref && e.Args[0].Var.isRange() && e.Args[0].Var.Trie.Relation == e.Column.Relation,
			"a total is over a range of its column's rows", e.Column.Label)
	case Eq, Ne, Lt, Le, Gt, Ge, Same, Add, Sub, Mul:
		c.require(e.Args[0].Type.Kind == e.Args[1].Type.Kind, "operands are of one kind", e.Args[0].Type.String(), e.Args[1].Type.String())
	case And, Or, Not:
		c.require(!slices.ContainsFunc(e.Args, func(a *Expr) bool { return a.Type.Kind != Bool }), "logic takes booleans")
	}
	for _, arg := range e.Args {
		c.expr(arg, bound)
	}
}

func (c *checker) binding(e *Expr, bound scope) {
	value, body := e.Args[0], e.Args[1]
	c.require(value.Type == e.Var.Type, "a variable has its value's type", e.Var.Label)
	c.require(body.Type == e.Type, "a binding has its body's type", e.Var.Label)
	c.require(!bound[e.Var], "a variable is bound once", e.Var.Label)
	c.expr(value, bound)
	bound[e.Var] = true
	c.expr(body, bound)
	delete(bound, e.Var)
}
