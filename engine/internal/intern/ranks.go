package intern

import (
	"math/bits"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Ranks codes integers that come in ascending order, as sparse ids and times often do, without hashing.
// A value's code is its rank, which is also what a [Table] would have given it. A directory cuts the
// range into about as many buckets as there are values. Values that are looked up in order then read
// memory in order, and others take two misses, or a binary search where the values crowd.
type Ranks struct {
	Values []int64 // by code
	starts []int32 // the first code of each bucket, and one more
	shift  uint8
}

// NewRanks returns the ranks of some rows of a column of kind Int, and sets their codes by row. It returns
// nil if there are none, if one is NULL, or if they do not ascend.
func NewRanks(s *mem.Scope, values *column.Column, rows kernel.Rows, codes []int32) *Ranks {
	if rows.N == 0 || values.Valid != nil {
		return nil
	}
	last, count := values.Int(int(rows.At(0))), int32(0)
	for lo, hi := range s.Pieces(rows.N) {
		for i := lo; i < hi; i++ {
			row := rows.At(i)
			value := values.Int(int(row))
			if value < last {
				return nil
			}
			if value != last {
				count++
			}
			codes[row], last = count, value
		}
	}
	r := &Ranks{Values: mem.Scratch[int64](s, int(count)+1)}
	for lo, hi := range s.Pieces(rows.N) {
		for i := lo; i < hi; i++ {
			row := rows.At(i)
			r.Values[codes[row]] = values.Int(int(row))
		}
	}
	r.shift = uint8(max(bits.Len64(uint64(last-r.Values[0]))-bits.Len(uint(count)), 0))
	r.starts = mem.Alloc[int32](s, int(r.bucket(last))+2)
	for lo, hi := range s.Pieces(len(r.Values)) {
		for code := lo; code < hi; code++ {
			r.starts[r.bucket(r.Values[code])+1] = int32(code) + 1
		}
	}
	start := int32(0)
	for i, end := range r.starts { // an empty bucket ends where it starts
		start = max(start, end)
		r.starts[i] = start
	}
	return r
}

func (r *Ranks) bucket(value int64) uint64 { return uint64(value-r.Values[0]) >> (r.shift & 63) }

// Find is as [Table.Find].
func (r *Ranks) Find(v *column.Vector, n int, codes []int32) {
	const scanned = 4 // values, beyond which a binary search is faster
	last := uint64(len(r.starts) - 2)
	for lo := 0; lo < n; lo += stride {
		values, found := v.Ints[lo:min(lo+stride, n)], codes[lo:min(lo+stride, n)]
		for i, value := range values {
			found[i] = r.starts[min(r.bucket(value), last)]
		}
		kernel.Prefetch(r.Values, found)
		for i, value := range values {
			code := found[i]
			if r.Values[code] == value {
				continue
			}
			end := r.starts[min(r.bucket(value), last)+1]
			if end-code > scanned {
				at, _ := slices.BinarySearch(r.Values[code:end], value)
				code += int32(at)
			}
			for code < end && r.Values[code] < value {
				code++
			}
			if code == end || r.Values[code] != value {
				code = Absent
			}
			found[i] = code
		}
	}
	for i := range n {
		if v.IsNull(i) {
			codes[i] = Absent
		}
	}
}
