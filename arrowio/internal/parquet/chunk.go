package parquet

import (
	"context"
	"errors"
	"fmt"
	"sort"
)

// A columnChunk is what a Reader has learnt about one leaf in one row group. It learns no more than it is asked.
type columnChunk struct {
	*column
	metadata
	in          *input
	file        *File
	group, rows int

	pages   []*page // the data pages found so far, from the first on
	next    int64   // where the walk through the headers goes on
	located bool    // pages came from the offset index

	triedOffsetIndex, triedColumnIndex bool
	pageStatistics                     []statistics // from the column index, parallel to pages; or nil

	dictionaryPage *header
	dictionary     *dictionary
	kept           *decoder // holds a page that reaches into the next slice
}

// A page is a data page.
type page struct {
	region     // with its header
	row, count int
	header     *header // nil until it is read
}

var errNoDictionary = errors.New("its dictionary page is missing or out of place")

// reset turns c to another column chunk, and keeps only its buffers.
func (c *columnChunk) reset() {
	*c = columnChunk{dictionary: c.dictionary, kept: c.kept}
	c.dictionary.loaded, c.kept.page = false, nil
}

// pageAt returns the number of the page that holds a row.
func (c *columnChunk) pageAt(ctx context.Context, row int) (int, error) {
	for c.found() <= row {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if err := c.walk(); err != nil {
			return 0, err
		}
	}
	return sort.Search(len(c.pages), func(i int) bool { return c.pages[i].row > row }) - 1, nil
}

// found returns the number of rows in the pages found so far.
func (c *columnChunk) found() int {
	if len(c.pages) == 0 {
		return 0
	}
	last := c.pages[len(c.pages)-1]
	return last.row + last.count
}

// walk reads the next header, and holds the pages' row counts to the footer's.
func (c *columnChunk) walk() error {
	start, row := c.next, c.found()
	if start >= c.start+c.size {
		return fmt.Errorf("its pages hold %d rows, but the footer says %d", row, c.rows)
	}
	h, err := c.headerAt(start)
	switch {
	case err != nil:
		return err
	case h.kind == pageDictionary && c.dictionaryPage == nil && row == 0:
		c.dictionaryPage = h
	case h.kind == pageDictionary:
		return errNoDictionary
	case h.holdsRows() && row+h.count > c.rows:
		return fmt.Errorf("its pages hold %d rows, but the footer says %d", row+h.count, c.rows)
	case h.holdsRows():
		c.pages = append(c.pages, &page{region: region{start, h.end() - start}, row: row, count: h.count, header: h})
	}
	c.next = h.end()
	return nil
}

func (c *columnChunk) headerAt(offset int64) (h *header, err error) {
	h = new(header)
	if h.offset, err = c.in.parseAt(offset, h.parse); err == nil {
		err = h.check(c)
	}
	if err != nil {
		return nil, fmt.Errorf("damaged page header at byte %d: %w", offset, err)
	}
	return h, nil
}

// describe reads the header of a page that the offset index has located, and holds the two to each other.
func (c *columnChunk) describe(p *page) error {
	if p.header != nil {
		return nil
	}
	h, err := c.headerAt(p.start)
	if err != nil {
		return err
	}
	if !h.holdsRows() || h.count != p.count || h.end() != p.start+p.size {
		return fmt.Errorf("the page at byte %d is not as the offset index says", p.start)
	}
	p.header = h
	return nil
}

// findDictionary returns the header of the dictionary page. A data page must have been found.
func (c *columnChunk) findDictionary() (*header, error) {
	if c.dictionaryPage == nil && c.located {
		h, err := c.headerAt(c.start)
		if err != nil {
			return nil, err
		}
		if h.kind == pageDictionary {
			c.dictionaryPage = h
		}
	}
	if c.dictionaryPage == nil {
		return nil, errNoDictionary
	}
	return c.dictionaryPage, nil
}
