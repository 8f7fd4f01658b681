package parquet

import (
	"context"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
)

// Filter mirrors arrowio.Filter, which documents it.
type Filter struct {
	Overlaps func(least, greatest arrow.Array, keep []bool)
	Ints     []int64
	Strings  []string
	Accepts  func(entries arrow.Array) bool
}

// Candidates returns ascending, disjoint ranges of a slice's rows outside which no row passes a filter. It asks the cheapest
// source first: the footer's statistics, the pages' statistics, the Bloom filter, and the dictionary.
func (r *Reader) Candidates(ctx context.Context, s Slice, f Filter) ([][2]int, error) {
	c, err := r.chunk(s)
	if err != nil || c.typ.ID() == arrow.NULL {
		return nil, err
	}
	values, listed := c.listed(f)
	if listed && len(values) == 0 || !c.overlaps(f, []statistics{c.statistics}, []*page{{count: c.rows}})[0] {
		return nil, nil
	}
	ranges, err := c.pageRanges(ctx, s, f)
	if err != nil || len(ranges) == 0 || listed && !c.mayHold(values) {
		return nil, s.blame(err)
	}
	accepted, err := r.accepts(ctx, c, s, f)
	if err != nil || !accepted {
		return nil, s.blame(err)
	}
	return ranges, nil
}

// overlaps reports, for each of some runs of rows, whether its statistics allow a value that passes.
func (c *column) overlaps(f Filter, of []statistics, runs []*page) []bool {
	keep := make([]bool, len(runs))
	var asked []int
	var least, greatest [][]byte
	for i := range runs {
		keep[i] = !c.allNull(&of[i], runs[i].count)
		if lo, hi, ok := c.bounds(&of[i]); ok {
			asked, least, greatest = append(asked, i), append(least, lo), append(greatest, hi)
		}
	}
	if f.Overlaps == nil || len(asked) == 0 {
		return keep
	}
	lo, hi := c.arrayOf(least), c.arrayOf(greatest)
	if lo == nil || hi == nil {
		return keep
	}
	answers := slices.Repeat([]bool{true}, len(asked))
	f.Overlaps(lo, hi, answers)
	for j, i := range asked {
		keep[i] = answers[j]
	}
	return keep
}

// arrayOf converts plain values, or returns nil if one is not a value of the column's type.
func (c *column) arrayOf(values [][]byte) arrow.Array {
	plain := slices.Concat(values...)
	if c.text() {
		offsets := make([]int64, len(values)+1)
		for i, v := range values {
			offsets[i+1] = offsets[i] + int64(len(v))
		}
		return c.view(len(values), plain, offsets)
	}
	converted := arrow.GetBytes(make([]uint64, (len(values)*c.width+7)/8))[:len(values)*c.width]
	copy(converted, plain)
	if c.finish(converted, plain) != nil {
		return nil
	}
	return c.view(len(values), converted, nil)
}

// pagesOf returns the numbers of the first page that holds a row of a slice, and of the page after the last.
func (c *columnChunk) pagesOf(ctx context.Context, s Slice) (first, end int, err error) {
	if first, err = c.pageAt(ctx, s.First); err == nil {
		end, err = c.pageAt(ctx, s.First+s.Rows-1)
	}
	return first, end + 1, err
}

// pageRanges returns the rows of the pages whose statistics allow a value that passes.
func (c *columnChunk) pageRanges(ctx context.Context, s Slice, f Filter) (ranges [][2]int, err error) {
	indexed := c.indexedStatistics()
	if indexed == nil {
		inHeaders, err := c.headersHaveBounds(ctx, f)
		if err != nil || !inHeaders {
			return [][2]int{{0, s.Rows}}, err
		}
	}
	first, end, err := c.pagesOf(ctx, s)
	if err != nil {
		return nil, err
	}
	pages, of := c.pages[first:end], make([]statistics, end-first)
	for i, p := range pages {
		if indexed != nil {
			of[i] = indexed[first+i]
		} else if p.header != nil && p.header.statistics != nil {
			of[i] = *p.header.statistics
		}
	}
	for i, keep := range c.overlaps(f, of, pages) {
		lo, hi := max(pages[i].row-s.First, 0), min(pages[i].row+pages[i].count-s.First, s.Rows)
		switch last := len(ranges) - 1; {
		case !keep:
		case last >= 0 && ranges[last][1] == lo:
			ranges[last][1] = hi
		default:
			ranges = append(ranges, [2]int{lo, hi})
		}
	}
	return ranges, nil
}

// headersHaveBounds reports whether it is worth walking the headers, where many writers put statistics when they write no index.
func (c *columnChunk) headersHaveBounds(ctx context.Context, f Filter) (bool, error) {
	if f.Overlaps == nil || c.order == orderUnknown || c.located {
		return false, nil
	}
	if _, err := c.pageAt(ctx, 0); err != nil {
		return false, err
	}
	return c.pages[0].count < c.rows && c.pages[0].header.statistics != nil, nil
}

// accepts reports false if every page of a slice uses the dictionary, and no entry of that passes.
// It goes by the pages' own headers, since the footer's list of encodings does not show whether a writer gave up on the dictionary.
func (r *Reader) accepts(ctx context.Context, c *columnChunk, s Slice, f Filter) (bool, error) {
	if f.Accepts == nil || !c.mayBeIndexed || c.typ.ID() == arrow.BOOL {
		return true, nil
	}
	c.locatePages()
	first, end, err := c.pagesOf(ctx, s)
	if err != nil {
		return false, err
	}
	for _, p := range slices.Backward(c.pages[first:end]) {
		if err := c.describe(p); err != nil || !p.header.indexed() {
			return true, err
		}
	}
	if err := r.loadDictionary(c); err != nil {
		return false, err
	}
	d := c.dictionary
	if err := d.validate(c.column); err != nil {
		return false, err
	}
	return d.entries > 0 && f.Accepts(c.view(d.entries, d.values, d.offsets)), nil
}
