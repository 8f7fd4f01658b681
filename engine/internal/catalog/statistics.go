package catalog

import (
	"math"
	"math/rand/v2"

	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Statistics is the range of an integer column, and of each block of its rows.
type Statistics struct {
	Lo, Hi int64      // Lo > Hi if all are NULL
	blocks [][2]int64 // the same for each
}

const blockRows = 2048

// Misses reports whether a test fails on the range of every block that the rows lo to hi touch.
func (s *Statistics) Misses(lo, hi int, misses func(lo, hi int64) bool) bool {
	for _, block := range s.blocks[lo/blockRows : (hi+blockRows-1)/blockRows] {
		if block[0] <= block[1] && !misses(block[0], block[1]) {
			return false
		}
	}
	return true
}

// Measure returns the statistics of some rows of a column of kind Int or Bool.
func Measure(s *mem.Scope, data *column.Column, rows kernel.Rows) *Statistics {
	stats := &Statistics{math.MaxInt64, math.MinInt64, mem.Scratch[[2]int64](s, (rows.N+blockRows-1)/blockRows)}
	s.Ranges(len(stats.blocks), 32, func(_, first, end int) {
		for b := first; b < end; b++ {
			lo, hi := b*blockRows, min(rows.N, (b+1)*blockRows)
			if data.Narrow {
				stats.blocks[b] = kernel.Bounds(data.I32, data.Valid, rows, lo, hi)
			} else {
				stats.blocks[b] = kernel.Bounds(data.I64, data.Valid, rows, lo, hi)
			}
		}
	})
	for _, block := range stats.blocks {
		stats.Lo, stats.Hi = min(stats.Lo, block[0]), max(stats.Hi, block[1])
	}
	return stats
}

// Statistics returns those of a whole column of kind Int or Bool.
func (s *Session) Statistics(c *Column) *Statistics {
	measure := func(into *mem.Scope) thing {
		return thing{statistics: Measure(into, s.Load(c), kernel.Rows{N: c.Rows})}
	}
	if !c.Stored() {
		return measure(s.Scope).statistics
	}
	return s.keep(keyOf(statisticsSort, Coding{Column: c}), clock.Index, measure).statistics
}

// WantsStatistics reports whether to use a column's statistics where one can do without.
func (s *Session) WantsStatistics(c *Column) bool {
	const repaidAfter = 3
	return c.Stored() && c.Rows > blockRows && s.wants(keyOf(statisticsSort, Coding{Column: c}), repaidAfter, 0)
}

// Repetition estimates how many other rows of a stored column have a row's value, from the equal
// pairs in a sample. It is 0 for a unique column.
func (s *Session) Repetition(c *Column) float64 {
	return s.keep(keyOf(repetitionSort, Coding{Column: c}), clock.Index, func(*mem.Scope) thing {
		const sampleRows = 32 << 10
		scope := s.Scope.Child()
		defer scope.Close()
		n, random := min(c.Rows, sampleRows), rand.New(rand.NewPCG(0, 0))
		sample := make([]int32, n)
		for i := range sample { // one from each stripe, so no row comes twice
			lo, hi := i*c.Rows/n, (i+1)*c.Rows/n
			sample[i] = int32(lo + random.IntN(hi-lo))
		}
		// Neighbours are where sorted data repeats, and stripes would miss them.
		for i := 1; i < n; i += 16 {
			sample[i] = sample[i-1] + 1
		}
		data := column.Gather(scope, s.Load(c), sample)
		distinct := NewDomain(scope, data, kernel.Rows{N: n}, false, make([]int32, n)).Size
		return thing{repetition: float64(n-distinct) * float64(c.Rows) / float64(max(n*n, 1))}
	}).repetition
}
