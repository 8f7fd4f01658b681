package trie

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/order"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Ordered is a last level that inequalities search. The rows under each node are sorted by one value, so
// those between two limits on it lie side by side, and two binary searches find them.
//
// An interval has a second value. Those that hold x start at or before x, which is such a range, and end at or
// after it, which picks the rows of that range whose second value reaches a floor. A limit from above
// becomes a floor too, on the complements of the values.
//
//   - If no interval lies within another, the second values ascend as well, and one more search cuts the range.
//   - Otherwise a tree of maxima leads from one such row to the next in logarithmic time, and a [wavelet]
//     counts them without visiting any.
//
// Values are compared as [Words].
type Ordered struct {
	Words  [2]Words // of the two columns
	Second []int64  // by row; nil if there is one column

	scope     *mem.Scope
	offsets   []int32 // where each node's rows start
	first     []int64
	directory directory // of first, if there is only one node
	maxima    [][]int64 // Second, then the greatest of each block of the one before; nil if Second ascends in each node

	counting sync.Once
	counter  *wavelet

	mu     sync.Mutex
	totals map[totalsKey]Totals
}

// OrderSpec says what to order the leaves of a trie by. The columns are in the order of those leaves.
type OrderSpec struct {
	First, Second *column.Column // Second may be nil
	Capped        bool           // as in ir.Level
	Searches      int            // about how many there will be
}

// Unkeyed returns a trie of no levels, whose root is the one leaf.
func Unkeyed(rows kernel.Rows) *Trie {
	return &Trie{Rows: rows.List, InOrder: rows.List == nil, unkeyed: []int32{0, int32(rows.N)}}
}

// leafOffsets returns where the rows of each leaf start, and where the last end.
func (t *Trie) leafOffsets() []int32 {
	if len(t.Levels) == 0 {
		return t.unkeyed
	}
	return t.Levels[len(t.Levels)-1].Offsets
}

// Order returns t, whose leaves are ranges, with an Ordered level in their place. It does not change t, and
// reports whether any row has moved. If none has, it has cost a pass over the columns and no copy of them.
func (t *Trie) Order(s *mem.Scope, spec OrderSpec) (ordered *Trie, moved bool) {
	o := &Ordered{scope: s, offsets: t.leafOffsets()}
	ordered = &Trie{Levels: t.Levels, Rows: t.Rows, InOrder: t.InOrder, Ordered: o}
	n := int(o.offsets[len(o.offsets)-1])
	o.first, o.Words[0] = wordsOf(s, spec.First, n)
	if spec.Second != nil {
		o.Second, o.Words[1] = wordsOf(s, spec.Second, n)
	}
	places := o.dropNulls(spec, n)
	if places == nil && !o.ascends(o.first) {
		places = mem.Scratch[int32](s, n)
		kernel.CountFrom(0, places)
	}
	if places != nil {
		o.first = o.gather(o.first, places, 0)
		o.sortNodes(places)
		ordered.Rows, ordered.InOrder = places, false
		if !t.InOrder {
			ordered.Rows = gather(s, t.Rows, kernel.Listed(places))
		}
	}
	if len(t.Levels) == 0 { // a bucket costs about as much as it saves a search
		o.directory = newDirectory(s, o.first, min(len(o.first), spec.Searches/2))
	}
	if spec.Second != nil {
		o.arrangeSecond(places, spec.Capped)
	}
	return ordered, places != nil
}

// dropNulls returns the places of the rows that have both values, and makes the offsets count those. It
// returns nil if all do.
func (o *Ordered) dropNulls(spec OrderSpec, n int) []int32 {
	var present []kernel.Filter
	for _, c := range [...]*column.Column{spec.First, spec.Second} {
		if c != nil && len(c.Valid) > 0 {
			present = append(present, kernel.WithBit(c.Valid, true))
		}
	}
	if present == nil {
		return nil
	}
	places := kernel.Select(o.scope, kernel.Rows{N: n}, present)
	if len(places) == n {
		mem.Free(o.scope, places)
		return nil
	}
	offsets, kept := mem.Scratch[int32](o.scope, len(o.offsets)), 0
	for node, start := range o.offsets {
		for kept < len(places) && places[kept] < start {
			kept++
		}
		offsets[node] = int32(kept)
	}
	o.offsets = offsets
	if places == nil {
		return []int32{}
	}
	return places
}

