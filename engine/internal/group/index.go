package group

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// index gives each distinct row of keys a dense number. At most one of its fields is set.
type index struct {
	packed *packed       // if the keys are bounded, and fit one word together
	single *intern.Table // for one key of fixed width
	hashed *hashed       // for any others
}

func newIndex(s *mem.Scope, keys []Key) index {
	if len(keys) == 0 {
		return index{}
	}
	if p := newPacked(s, keys); p != nil {
		return index{packed: p}
	}
	if kind := keys[0].Type.Kind(); len(keys) == 1 && kind != types.KindString && kind != types.KindWide {
		return index{single: intern.New(s, kind, 0)}
	}
	return index{hashed: newHashed(s, len(keys))}
}

// number sets the group of each row of a batch, and opens those that are new.
func (t *Table) number(vectors []*column.Vector) {
	switch x := &t.index; {
	case x.packed != nil:
		t.open(vectors, x.packed.number(vectors, t.numbers))
	case x.single != nil:
		x.single.Add(vectors[0], len(t.numbers), t.numbers)
		t.open(vectors, x.single.Len())
	case x.hashed != nil:
		x.hashed.number(t, vectors)
	default:
		t.open(vectors, 1) // numbers is only ever zeros
	}
}

func (x *index) free() {
	switch {
	case x.packed != nil:
		x.packed.free()
	case x.single != nil:
		x.single.Free()
	case x.hashed != nil:
		x.hashed.free()
	}
	*x = index{}
}
