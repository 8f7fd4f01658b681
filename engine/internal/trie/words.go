package trie

import (
	"math"
	"sort"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Words turns a limit into an integer that compares with the word of each row of a column as the limit
// does with the row's value. An integer is its own word. The function for the column's kind is set.
type Words struct {
	OfFloat  func(float64) int64
	OfWide   func(types.Wide) int64
	OfString func(string) int64
}

// wordsOf returns the words of a column's first n rows, which may be its own values. That of a NULL is arbitrary.
func wordsOf(s *mem.Scope, c *column.Column, n int) (words []int64, of Words) {
	kind := c.Type.Kind()
	if kind == types.KindInt && !c.Narrow {
		return c.I64[:n], of
	}
	words = mem.Scratch[int64](s, n)
	switch kind {
	case types.KindWide:
		of.OfWide = rank(s, c, words, func(row int32) types.Wide { return c.Wide[row] }, column.LessWide)
	case types.KindString:
		of.OfString = rank(s, c, words, func(row int32) string { return c.String(int(row)) }, func(a, b string) bool { return a < b })
	case types.KindFloat:
		of.OfFloat = floatWord
		s.Ranges(n, cost.CopyTaskRows, func(_, lo, hi int) {
			for i, f := range c.F64[lo:hi] {
				words[lo+i] = floatWord(f)
			}
		})
	default:
		s.Ranges(n, cost.CopyTaskRows, func(_, lo, hi int) {
			for i, v := range c.I32[lo:hi] {
				words[lo+i] = int64(v)
			}
		})
	}
	return words, of
}

// floatWord puts NaN above all else, and gives -0 the word of 0.
func floatWord(f float64) int64 {
	if math.IsNaN(f) {
		return math.MaxInt64
	}
	word := int64(math.Float64bits(f))
	if word < 0 {
		return math.MinInt64 - word
	}
	return word
}

// rank gives words to values that fit none. The distinct values of the rows get the odd numbers in order, and
// the function that it returns gives any other value the even number between its neighbours.
func rank[T any](s *mem.Scope, c *column.Column, words []int64, value func(row int32) T, less func(a, b T) bool) func(T) int64 {
	var distinct []int32 // a row that has each value
	if len(words) > 0 {
		sorted := ascending(s, column.Head(c, len(words)))
		distinct = sorted[:0]
		for lo, hi := range s.Pieces(len(sorted)) {
			for _, row := range sorted[lo:hi] {
				if !c.IsNull(int(row)) && (len(distinct) == 0 || less(value(distinct[len(distinct)-1]), value(row))) {
					distinct = append(distinct, row)
				}
				words[row] = int64(2*len(distinct) - 1)
			}
		}
	}
	return func(v T) int64 {
		below := sort.Search(len(distinct), func(i int) bool { return !less(value(distinct[i]), v) })
		return int64(2*below + bit(below < len(distinct) && !less(v, value(distinct[below]))))
	}
}
