// Package trie builds the dictionaries that the IR declares, and searches those whose probes are
// not inlined in generated code.
//
// A node under a level is a slot, a small number. For S in the clover query, the root maps each x to
// a slot, and the slot's leaf is the rows of S that have that x. Except in a hash trie, a slot's
// children lie side by side, so a whole trie is a few flat slices.
package trie

import (
	"runtime"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

// Spec says which trie to build. Rows with a key outside its level's domain are left out.
type Spec struct {
	Keys    [][]int32 // for each level, by row
	Domains []int
	Rows    kernel.Rows
	Root    ir.Rep // inner levels are Hash under Hash, and otherwise Sorted
	Leaf    ir.Rep
}

// Trie is a built trie. Package codegen describes the layout of each representation.
type Trie struct {
	Levels  []Level
	Rows    []int32 // the rows in the order of the leaves; for Single, each key's row plus one
	InOrder bool    // the relation was in that order already
	Bits    []uint64
	Hashed  *Hashed
	Ordered *Ordered // a last level under Levels, if it has one

	unkeyed   []int32              // the offsets of the root, if there are no Levels
	scattered atomic.Pointer[bool] // once it has been asked
}

// Level is one depth of a trie.
type Level struct {
	Rep     ir.Rep
	Domain  int
	Widest  int // no node has more keys
	Keys    []int32
	Offsets []int32
	Table   []int32
}

// Index returns a Dense trie of one level, with Range leaves, as an index of its relation or, if
// sorted is set, of the relation in the order of the leaves.
func (t *Trie) Index(sorted bool) kernel.Index {
	if sorted || t.InOrder {
		return kernel.Index{Offsets: t.Levels[0].Offsets}
	}
	return kernel.Index{Offsets: t.Levels[0].Offsets, Rows: t.Rows}
}

// Scattered reports whether the rows of such an index's keys mostly lie in different cache lines.
func (t *Trie) Scattered() bool {
	if t.scattered.Load() == nil {
		t.scattered.Store(new(t.sampleScatter()))
	}
	return *t.scattered.Load()
}

func (t *Trie) sampleScatter() bool {
	const samples, lineRows = 64, 16
	root, together := t.Levels[0], 0
	if t.InOrder || len(t.Rows) < 2 {
		return false
	} else if len(t.Rows) < 2*len(root.Keys) {
		return true
	}
	for i := range samples {
		at := i * (len(t.Rows) - 1) / samples
		if gap := t.Rows[at+1] - t.Rows[at]; 0 < gap && gap < lineRows {
			together++
		}
	}
	return together < samples/2
}

// Prefetch reads the ends of the nodes under the first few hundred of some keys of a Dense root.
func (t *Trie) Prefetch(keys []int32) {
	const most = 512
	offsets, below, sum := t.Levels[0].Offsets, t.Levels[1].Keys, int32(0)
	for _, key := range keys[:min(len(keys), most)] {
		if uint(key) < uint(len(offsets)-1) && len(below) > 0 {
			sum += below[min(int(offsets[key]), len(below)-1)] + below[max(offsets[key+1]-1, 0)]
		}
	}
	runtime.KeepAlive(sum)
}

// Build builds a trie in memory from into, with scratch space from s. It takes linear time, apart
// from the sorting of small nodes.
func Build(s, into *mem.Scope, spec Spec) *Trie {
	s = s.Child()
	defer s.Close()
	t := &Trie{Levels: make([]Level, len(spec.Keys))}
	for i, domain := range spec.Domains {
		t.Levels[i] = Level{Rep: ir.Sorted, Domain: domain}
	}
	t.Levels[0].Rep = spec.Root
	switch {
	case spec.Leaf == ir.Set:
		set, _ := kernel.KeysOf(into, spec.Keys[0], spec.Rows, spec.Domains[0])
		t.Bits = set.Words
	case spec.Leaf == ir.Single:
		t.Rows = rowOfKey(into, spec)
	case spec.Root == ir.Hash:
		t.buildHashed(into, spec, joinable(into, spec, 0))
	default:
		t.buildFlat(s, into, spec)
	}
	return t
}

// joinable returns the rows whose keys, from a level on, are all in their domains.
func joinable(s *mem.Scope, spec Spec, from int) kernel.Rows {
	var filters []kernel.Filter
	for i := from; i < len(spec.Keys); i++ {
		if spec.Domains[i] == 0 {
			return kernel.Rows{}
		}
		filters = append(filters, kernel.Between(spec.Keys[i], 0, int64(spec.Domains[i]-1), false))
	}
	if filters == nil {
		return spec.Rows
	}
	return kernel.Listed(kernel.Select(s, spec.Rows, filters))
}

const taskRows = 64 << 10

// rowOfKey returns each key's one row, plus one.
func rowOfKey(s *mem.Scope, spec Spec) []int32 {
	rows, keys := mem.Alloc[int32](s, spec.Domains[0]), spec.Keys[0]
	s.Ranges(spec.Rows.N, taskRows, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if row := spec.Rows.At(i); uint(keys[row]) < uint(len(rows)) {
				rows[keys[row]] = row + 1
			}
		}
	})
	return rows
}

// buildFlat groups the rows by the root's key, and then splits each group by each further key.
func (t *Trie) buildFlat(s, into *mem.Scope, spec Spec) {
	root, next := &t.Levels[0], 1
	var groups []int32
	switch spec.Root {
	case ir.Dense:
		rows := joinable(s, spec, 1)
		root.Offsets, t.Rows = groupRows(s, into, gather(s, spec.Keys[0], rows), root.Domain, rows, spec.Leaf != ir.Count || len(t.Levels) > 1)
		root.Keys, groups = occupied(into, root.Offsets), root.Offsets
	case ir.Flat:
		rows := joinable(s, spec, 0)
		slots := root.fillTable(s, into, gather(s, spec.Keys[0], rows))
		root.Offsets, t.Rows = groupRows(s, into, slots, len(root.Keys), rows, true)
		groups = root.Offsets
	default:
		rows := joinable(s, spec, 0)
		t.Rows = mem.Scratch[int32](into, rows.N)
		copy(t.Rows, rows.List)
		groups, next = []int32{0, int32(rows.N)}, 0
	}
	root.Widest = len(root.Keys)
	for ; next < len(t.Levels); next++ {
		t.Levels[next].split(s, into, groups, t.Rows, spec.Keys[next])
		groups = t.Levels[next].Offsets
	}
	t.InOrder = true
	for i := 0; i < len(t.Rows) && t.InOrder; i++ {
		t.InOrder = t.Rows[i] == int32(i)
	}
}

// Sort returns a column of keys in the order of the leaves.
func (t *Trie) Sort(s *mem.Scope, keys []int32) []int32 {
	return gather(s, keys, kernel.Listed(t.Rows))
}

// gather returns the keys of the rows.
func gather(s *mem.Scope, keys []int32, rows kernel.Rows) []int32 {
	if rows.List == nil {
		return keys[:rows.N]
	}
	gathered := mem.Scratch[int32](s, rows.N)
	s.Ranges(rows.N, taskRows, func(_, lo, hi int) { rows.Gather(keys, lo, hi, gathered[lo:]) })
	return gathered
}

// occupied returns the slots that have children.
func occupied(s *mem.Scope, offsets []int32) []int32 {
	n := 0
	for slot, end := range offsets[1:] {
		n += int(min(end-offsets[slot], 1))
	}
	slots, n := mem.Scratch[int32](s, n+1), 0
	for slot, end := range offsets[1:] {
		slots[n] = int32(slot)
		n += int(min(end-offsets[slot], 1))
	}
	return slots[:n]
}
