package kernel

import (
	"math"
	"slices"
	"sync"
)

// verdicts is 1 for each row of a batch that passes, and 0 for the others. Filters work out all of
// them before they move a row: no store then has to wait for a load, so cache misses overlap, and no
// branch depends on the data.
//
// The functions that make such filters are not inlined: in a copy of a closure, Go inlines no call.
type verdicts [batchRows]byte

func (v *verdicts) keep(rows []int32) int { return keepMarked(v[:len(rows)], rows) }

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// byValue makes a filter of a function that keeps rows given their values side by side.
func byValue(values []int32, keep func(values, rows []int32) int) Filter {
	return Filter{
		Keep: func(rows []int32) int {
			buffer := batches.Get().(*[batchRows]int32)
			defer batches.Put(buffer)
			return keep(Listed(rows).Gather(values, 0, len(rows), buffer[:]), rows)
		},
		Scan: func(first int, out []int32) int {
			countFrom(int32(first), out)
			return keep(values[first:first+len(out)], out)
		},
	}
}

var batches = sync.Pool{New: func() any { return new([batchRows]int32) }}

// InSet keeps the rows whose key is in the set.
func InSet(keys []int32, set *KeySet) Filter {
	return byValue(keys, func(keys, rows []int32) int { return keepInSet(set.Words, keys, rows) })
}

// Among keeps the rows that are themselves in the set.
func Among(set *KeySet) Filter {
	return Filter{Keep: func(rows []int32) int { return keepInSet(set.Words, rows, rows) }}
}

// None keeps no row.
func None() Filter {
	return Filter{Keep: func([]int32) int { return 0 }, Skips: func(int, int) bool { return true }}
}

// Between keeps the rows whose value is from lo to hi, or if outside is set the others. lo <= hi.
func Between(values []int32, lo, hi int64, outside bool) Filter {
	if hi < math.MinInt32 || lo > math.MaxInt32 { // none is inside, so all are inside the other
		lo, hi, outside = math.MinInt32, math.MaxInt32, !outside
	}
	lo, hi = max(lo, math.MinInt32), min(hi, math.MaxInt32)
	return byValue(values, func(values, rows []int32) int { return keepBetween(int32(lo), uint32(hi-lo), outside, values, rows) })
}

// Between64 is Between for wider values.
//
//go:noinline
func Between64(values []int64, lo, hi int64, outside bool) Filter {
	width, flip := uint64(hi-lo), bit(outside)
	return Filter{Keep: func(rows []int32) int {
		var verdicts verdicts
		for i, row := range rows {
			verdicts[i] = byte(bit(uint64(values[row]-lo) <= width) ^ flip)
		}
		return verdicts.keep(rows)
	}}
}

// Orders says for which outcomes of a comparison a row is kept: less, equal and greater.
type Orders [3]bool

// Compared keeps the rows by how two columns compare.
//
//go:noinline
func Compared[A, B int32 | int64](a []A, b []B, keep Orders) Filter {
	return Filter{Keep: func(rows []int32) int {
		var verdicts verdicts
		for i, row := range rows {
			x, y := int64(a[row]), int64(b[row])
			verdicts[i] = byte(bit(keep[bit(x >= y)+bit(x > y)]))
		}
		return verdicts.keep(rows)
	}}
}

// WithBit keeps the rows whose bit in a validity bitmap is as wanted.
//
//go:noinline
func WithBit(valid []byte, want bool) Filter {
	flip := bit(!want)
	return Filter{Keep: func(rows []int32) int {
		var verdicts verdicts
		for i, row := range rows {
			verdicts[i] = valid[row>>3]>>(row&7)&1 ^ byte(flip)
		}
		return verdicts.keep(rows)
	}}
}

// Passing keeps the rows that pass a test, at the cost of a call for each.
//
//go:noinline
func Passing(test func(row int32) bool) Filter {
	return Filter{Keep: func(rows []int32) int {
		var verdicts verdicts
		for i, row := range rows {
			verdicts[i] = byte(bit(test(row)))
		}
		return verdicts.keep(rows)
	}}
}

// All keeps the rows that pass each of the filters.
func All(filters ...Filter) Filter {
	if len(filters) == 1 {
		return filters[0]
	}
	from := func(first int, rows []int32) int {
		for _, f := range filters[first:] {
			rows = rows[:f.Keep(rows)]
		}
		return len(rows)
	}
	all := Filter{Keep: func(rows []int32) int { return from(0, rows) }}
	if len(filters) > 0 {
		if all.Skips = filters[0].Skips; filters[0].Scan != nil {
			all.Scan = func(first int, out []int32) int { return from(1, out[:filters[0].Scan(first, out)]) }
		}
	}
	return all
}

// Any keeps the rows that pass one of the filters. Each sees only those that the earlier refused.
func Any(filters ...Filter) Filter {
	return Filter{Keep: func(rows []int32) int {
		refused, passed := slices.Clone(rows), make([]int32, len(rows))
		for _, f := range filters {
			passed = passed[:copy(passed[:len(refused)], refused)]
			refused = without(refused, passed[:f.Keep(passed)])
		}
		return len(without(rows, refused))
	}}
}

// Not keeps the rows that a filter refuses.
func Not(f Filter) Filter {
	return Filter{Keep: func(rows []int32) int {
		buffer := batches.Get().(*[batchRows]int32)
		defer batches.Put(buffer)
		passed := buffer[:copy(buffer[:], rows)]
		return len(without(rows, passed[:f.Keep(passed)]))
	}}
}

// without removes from rows, in place, a subsequence of them.
func without(rows, some []int32) []int32 {
	n, next := 0, 0
	for _, row := range rows {
		rows[n] = row
		hit := bit(next < len(some) && some[next] == row)
		next, n = next+hit, n+1-hit
	}
	return rows[:n]
}
