package codegen

import (
	"fmt"
	"math"

	"github.com/trefoil-engine/trefoil/ir"
)

// slot returns the number of a node. A root is 0.
func (f *function) slot(node *ir.Var) string {
	if node.Depth == 0 {
		return "0"
	}
	return f.values[node].text
}

// probe looks key up in a node, and writes rest for when it is found.
func (f *function) probe(node *ir.Var, key string, child *ir.Var, rest func()) {
	t := node.Trie
	rep := t.Levels[node.Depth].Rep
	var found string
	switch rep {
	case ir.Dense:
		f.values[child], found = value{text: key}, f.denseHas(t, key)
	case ir.Flat:
		table := f.level(LevelTable, t, 0)
		at := f.define("at", fmt.Sprintf("int(uint64(uint32(%s)*%d)*uint64(len(%s))>>33) * 2", key, flatMultiplier, table))
		f.block(fmt.Sprintf("for %s[%s+1] >= 0 && %[1]s[%[2]s] != %s", table, at, key), "", func() {
			f.printf("%s = (%[1]s + 2) & (len(%s) - 1)", at, table)
		})
		found = f.bind(child, "node", fmt.Sprintf("%s[%s+1]", table, at)) + " >= 0"
	default:
		find := f.input(Input{Role: LevelFind, Trie: t, Index: node.Depth}, "func(int32, int32) int32")
		found = f.bind(child, "node", fmt.Sprintf("%s(%s, %s)", find, f.slot(node), key)) + " >= 0"
	}
	f.block("if "+found, "probe "+rep.String(), rest)
}

// flatMultiplier is 2^32 over the golden ratio. The host fills a Flat root by the same hash.
const flatMultiplier uint32 = 2654435761

func (f *function) denseHas(t *ir.Trie, key string) string {
	switch t.Leaf {
	case ir.Set:
		bits := f.input(Input{Role: LeafBits, Trie: t}, "[]uint64")
		return fmt.Sprintf("uint(%s>>6) < uint(len(%s)) && %[2]s[%[1]s>>6]>>uint(%[1]s&63)&1 != 0", key, bits)
	case ir.Single:
		return fmt.Sprintf("uint(%s) < uint(len(%s)) && %[2]s[%[1]s] != 0", key, f.level(LeafRows, t, 0))
	}
	return fmt.Sprintf("uint(%s) < uint(len(%s)-1) && %[2]s[%[1]s] < %[2]s[%[1]s+1]", key, f.level(LevelOffsets, t, 0))
}

// children returns the range of a node's slots or rows, in a trie that is not hashed.
func (f *function) children(node *ir.Var) (lo, hi string) {
	offsets, slot := f.level(LevelOffsets, node.Trie, node.Depth-1), f.slot(node)
	return fmt.Sprintf("%s[%s]", offsets, slot), fmt.Sprintf("%s[%s+1]", offsets, slot)
}

// leafSize returns the number of rows in a leaf.
func (f *function) leafSize(leaf *ir.Var) string {
	if leaf.Trie.Ordered() != nil {
		return f.partSize(leaf)
	}
	if leaf.Trie.Levels[0].Rep == ir.Hash {
		return fmt.Sprintf("int64(%s[%s])", f.level(LeafCounts, leaf.Trie, 0), f.slot(leaf))
	}
	lo, hi := f.children(leaf)
	return fmt.Sprintf("int64(%s-%s)", hi, lo)
}

// rows visits the rows of a leaf.
func (f *function) rows(leaf, row *ir.Var, rest func()) {
	t, slot := leaf.Trie, f.slot(leaf)
	vectors := Input{Role: LeafVectors, Trie: t}
	rows := ""
	switch {
	case t.Ordered() != nil:
		f.partRows(leaf, row, rest)
		return
	case t.Leaf == ir.Single:
		f.bind(row, "row", fmt.Sprintf("%s[%s] - 1", f.level(LeafRows, t, 0), slot))
		rest()
		return
	case t.Leaf == ir.Range && t.Unique: // the slots of a last level are then in step with the rows
		if t.Levels[leaf.Depth-1].Rep == ir.Dense {
			slot = fmt.Sprintf("%s[%s]", f.level(LevelOffsets, t, 0), slot)
		}
		f.bind(row, "row", slot)
		rest()
		return
	case t.Leaf == ir.Range:
		lo, hi := f.children(leaf)
		f.count(lo, f.define("end", hi), "each row of a leaf, @range", func(i string) {
			f.values[row] = value{text: i}
			rest()
		})
		return
	case t.Leaf == ir.Hash:
		rows = fmt.Sprintf("%s(%s)", f.input(Input{Role: LeafList, Trie: t}, "func(int32) []int32"), slot)
	case t.Leaf == ir.Vec:
		rows = fmt.Sprintf("%s[%s]", f.input(vectors, "[][]int32"), slot)
	case t.Leaf == ir.SmallVec:
		rows = f.define("leaf", fmt.Sprintf("%s[int(%s)*%d:]", f.level(LeafSmall, t, 0), slot, ir.SmallVecRows+1))
		f.printf("if %s[0] <= %d {\n%[1]s = %[1]s[1 : 1+%[1]s[0]]\n} else {\n%[1]s = %[3]s[%[1]s[1]]\n}",
			rows, ir.SmallVecRows, f.input(vectors, "[][]int32"))
	}
	f.rangeOver(rows, row, "each row of a leaf, "+t.Leaf.String(), rest)
}

