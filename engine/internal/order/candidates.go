package order

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// candidates returns ascending rows among which are the first limit of a table, or nil if finding them
// would not pay. They are those that do not come after one of a sample, by the first word of a key.
func candidates(s *mem.Scope, c *column.Column, key logical.SortKey, limit int) []int32 {
	const margin = 2 // against a sample whose first rows are too early
	all := kernel.Rows{N: c.Len}
	if c.Len < cost.BoundedRows || float64(limit) > cost.UsualSelectivity*float64(c.Len) {
		return nil
	}
	sample := all.Sample(cost.BoundSample)
	words := make([]uint64, len(sample))
	firstWords(words, c, key, sample)
	slices.Sort(words)
	last := words[min(margin*limit*len(words)/c.Len+cost.BoundPlace, len(words)-1)]
	rows := kernel.Select(s, all, []kernel.Filter{{Keep: func(rows []int32) (kept int) {
		var words [256]uint64
		for piece := range slices.Chunk(rows, len(words)) {
			firstWords(words[:len(piece)], c, key, piece)
			for i, row := range piece {
				rows[kept] = row
				if words[uint8(i)] <= last {
					kept++
				}
			}
		}
		return kept
	}}})
	if len(rows) < limit {
		mem.Free(s, rows)
		return nil
	}
	return rows
}

// firstWords sets a word for each row, such that a row with a greater one comes later.
func firstWords(words []uint64, c *column.Column, key logical.SortKey, rows []int32) {
	loadValues(words, c, rows, 0)
	for i := 0; i < len(words) && key.Descending; i++ {
		words[i] = ^words[i]
	}
	for i := 0; i < len(words) && c.Valid != nil; i++ {
		if c.IsNull(int(rows[i])) {
			words[i] = nullWord(true, key.NullsFirst) * math.MaxUint64
		}
	}
}
