package storage

import (
	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Skip is what a file's statistics, page indexes, Bloom filters and dictionaries need to know of a test
// of one column, to tell where no row passes it. No NULL may pass the test. Each field may be nil, and
// the functions are called from several goroutines.
type Skip struct {
	// Misses reports whether every value from the i-th of least to the i-th of greatest fails.
	Misses func(least, greatest *column.Column, i int) bool
	// Ints or Strings lists every value that passes.
	Ints    []int64
	Strings []string
	// Accepts reports whether any of some values passes.
	Accepts func(s *mem.Scope, values *column.Column) bool
}

// filter returns the test in a reader's terms.
func (k *Skip) filter(s *mem.Scope, c *Column) arrowio.Filter {
	f := arrowio.Filter{Strings: k.Strings}
	if id := c.arrowType.ID(); arrow.IsInteger(id) || arrow.IsDecimal(id) || id == arrow.DATE32 { // times change their unit
		f.Ints = k.Ints
	}
	// A bound, or an entry that no row has, may be a value that the SQL type cannot hold. It then tells nothing.
	convert := func(array arrow.Array) (values *column.Column) {
		if fault.Catch(func() { values = c.fromReader(s, array) }) != nil {
			s.Check()
		}
		return values
	}
	if k.Misses != nil {
		f.Overlaps = func(leastArray, greatestArray arrow.Array, keep []bool) {
			least, greatest := convert(leastArray), convert(greatestArray)
			for i := 0; least != nil && greatest != nil && i < len(keep); i++ {
				keep[i] = keep[i] && !k.Misses(least, greatest, i)
			}
		}
	}
	if k.Accepts != nil {
		f.Accepts = func(entries arrow.Array) bool {
			values := convert(entries)
			return values == nil || k.Accepts(s, values)
		}
	}
	return f
}
