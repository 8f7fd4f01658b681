// Package sqlgen draws random tables and random, well-typed queries over them from a seed.
//
// A query is a tree of nodes, so that it can be shrunk. Each expression is drawn as a value: a
// node with its family of types and a bound on its magnitude. The bounds let the generator widen an
// operand before it can overflow, so no query's outcome depends on the order of evaluation.
// Nothing else that SQL leaves open is drawn either: every ORDER BY is total, a bare LIMIT is only
// counted, floats are summed only where the sum is exact, the sign of a zero is shown only where
// nothing has grouped it, and equal intervals are spelled alike.
package sqlgen

import (
	"iter"
	"slices"
	"strings"
)

// node is a piece of SQL. Nodes never change, and one may occur at several places, as a grouping key does.
type node struct {
	text     []string // what surrounds the children; for a list, the one separator
	children []*node
	list     bool   // any child but the last one left may be dropped
	optional bool   // the whole may be dropped
	class    string // nodes of one class can stand in for one another
}

func leaf(text string) *node { return &node{text: []string{text}} }

// form puts children in the places that format marks with {}.
func form(format string, children ...*node) *node {
	return &node{text: strings.Split(format, "{}"), children: children}
}

func list(separator string, children ...*node) *node {
	return &node{text: []string{separator}, children: children, list: true}
}

func clause(format string, children ...*node) *node {
	n := form(format, children...)
	n.optional = true
	return n
}

func (n *node) as(class string) *node {
	c := *n
	c.class = class
	return &c
}

var nothing = leaf("")

func (n *node) String() string {
	var b strings.Builder
	n.write(&b)
	return b.String()
}

func (n *node) write(b *strings.Builder) {
	for i, child := range n.children {
		if !n.list {
			b.WriteString(n.text[i])
		} else if i > 0 {
			b.WriteString(n.text[0])
		}
		child.write(b)
	}
	if !n.list {
		b.WriteString(n.text[len(n.children)])
	}
}

// nodes lists the tree breadth first, so that large cuts are tried before small ones.
func (n *node) nodes() []*node {
	all := []*node{n}
	for i := 0; i < len(all); i++ {
		all = append(all, all[i].children...)
	}
	return all
}

func (n *node) replace(old, with *node) *node {
	if n == old {
		return with
	}
	copied := n
	for i, child := range n.children {
		if changed := child.replace(old, with); changed != child {
			if copied == n {
				copied = n.as(n.class)
				copied.children = slices.Clone(n.children)
			}
			copied.children[i] = changed
		}
	}
	return copied
}

// simpler lists what might stand in for n.
func (n *node) simpler() []*node {
	var options []*node
	if n.optional {
		options = append(options, nothing)
	}
	if n.list && len(n.children) > 1 {
		for i := range n.children {
			options = append(options, list(n.text[0], slices.Delete(slices.Clone(n.children), i, i+1)...).as(n.class))
		}
	}
	if n.class == "" || n.class == orderClass {
		return options
	}
	if f := families[family(n.class)]; f != nil {
		options = append(options, leaf(f.literal(f.common[0])))
	}
	for _, below := range n.nodes()[1:] {
		if below.class == n.class {
			options = append(options, below)
		}
	}
	return options
}

// Query is a statement and how to compare its answers.
type Query struct {
	root    *node
	Inexact bool // it shows a float whose last digits are open, such as a logarithm
	Fails   bool // it is drawn to be an error under any order of evaluation
}

// SQL is the query's text, on one line.
func (q Query) SQL() string { return q.root.String() }

// Ordered reports whether the order of the rows is defined.
func (q Query) Ordered() bool {
	last := q.root.children[len(q.root.children)-1]
	return last.class == orderClass
}

// Smaller yields shorter queries, each one cut away from q. Many are not valid SQL; those that are
// have a defined answer, because dropping a column also breaks the ORDER BY that lists them all.
func (q Query) Smaller() iter.Seq[Query] {
	return func(yield func(Query) bool) {
		size := len(q.SQL())
		for _, n := range q.root.nodes() {
			for _, with := range n.simpler() {
				smaller := q
				if smaller.root = q.root.replace(n, with); len(smaller.SQL()) < size && !yield(smaller) {
					return
				}
			}
		}
	}
}
