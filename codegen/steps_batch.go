package codegen

import (
	"fmt"
	"strings"

	"github.com/trefoil-engine/trefoil/ir"
)

// nest writes steps, each inside the one before, with end innermost.
func (b *batches) nest(steps []*ir.Step, end func()) {
	if len(steps) == 0 {
		end()
		return
	}
	s, rest := steps[0], func() { b.nest(steps[1:], end) }
	if s.Divided { // a loop keeps its place under the first variable that it binds
		b.divided[s.Binds[0]] = s
	}
	switch s.Op {
	case ir.Scan:
		b.loop(s, "scan", "each row of a relation", rest, b.bind(s.Binds[0], "row"), b.operand("rel", Operand{Relation: s.Relation}))
	case ir.Rows:
		b.rows(s.Nodes[0], s.Binds[0], rest)
	case ir.Keys:
		b.keys(s, rest)
	case ir.Probe:
		b.probe(s.Nodes[0], b.define("x", b.expr(s.Expr)), s.Binds[0], rest)
	case ir.Let:
		b.let(s.Binds[0], s.Expr)
		rest()
	case ir.If:
		b.block("if "+b.test("where", b.expr(s.Expr)), "", rest)
	case ir.Weigh: // Addend and Multiplicity apply it
		rest()
	case ir.Fold:
		for i, total := range b.fold(s.Body, s.Measures) {
			b.values[s.Binds[i]] = total
		}
		rest()
	case ir.Outer, ir.Scalar:
		b.outer(s, rest)
	case ir.Between:
		b.between(s, rest)
	case ir.Overlap:
		b.overlap(s)
		rest()
	}
}

// loop writes the loop of a step, which morsels may divide.
func (b *batches) loop(s *ir.Step, kernel, comment string, body func(), args ...string) {
	if s == b.driver {
		kernel, args = kernel+"Morsel", append(args, "lo", "hi")
	}
	b.block("for "+b.test(kernel, args...), comment, body)
}

// level returns the operand for the keys of a node, and above returns that for the node itself.
func (b *batches) level(node *ir.Var) string {
	return b.operand("level", Operand{Trie: node.Trie, Depth: node.Depth})
}

func (b *batches) above(node *ir.Var) string {
	return b.operand("level", Operand{Trie: node.Trie, Depth: node.Depth - 1})
}

// slot returns the numbers of a node. A root is 0.
func (b *batches) slot(node *ir.Var) string {
	if node.Depth == 0 {
		return b.zero("root", ir.Node)
	}
	return b.values[node]
}

func (b *batches) probe(node *ir.Var, key string, child *ir.Var, rest func()) {
	rep := node.Trie.Levels[node.Depth].Rep
	if rep == ir.Dense {
		b.values[child] = key
		b.block("if "+b.test("has", b.level(node), key), "probe @dense", rest)
		return
	}
	b.block("if "+b.test("probe", b.bind(child, "node"), b.level(node), b.slot(node), key), "probe "+rep.String(), rest)
}

func (b *batches) rows(leaf, row *ir.Var, rest func()) {
	switch t := leaf.Trie; {
	case t.Ordered() != nil:
		b.block("for "+b.test("rowsBetween", b.bind(row, "row"), b.above(leaf), b.slot(leaf)), "each row between the limits", rest)
	case t.Leaf == ir.Range && t.Unique && t.Levels[leaf.Depth-1].Rep != ir.Dense: // the slots are then in step with the rows
		b.values[row] = b.slot(leaf)
		rest()
	case t.Leaf == ir.Single, t.Leaf == ir.Range && t.Unique:
		b.values[row] = b.define("row", b.vector("onlyRow", b.above(leaf), b.slot(leaf)))
		rest()
	default:
		b.block("for "+b.test("rows", b.bind(row, "row"), b.above(leaf), b.slot(leaf)), "each row of a leaf, "+t.Leaf.String(), rest)
	}
}

