package kernel

import (
	"math"
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// MaxKey is the greatest integer that can be its own key.
const MaxKey = math.MaxInt32 - 1

func isNull(valid []byte, row int32) bool { return valid != nil && valid[row>>3]>>(row&7)&1 == 0 }

// Bounds returns the least and the greatest value that is not NULL in the rows lo to hi. If there
// is none, the first is above the second.
func Bounds[T int32 | int64](values []T, valid []byte, rows Rows, lo, hi int) [2]int64 {
	least, greatest := int64(math.MaxInt64), int64(math.MinInt64)
	if valid == nil && rows.List == nil {
		for _, v := range values[lo:hi] {
			least, greatest = min(least, int64(v)), max(greatest, int64(v))
		}
		return [2]int64{least, greatest}
	}
	for i := lo; i < hi; i++ {
		if row := rows.At(i); !isNull(valid, row) {
			least, greatest = min(least, int64(values[row])), max(greatest, int64(values[row]))
		}
	}
	return [2]int64{least, greatest}
}

// AsKeys returns, by row, the values of some rows as keys: -1 for a NULL or one that is out of range.
func AsKeys[T int32 | int64](s *mem.Scope, values []T, valid []byte, rows Rows) []int32 {
	keys := mem.Scratch[int32](s, len(values))
	s.Ranges(rows.N, 4*cost.TaskRows, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row := rows.At(i)
			if keys[row] = int32(values[row]); uint64(values[row]) > MaxKey || isNull(valid, row) {
				keys[row] = -1
			}
		}
	})
	return keys
}

// FillNulls writes a value under each NULL.
func FillNulls(s *mem.Scope, values []int32, valid []byte, with int32) {
	s.Ranges((len(values)+7)/8, cost.TaskRows, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			for nulls := ^valid[i]; nulls != 0; nulls &= nulls - 1 {
				if row := i*8 + bits.TrailingZeros8(nulls); row < len(values) {
					values[row] = with
				}
			}
		}
	})
}