// keys visits the keys that some nodes share.
func (f *function) keys(s *ir.Step, rest func()) {
	if len(s.Nodes) > 1 && s != f.driver {
		f.intersect(s, rest)
		return
	}
	// One node, or roots, of which the plan has put the smallest first.
	node := s.Nodes[0]
	rep, keys := node.Trie.Levels[node.Depth].Rep, f.level(LevelKeys, node.Trie, node.Depth)
	var lo, hi string
	switch {
	case s == f.driver:
		lo, hi = "int32(lo)", "int32(hi)"
	case node.Depth == 0:
		lo, hi = "int32(0)", "int32(len("+keys+"))"
	case rep == ir.Hash:
		span := f.input(Input{Role: LevelSpan, Trie: node.Trie, Index: node.Depth}, "func(int32) [2]int32")
		span = f.define("slots", span+"("+f.slot(node)+")")
		lo, hi = span+"[0]", span+"[1]"
	default:
		lo, hi = f.children(node)
		hi = f.define("end", hi)
	}
	f.count(lo, hi, "each key, "+rep.String(), func(i string) {
		key := f.bind(s.Binds[0], "x", keys+"["+i+"]")
		f.values[s.Binds[1]] = (value{text: i})
		if rep == ir.Dense {
			f.values[s.Binds[1]] = value{text: key}
		}
		f.probeEach(s.Nodes[1:], key, s.Binds[2:], rest)
	})
}

// prefetchAhead batches the cache misses of the probes that follow a loop over one Sorted node. Inside
// the loop, each would wait for the work on the key before it.
func (f *function) prefetchAhead(s *ir.Step, following []*ir.Step) {
	node := s.Nodes[0]
	if len(s.Nodes) > 1 || node.Depth == 0 || node.Trie.Levels[node.Depth].Rep != ir.Sorted {
		return
	}
	for _, next := range following {
		if next.Op != ir.Probe {
			return
		}
		if t := next.Nodes[0].Trie; next.Expr.Var == s.Binds[0] && next.Nodes[0].Depth == 0 && t.Levels[0].Rep == ir.Dense &&
			len(t.Levels) > 1 && t.Levels[1].Rep == ir.Sorted {
			lo, hi := f.children(node)
			f.printf("%s(%s[%s:%s])", f.input(Input{Role: LevelPrefetch, Trie: t}, "func([]int32)"), f.level(LevelKeys, node.Trie, node.Depth), lo, hi)
		}
	}
}

func (f *function) probeEach(nodes []*ir.Var, key string, children []*ir.Var, rest func()) {
	if len(nodes) == 0 {
		rest()
		return
	}
	f.probe(nodes[0], key, children[0], func() { f.probeEach(nodes[1:], key, children[1:], rest) })
}

// intersect has the host intersect the nodes, since which is smallest is known only then.
func (f *function) intersect(s *ir.Step, rest func()) {
	f.setParents(s)
	n := f.define("n", f.input(Input{Role: Intersect, Step: s}, "func() int")+"()")
	f.count("0", n, fmt.Sprintf("each key that %d nodes share", len(s.Nodes)), func(i string) {
		for k, v := range s.Binds {
			prefix := "node"
			if k == 0 {
				prefix = "x"
			}
			f.bind(v, prefix, f.input(Input{Role: Intersection, Step: s, Index: k}, "[]int32")+"["+i+"]")
		}
		rest()
	})
}

func (f *function) setParents(s *ir.Step) {
	parents := f.input(Input{Role: Parents, Step: s}, "[]int32")
	for i, node := range s.Nodes {
		f.printf("%s[%d] = %s", parents, i, f.slot(node))
	}
}

// overlap has the host count the rows that the nodes have in common.
func (f *function) overlap(s *ir.Step) {
	least, greatest := "0", fmt.Sprint(math.MaxInt32)
	for _, l := range s.Limits {
		limit := "int64(" + f.values[l.Other].text + ")" + map[ir.Op]string{ir.Gt: "+1", ir.Lt: "-1"}[l.Op]
		if l.Lower() {
			least = limit
		} else {
			greatest = limit
		}
	}
	f.setParents(s)
	count := f.input(Input{Role: Overlap, Step: s}, "func(int64, int64) int64")
	f.failIf(f.bind(s.Binds[0], "count", fmt.Sprintf("%s(%s, %s)", count, least, greatest))+" < 0", Overflow)
}
