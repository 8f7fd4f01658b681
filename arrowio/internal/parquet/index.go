package parquet

// The page index has two parts. The offset index says where each page lies and which rows it holds, and the column index gives
// each page's statistics. Both only repeat what the pages say, so one that cannot be read, or that is at odds with itself or with
// the footer, is ignored.

// maxIndexBytes allows an index half a million pages or so.
const maxIndexBytes = 32 << 20

func (c *columnChunk) readIndex(r region) *thrift {
	if !r.within(c.file) || r.size > maxIndexBytes {
		return structAt(nil)
	}
	data := make([]byte, r.size)
	if c.in.readAt(data, r.start) != nil {
		return structAt(nil)
	}
	return structAt(data)
}

// locatePages takes the list of pages from the offset index, if there is a sound one, so that no header needs to be read on the way.
func (c *columnChunk) locatePages() {
	if c.triedOffsetIndex || c.offsetIndex.size == 0 {
		return
	}
	c.triedOffsetIndex = true
	var pages []*page
	t, sound := c.readIndex(c.offsetIndex), true
	for id := range t.fields() {
		if id != 1 {
			continue
		}
		for range t.elements() {
			p := parseLocation(t)
			sound = sound && c.follows(p, pages)
			if sound {
				pages = append(pages, p)
			}
		}
	}
	if t.err != nil || !sound || len(pages) < max(len(c.pages), 1) {
		return
	}
	end := c.rows
	for i := len(pages) - 1; i >= 0; i-- {
		pages[i].count, end = end-pages[i].row, pages[i].row
	}
	for i, walked := range c.pages {
		if walked.region != pages[i].region || walked.count != pages[i].count {
			return
		}
		pages[i] = walked
	}
	last := pages[len(pages)-1]
	if last.start+last.size == c.start+c.size {
		c.pages, c.located = pages, true
	}
}

func parseLocation(t *thrift) *page {
	p := new(page)
	for id := range t.fields() {
		switch id {
		case 1:
			p.start = t.int()
		case 2:
			p.size = t.int()
		case 3:
			p.row = int(t.int())
		}
	}
	return p
}

// follows reports whether p can be the page after some others.
func (c *columnChunk) follows(p *page, before []*page) bool {
	if !p.within(c.file) || p.size == 0 || p.row >= c.rows {
		return false
	}
	if len(before) == 0 {
		return p.row == 0 && p.start >= c.start
	}
	last := before[len(before)-1]
	return p.row > last.row && p.start == last.start+last.size
}

// Members of BoundaryOrder.
const (
	ascending  = 1
	descending = 2
)

// indexedStatistics returns the statistics of all pages from the column index, or nil.
func (c *columnChunk) indexedStatistics() []statistics {
	if !c.triedColumnIndex && c.columnIndex.size > 0 {
		c.locatePages()
		c.triedColumnIndex, c.pageStatistics = true, c.parseColumnIndex()
	}
	return c.pageStatistics
}

func (c *columnChunk) parseColumnIndex() []statistics {
	if !c.located {
		return nil
	}
	t, pages, empty := c.readIndex(c.columnIndex), make([]statistics, len(c.pages)), make([]bool, len(c.pages))
	list := func(parse func(i int)) {
		n := 0
		for i := range t.elements() {
			if i < len(pages) {
				parse(i)
			}
			n++
		}
		if n != len(pages) {
			t.fail(errMalformed)
		}
	}
	var boundaryOrder int64
	for id := range t.fields() {
		switch id {
		case 1:
			list(func(i int) { empty[i] = t.int() == kindTrue })
		case 2:
			list(func(i int) { pages[i].least = t.binary() })
		case 3:
			list(func(i int) { pages[i].greatest = t.binary() })
		case 4:
			boundaryOrder = t.int()
		case 5:
			list(func(i int) { pages[i].nulls, pages[i].countsNulls = t.int(), true })
		case 8:
			list(func(i int) { pages[i].noNaN = t.int() == 0 })
		}
	}
	if t.err != nil || !c.nullsAgree(pages, empty) || !c.boundsAgree(pages, boundaryOrder) {
		return nil
	}
	return pages
}

// nullsAgree holds the pages' counts of NULLs to their flags and to the footer, and drops the bounds of pages with no value.
func (c *columnChunk) nullsAgree(pages []statistics, empty []bool) bool {
	var total int64
	for i := range pages {
		s, rows := &pages[i], int64(c.pages[i].count)
		if s.countsNulls && (s.nulls < 0 || s.nulls > rows || empty[i] != (s.nulls == rows)) {
			return false
		}
		if empty[i] {
			s.least, s.greatest = nil, nil
		}
		total += s.nulls
	}
	return !pages[0].countsNulls || !c.countsNulls || total == c.nulls
}

// boundsAgree holds the pages' bounds to the order that the index claims for them, and to the footer's bounds.
func (c *columnChunk) boundsAgree(pages []statistics, boundaryOrder int64) bool {
	least, greatest, bounded := c.bounds(&c.statistics)
	direction := map[int64]int{ascending: 1, descending: -1}[boundaryOrder]
	var lastLo, lastHi []byte
	reachesLeast, reachesGreatest := false, false
	for i := range pages {
		lo, hi, ok := c.bounds(&pages[i])
		if !ok {
			if !c.allNull(&pages[i], c.pages[i].count) {
				reachesLeast, reachesGreatest = true, true
			}
			continue
		}
		if lastHi != nil && (direction*c.compare(lastLo, lo) > 0 || direction*c.compare(lastHi, hi) > 0) {
			return false
		}
		lastLo, lastHi = lo, hi
		if bounded {
			if c.compare(hi, least) < 0 || c.compare(lo, greatest) > 0 {
				return false
			}
			reachesLeast, reachesGreatest = reachesLeast || c.compare(lo, least) <= 0, reachesGreatest || c.compare(hi, greatest) >= 0
		}
	}
	return !bounded || (reachesLeast || !c.attained(0)) && (reachesGreatest || !c.attained(1))
}

// attained reports whether the footer's least (0) or greatest (1) bound is a value of the chunk. Writers shorten only strings.
func (c *columnChunk) attained(bound int) bool { return c.order != orderBytes || c.exact[bound] }
