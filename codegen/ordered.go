package codegen

import (
	"fmt"
	"strings"

	"github.com/trefoil-engine/trefoil/ir"
)

// part names the variables that hold a leaf of an Ordered level. See [Between].
type part struct{ start, end, floor string }

// placeOf returns which argument of a search a limit is: the lower, the upper, or that of the second column.
func placeOf(l ir.Limit) int {
	switch {
	case l.Second:
		return 2
	case l.Lower():
		return 0
	}
	return 1
}

// between has the host search an Ordered node, and writes rest for when it has rows within the limits.
func (f *function) between(s *ir.Step, rest func()) {
	node, words := s.Nodes[0], [...]string{"0", "0", "0"}
	var limits []value
	for _, l := range s.Limits {
		limit := f.values[l.Other]
		limits, words[placeOf(l)] = append(limits, limit), limit.text
		if kind := l.Other.Type.Kind; kind != ir.Int {
			word := f.input(Input{Role: LevelWord, Trie: node.Trie, Index: placeOf(l) / 2}, "func("+goTypes[kind]+") int64")
			words[placeOf(l)] = word + "(" + limit.text + ")"
		}
	}
	search := f.input(Input{Role: Between, Step: s}, "func(int32, int64, int64, int64) (int32, int32, int64)")
	p := part{f.fresh("start"), f.fresh("end"), "_"}
	if node.Trie.Ordered().Second != nil {
		p.floor = f.fresh("floor")
	}
	f.parts[s.Binds[0]] = p
	f.unlessNull(value{null: anyNull(limits...)}, func() {
		f.printf("%s, %s, %s := %s(%s, %s)", p.start, p.end, p.floor, search, f.slot(node), strings.Join(words[:], ", "))
		if p.floor != "_" {
			f.mayBeUnread(p.floor)
		}
		f.block(fmt.Sprintf("if %s < %s", p.start, p.end), "search @ordered", rest)
	})
}

func (f *function) partSize(leaf *ir.Var) string {
	p := f.parts[leaf]
	if leaf.Trie.Ordered().Second == nil {
		return fmt.Sprintf("int64(%s-%s)", p.end, p.start)
	}
	count := f.input(Input{Role: LevelCount, Trie: leaf.Trie}, "func(int32, int32, int64) int64")
	return f.define("n", fmt.Sprintf("%s(%s, %s, %s)", count, p.start, p.end, p.floor))
}

func (f *function) partTotal(e *ir.Expr) value {
	leaf, total, present := e.Args[0].Var, f.fresh("v"), f.fresh("ok")
	of := f.input(Input{Role: LevelTotal, Trie: leaf.Trie, Column: e.Column, Index: int(e.Op)}, "func(int32, int32) ("+goTypes[e.Type.Kind]+", bool)")
	f.printf("%s, %s := %s(%s, %s)", total, present, of, f.parts[leaf].start, f.parts[leaf].end)
	f.mayBeUnread(total)
	return value{total, "!" + present}
}

func (f *function) partRows(leaf, row *ir.Var, rest func()) {
	p := f.parts[leaf]
	if f.dividing { // a skip must stay within the share too
		p.start, p.end = f.share(p.start, p.end)
		f.dividing = false
	}
	f.count(p.start, p.end, "each row between the limits", func(i string) {
		if leaf.Trie.Ordered().Second != nil {
			seconds := f.input(Input{Role: LevelSecond, Trie: leaf.Trie}, "[]int64")
			skip := f.input(Input{Role: LevelSkip, Trie: leaf.Trie}, "func(int32, int32, int64) int32")
			f.block(fmt.Sprintf("if %s[%s] < %s", seconds, i, p.floor), "", func() {
				f.printf("%s = %s(%[1]s, %[3]s, %s)", i, skip, p.end, p.floor)
				f.block(fmt.Sprintf("if %s == %s", i, p.end), "", func() { f.printf("break") })
			})
		}
		f.values[row] = value{text: i}
		rest()
	})
}

// between narrows the batch to the rows whose nodes have rows within the limits. The kernel takes the leaf to
// bind, the level and the node, and then the limits in the order of the step.
func (b *batches) between(s *ir.Step, rest func()) {
	node := s.Nodes[0]
	args := []string{b.newOperand("part", Operand{Step: s}), b.level(node), b.slot(node)}
	b.values[s.Binds[0]] = args[0]
	for _, l := range s.Limits {
		args = append(args, b.read(l.Other))
	}
	b.block("if "+b.test("between", args...), "search @ordered", rest)
}
