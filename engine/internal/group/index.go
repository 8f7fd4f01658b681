package group

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// index gives each distinct row of keys a dense number. It starts from the bounded keys together,
// or else from the first key, and each other key then splits the groups so far.
type index struct {
	packed *packed
	first  *intern.Table
	splits []*split
}

func newIndex(s *mem.Scope, keys []Key) index {
	var x index
	var rest []int
	for i, key := range keys {
		bounded := key.Bounded && key.Type.Kind() <= types.KindInt
		if bounded && x.packed == nil {
			x.packed = &packed{scope: s, span: 1}
		}
		if !bounded || !x.packed.take(i, key) {
			rest = append(rest, i)
		}
	}
	if len(rest) > 0 && len(rest) == len(keys) {
		x.packed, x.first, rest = nil, intern.New(s, keys[0].Type.Kind(), 0), rest[1:]
	}
	for _, i := range rest {
		x.splits = append(x.splits, newSplit(s, i, keys[i].Type))
	}
	return x
}

// number sets the group of each row, and returns how many groups there are.
func (x *index) number(keys []*column.Vector, numbers []int32) (groups int) {
	switch {
	case x.packed != nil:
		groups = x.packed.number(keys, numbers)
	case x.first != nil:
		x.first.Add(keys[0], len(numbers), numbers)
		groups = x.first.Len()
	default:
		return 1 // numbers is only ever zeros
	}
	for _, s := range x.splits {
		groups = s.number(keys[s.key], numbers, groups)
	}
	return groups
}

func (x *index) free() {
	if x.packed != nil {
		x.packed.free()
	}
	if x.first != nil {
		x.first.Free()
	}
	for _, s := range x.splits {
		s.free()
	}
	*x = index{}
}
