package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// singleToLeft makes a Single atom Left if it cannot have two matches, which opens it to the rules
// for Left atoms.
func singleToLeft(w *rewriter, b *logical.Block) (changed bool) {
	for i, a := range b.Atoms {
		if a.Role == logical.Single && w.matchesOnce(b, i, uniquenessDepth) {
			a.Role, changed = logical.Left, true
		}
	}
	return changed
}

// uniquenessDepth bounds the search through relations, which may be shared many times over.
const uniquenessDepth = 6

// matchesOnce reports whether a dependent's On pins its input down to at most one row.
func (w *rewriter) matchesOnce(b *logical.Block, atom, depth int) bool {
	var pinned []int
	for _, e := range b.Atoms[atom].On {
		if !isEquality(e) {
			continue
		}
		for i, side := range e.Args {
			if side.Op == logical.OpColumn && side.Atom == atom && !w.mentions(e.Args[1-i], atom) {
				pinned = append(pinned, side.Column)
			}
		}
	}
	return w.isUnique(b.Atoms[atom].Input, pinned, depth)
}

// isUnique reports whether no two rows of r can agree on the given columns.
func (w *rewriter) isUnique(r logical.Relation, columns []int, depth int) bool {
	if depth == 0 {
		return false
	}
	switch r := r.(type) {
	case *logical.Values:
		return len(r.Rows) <= 1
	case *logical.Sort:
		return r.Limit == 0 || r.Limit == 1 || w.isUnique(r.Input, columns, depth-1)
	case *logical.Block:
		if !r.Grouped {
			return w.isUniqueJoin(r, columns, depth-1)
		}
		for i, key := range r.Select {
			if key.Op != logical.OpConst && !slices.Contains(columns, i) {
				return false
			}
		}
		return true
	}
	return false
}

func (w *rewriter) isUniqueJoin(b *logical.Block, columns []int, depth int) bool {
	for i, a := range b.Atoms {
		var pinned []int
		for _, e := range pick(b.Select, columns) {
			if e.Op == logical.OpColumn && e.Atom == i {
				pinned = append(pinned, e.Column)
			}
		}
		if a.Role == logical.Inner && !w.isUnique(a.Input, pinned, depth) || a.Role == logical.Left && !w.matchesOnce(b, i, depth) {
			return false
		}
	}
	return true
}