// eachNodes shares the nodes out among the threads, some thousands of rows at a time. visit takes their offsets.
func (o *Ordered) eachNodes(visit func(offsets []int32)) {
	nodes, rows := len(o.offsets)-1, int(o.offsets[len(o.offsets)-1])
	o.scope.Ranges(nodes, 1+nodes*cost.TaskRows/(rows+1), func(_, lo, hi int) { visit(o.offsets[lo : hi+1]) })
}

// ascends reports whether words fall only where a node starts.
func (o *Ordered) ascends(words []int64) bool {
	var falls atomic.Bool
	o.scope.Ranges(int(o.offsets[len(o.offsets)-1])-1, cost.TaskRows, func(_, lo, hi int) {
		if falls.Load() {
			return
		}
		unexplained := 0
		for i, next := range words[lo+1 : hi+1] {
			unexplained += bit(next < words[lo+i])
		}
		last := int32(lo)
		for _, start := range o.offsets[lowerBound(o.offsets, last+1):] {
			if int(start) > hi {
				break
			}
			unexplained, last = unexplained-bit(start != last)&bit(words[start] < words[start-1]), start
		}
		if unexplained > 0 {
			falls.Store(true)
		}
	})
	return !falls.Load()
}

// gather returns the words at some places, or all if that is nil, with the bits of flip flipped.
func (o *Ordered) gather(words []int64, places []int32, flip int64) []int64 {
	rows := kernel.Rows{N: int(o.offsets[len(o.offsets)-1]), List: places}
	gathered := mem.Scratch[int64](o.scope, rows.N)
	o.scope.Ranges(rows.N, cost.CopyTaskRows, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			gathered[i] = words[rows.At(i)] ^ flip
		}
	})
	return gathered
}

// sortNodes sorts the first words of each node, and places along with them. A large node gets all threads.
func (o *Ordered) sortNodes(places []int32) {
	var mu sync.Mutex
	var large [][2]int32
	o.eachNodes(func(offsets []int32) {
		for i, hi := range offsets[1:] {
			switch lo := offsets[i]; {
			case int(hi-lo) <= cost.InsertionRows:
				insertionSort(o.first[lo:hi], places[lo:hi])
			case int(hi-lo) <= cost.TaskRows:
				sortWords(o.scope.Serial(), o.first[lo:hi], places[lo:hi])
			default:
				mu.Lock()
				large = append(large, [2]int32{lo, hi})
				mu.Unlock()
			}
		}
	})
	for _, node := range large {
		sortWords(o.scope.Child(), o.first[node[0]:node[1]], places[node[0]:node[1]])
	}
}

func insertionSort(words []int64, places []int32) {
	for i, word := range words {
		place, j := places[i], i
		for ; j > 0 && words[j-1] > word; j-- {
			words[j], places[j] = words[j-1], places[j-1]
		}
		words[j], places[j] = word, place
	}
}

// sortWords sorts words, and places along with them, in a scope that it closes.
func sortWords(work *mem.Scope, words []int64, places []int32) {
	defer work.Close()
	if slices.IsSorted(words) {
		return
	}
	c := &column.Column{Type: types.Of(types.Int64), Len: len(words), I64: words}
	sorted := ascending(work, c)
	mem.Copy(work, words, column.Gather(work, c, sorted).I64)
	mem.Copy(work, places, gather(work, places, kernel.Listed(sorted)))
}

// ascending returns the rows of a column in the order of their values, with NULLs last.
func ascending(s *mem.Scope, c *column.Column) []int32 {
	return order.Rows(s, &column.Table{Rows: c.Len, Columns: []*column.Column{c}}, []logical.SortKey{{}}, logical.NoLimit)
}

// arrangeSecond puts the second words in the order of the first, and builds their maxima unless they ascend.
func (o *Ordered) arrangeSecond(places []int32, capped bool) {
	if places != nil || capped {
		o.Second = o.gather(o.Second, places, -int64(bit(capped)))
	}
	if o.ascends(o.Second) {
		return
	}
	o.maxima = [][]int64{o.Second}
	for below := o.Second; len(below) > blockWords; below = o.maxima[len(o.maxima)-1] {
		above := mem.Scratch[int64](o.scope, (len(below)+blockWords-1)/blockWords)
		o.scope.Ranges(len(above), cost.TaskRows, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				above[i] = slices.Max(below[i*blockWords : min((i+1)*blockWords, len(below))])
			}
		})
		o.maxima = append(o.maxima, above)
	}
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}
