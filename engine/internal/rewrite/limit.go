package rewrite

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// combineSorts joins a LIMIT to the Sort whose rows it counts, even across a projection, so that
// only the top rows are kept.
func combineSorts(w *rewriter, s *logical.Sort) logical.Relation {
	if len(s.Keys) == 0 && keepsAll(s) {
		return s.Input
	}
	if inner, is := owned[*logical.Sort](w, s.Input); is && len(s.Keys) <= len(inner.Keys) && slices.Equal(s.Keys, inner.Keys[:len(s.Keys)]) {
		cut(inner, s)
		return inner
	}
	if b, is := owned[*logical.Block](w, s.Input); is && len(s.Keys) == 0 && isSimple(b) && len(b.Where) == 0 {
		if inner, is := owned[*logical.Sort](w, b.Atoms[0].Input); is {
			cut(inner, s)
			return b
		}
	}
	return nil
}

// cut moves the offset and limit of outer to inner.
func cut(inner, outer *logical.Sort) {
	inner.Offset += min(outer.Offset, math.MaxInt64-inner.Offset)
	if inner.Limit != logical.NoLimit {
		inner.Limit = max(inner.Limit-outer.Offset, 0)
	}
	if outer.Limit != logical.NoLimit && (inner.Limit == logical.NoLimit || outer.Limit < inner.Limit) {
		inner.Limit = outer.Limit
	}
	outer.Offset, outer.Limit = 0, logical.NoLimit
}
