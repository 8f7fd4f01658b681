// Package order is ORDER BY: [Rows] sorts a table, and [Top] keeps what a LIMIT may need while the
// rows are still being made.
//
// A row's keys are read as a sequence of words, unsigned integers that compare as the keys do. All
// rows are sorted by their first word with a radix sort, then each run of equal words by the next,
// and so on. Later keys and the tails of strings are thus read only to break ties, and rows past
// the limit are never put in order.
//
// Strings compare by bytes. NaN is above every other float, and -0 ties with 0.
package order

import (
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// radixBits is the widest digit: more buckets than this no longer fill within the cache.
const radixBits = 9

// Rows returns the first limit rows of t in order, or all for logical.NoLimit. Rows that tie keep
// their order in t.
func Rows(s *mem.Scope, t *column.Table, keys []logical.SortKey, limit int64) []int32 {
	n := t.Rows
	if limit < 0 || limit > int64(n) {
		limit = int64(n)
	}
	if len(keys) == 0 || limit == 0 {
		n = int(limit)
	}
	var rows []int32
	if len(keys) > 0 && limit > 0 {
		rows = candidates(s, t.Columns[keys[0].Column], keys[0], int(limit))
	}
	if rows == nil {
		rows = kernel.Select(s, kernel.Rows{N: n}, nil)
	}
	n = len(rows)
	if len(keys) == 0 || n < 2 {
		return rows[:limit]
	}
	work := s.Child()
	defer work.Close()
	st := sorter{
		scope: s, table: t, keys: keys, limit: int(limit),
		rows: rows, spareRows: mem.Scratch[int32](work, n),
		words: mem.Scratch[uint64](work, n), spareWords: mem.Scratch[uint64](work, n),
	}
	st.sortFrom(span{lo: 0, hi: n, alone: true}, position{})
	return rows[:limit]
}

// sorter sorts rows, and words along with them. Spans that do not overlap can be sorted at once.
type sorter struct {
	scope             *mem.Scope
	table             *column.Table
	keys              []logical.SortKey
	limit             int
	rows, spareRows   []int32
	words, spareWords []uint64
}

// span is a range of places in the order.
type span struct {
	lo, hi int
	alone  bool // no other span is being sorted, so this one may use all threads
}

func (s span) size() int { return s.hi - s.lo }

// sortFrom sorts a span whose rows tie on every word before at.
func (st *sorter) sortFrom(s span, at position) {
	for more := true; more; at, more = st.after(at, st.words[s.lo]) {
		if s.alone && s.size() > cost.TaskRows {
			st.scope.Ranges(s.size(), cost.TaskRows, func(_, lo, hi int) { st.load(at, s.lo+lo, s.lo+hi) })
		} else {
			for lo, hi := range st.scope.Pieces(s.size()) {
				st.load(at, s.lo+lo, s.lo+hi)
			}
		}
		if st.sortWords(s, at) {
			return
		}
	}
}

// sortWords sorts a span whose words at a position are loaded. If they are all the same it does
// nothing and returns false, which spares a level of recursion for each word of a shared prefix.
func (st *sorter) sortWords(s span, at position) bool {
	if s.size() > cost.TaskRows/8 {
		st.scope.Check()
	}
	words := st.words[s.lo:s.hi]
	least, most := words[0], words[0]
	for lo, hi := range st.scope.Pieces(len(words)) {
		for _, word := range words[lo:hi] {
			least, most = min(least, word), max(most, word)
		}
	}
	switch {
	case least == most:
		return false
	case len(words) <= cost.InsertionRows:
		insertionSort(words, st.rows[s.lo:s.hi])
		st.breakTies(s, at)
	default:
		st.radixSort(s, at, least, most)
	}
	return true
}

func insertionSort(words []uint64, rows []int32) {
	rows = rows[:len(words)]
	for i, word := range words {
		row, j := rows[i], i
		for ; j > 0 && words[j-1] > word; j-- {
			words[j], rows[j] = words[j-1], rows[j-1]
		}
		words[j], rows[j] = word, row
	}
}

// breakTies sorts each run of equal words in a span by the words that follow.
func (st *sorter) breakTies(s span, at position) {
	for lo := s.lo; lo < min(s.hi, st.limit); {
		hi := lo + 1
		for hi < s.hi && st.words[hi] == st.words[lo] {
			hi++
		}
		if hi-lo > 1 {
			st.sortTied(span{lo: lo, hi: hi}, at)
		}
		lo = hi
	}
}

func (st *sorter) sortTied(s span, at position) {
	if next, more := st.after(at, st.words[s.lo]); more {
		st.sortFrom(s, next)
	}
}

// radixSort deals a span into buckets by the top digit of how far each word is above the least, and
// sorts each bucket.
func (st *sorter) radixSort(s span, at position, least, most uint64) {
	width := min(radixBits, bits.Len(uint(s.size()))-1)
	shift := max(bits.Len64(most-least)-width, 0) & 63
	words, rows := st.words[s.lo:s.hi], st.rows[s.lo:s.hi]
	spareWords, spareRows := st.spareWords[s.lo:s.hi], st.spareRows[s.lo:s.hi]

	var buffer [1 << radixBits]int32
	ends := buffer[:(most-least)>>shift+1]
	for lo, hi := range st.scope.Pieces(len(words)) {
		for _, word := range words[lo:hi] {
			ends[(word-least)>>shift]++
		}
	}
	var start int32
	for i, count := range ends {
		ends[i], start = start, start+count
	}
	for lo, hi := range st.scope.Pieces(len(words)) {
		for i, word := range words[lo:hi] {
			end := &ends[(word-least)>>shift]
			spareWords[*end], spareRows[*end] = word, rows[lo+i]
			*end++
		}
	}
	mem.Copy(st.scope, words, spareWords)
	mem.Copy(st.scope, rows, spareRows)

	if s.alone && s.size() > cost.TaskRows {
		st.sortBucketsInParallel(s, at, ends)
		return
	}
	lo := s.lo
	for _, end := range ends {
		hi := s.lo + int(end)
		if hi-lo > 1 {
			st.sortBucket(span{lo: lo, hi: hi}, at)
		}
		lo = hi
	}
}

func (st *sorter) sortBucket(s span, at position) {
	if s.lo < st.limit && s.size() > 1 && !st.sortWords(s, at) {
		st.sortTied(s, at)
	}
}

// sortBucketsInParallel gives all threads to a bucket that has most of the rows, and then shares
// out the others.
func (st *sorter) sortBucketsInParallel(s span, at position, ends []int32) {
	var small []span
	lo := s.lo
	for _, end := range ends {
		bucket := span{lo: lo, hi: s.lo + int(end)}
		bucket.alone = bucket.size() > s.size()/2
		if bucket.alone {
			st.sortBucket(bucket, at)
		} else {
			small = append(small, bucket)
		}
		lo = bucket.hi
	}
	st.scope.Parallel(len(small), func(_, i int) { st.sortBucket(small[i], at) })
}