func (b *batches) keys(s *ir.Step, rest func()) {
	key := b.bind(s.Binds[0], "x")
	if len(s.Nodes) > 1 && s != b.driver {
		args := []string{key}
		for i, node := range s.Nodes {
			args = append(args, b.bind(s.Binds[1+i], "node"), b.level(node), b.slot(node))
		}
		b.block("for "+b.test("intersect", args...), fmt.Sprintf("each key that %d nodes share", len(s.Nodes)), rest)
		return
	}
	// One node, or roots, of which the plan has put the smallest first.
	node := s.Nodes[0]
	rep, child := node.Trie.Levels[node.Depth].Rep, b.bind(s.Binds[1], "node")
	if rep == ir.Dense {
		b.values[s.Binds[1]] = key
	}
	b.loop(s, "keys", "each key, "+rep.String(), func() { b.probeEach(s.Nodes[1:], key, s.Binds[2:], rest) }, key, child, b.level(node), b.slot(node))
}

func (b *batches) probeEach(nodes []*ir.Var, key string, children []*ir.Var, rest func()) {
	if len(nodes) == 0 {
		rest()
		return
	}
	b.probe(nodes[0], key, children[0], func() { b.probeEach(nodes[1:], key, children[1:], rest) })
}

// outer gathers the matches of as many rows as fit, so that the rest of the nest is written only once.
func (b *batches) outer(s *ir.Step, rest func()) {
	row, match := b.bind(s.Binds[0], "row"), "match"
	if s.Op == ir.Scalar {
		match = "onlyMatch"
		b.fallible++
	}
	b.block("for "+b.test("outer", row), "", func() {
		b.scoped(func() { b.nest(s.Body, func() { b.do(match, row, b.expr(s.Expr)) }) })
		b.block("for "+b.test("matches", row), "each match, or the row of NULLs", rest)
	})
}

func (b *batches) overlap(s *ir.Step) {
	least, greatest := b.null(ir.Int), b.null(ir.Int)
	for _, l := range s.Limits {
		limit := b.vector("decode", b.read(l.Other))
		if strict := map[ir.Op]string{ir.Gt: "add", ir.Lt: "sub"}[l.Op]; strict != "" {
			limit = b.vector(strict, limit, b.expr(ir.Unit()))
		}
		if l.Lower() {
			least = limit
		} else {
			greatest = limit
		}
	}
	args := []string{b.bind(s.Binds[0], "count"), least, greatest}
	for _, node := range s.Nodes {
		args = append(args, b.level(node), b.slot(node))
	}
	b.fallible++
	b.do("overlap", args...)
}

// fold sums measures over a nest for each row of the batch, and returns the totals.
func (b *batches) fold(steps []*ir.Step, measures []ir.Measure) []string {
	totals := make([]string, len(measures))
	for i, m := range measures {
		var start string
		if t := m.Type(); t.Nullable {
			start = b.null(t.Kind)
		} else {
			start = b.zero("zero", ir.Int)
		}
		totals[i] = b.define(totalNames[m.Op], b.vector("total", start))
	}
	if len(measures) == 0 {
		totals = append(totals, b.define("count", b.vector("total", b.zero("zero", ir.Int)))) // a fold keeps its place under a total
	}
	opening, fallible := len(b.lines), b.fallible
	b.block("for ?", "", func() {
		b.nest(steps, func() {
			for i, m := range measures {
				b.add(m.Op, totals[i], m.Addend(steps))
			}
		})
	})
	kernel := "fold"
	if len(measures) == 1 && measures[0].Op == ir.Any {
		kernel = "exists"
		if b.fallible > fallible { // which failures count then depends on which match is first
			kernel = "existsInOrder"
		}
	}
	b.lines[opening] = strings.Replace(b.lines[opening], "?", b.test(kernel, totals[0]), 1)
	return totals[:len(measures)]
}

// add writes the semiring's addition.
func (b *batches) add(op ir.MeasureOp, total string, addend *ir.Expr) {
	if op == ir.Any {
		b.do("found", total)
		return
	}
	if op == ir.Counting && addend.Op != ir.One || op == ir.Sum && addend.Type.Kind == ir.Wide {
		b.fallible++
	}
	b.do([...]string{ir.Counting: "count", ir.Sum: "sum", ir.Min: "least", ir.Max: "greatest"}[op], total, b.expr(addend))
}
