package group

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// index gives each distinct row of keys a dense number. At most one of array, single and hashed is set.
type index struct {
	scope  *mem.Scope
	array  []int32       // for one word of a small range: by word, its group plus one
	single *intern.Table // for one other key of fixed width, and for that word until there are enough groups
	hashed *hashed       // for any others
	span   int           // of that word, or 0
}

func newIndex(s *mem.Scope, keys []Key, sizeHint int) index {
	x := index{scope: s}
	if len(keys) == 1 && keys[0].Bounded && keys[0].Hi < int64(cost.LargestGroupArray) {
		x.span = int(keys[0].Hi) + 1
	}
	switch {
	case len(keys) == 0:
	case x.span > 0 && x.span <= cost.SmallGroupArray:
		x.array = mem.Alloc[int32](s, x.span)
	case len(keys) == 1 && keys[0].Type.Kind() != types.KindString && keys[0].Type.Kind() != types.KindWide:
		x.single = intern.New(s, keys[0].Type.Kind(), sizeHint)
	default:
		x.hashed = newHashed(s, len(keys), sizeHint)
	}
	return x
}

// number sets the group of each row of a batch, and opens those that are new.
func (t *table) number(vectors []*column.Vector) {
	switch x := &t.index; {
	case x.array != nil:
		t.open(vectors, numberByArray(x.array, int32(t.count), vectors[0].Ints, t.numbers))
	case x.single != nil:
		x.single.Add(vectors[0], len(t.numbers), t.numbers)
		t.open(vectors, x.single.Len())
		if x.span > 0 && x.span <= t.count*cost.SlotsPerGroup {
			x.moveToArray(t.columns[0].Ints)
		}
	case x.hashed != nil:
		x.hashed.number(t, vectors)
	default:
		t.open(vectors, 1) // numbers is only ever zeros
	}
}

// numberByArray returns how many groups there are afterwards.
func numberByArray(array []int32, groups int32, words []int64, numbers []int32) int {
	if len(array) > cost.CachedSlots { // so that the misses overlap
		for i, word := range words[:len(numbers)] {
			numbers[i] = array[word]
		}
	}
	for i, word := range words[:len(numbers)] {
		// Written so as to compile without a branch, since new groups come at no set interval.
		number, next := array[word], groups+1
		if number == 0 {
			number, groups = next, next
		}
		array[word], numbers[i] = number, number-1
	}
	return int(groups)
}

func (x *index) moveToArray(words []int64) {
	x.single.Free()
	x.single, x.array = nil, mem.Alloc[int32](x.scope, x.span)
	for group, word := range words {
		x.array[word] = int32(group) + 1
	}
}

func (x *index) free() {
	switch {
	case x.array != nil:
		mem.Free(x.scope, x.array)
	case x.single != nil:
		x.single.Free()
	case x.hashed != nil:
		x.hashed.free()
	}
	*x = index{}
}
