package csv

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	sampleBytes = 256 << 10
	sampleRows  = 200
	maxTitle    = 20 // rows
)

// A layout says where in the text the table is.
type layout struct {
	dialect
	skip         int      // lines before the first row of data
	header       []string // or nil
	width, least int      // fields in a row; those past least have no name, and a row may leave them out
	spreadsheet  bool     // it has a title, or another mark of having been saved from one
}

type row struct {
	fields    []field
	line, end int // its first line, and the line after its last
}

// filled returns how many fields are not empty, and how many there are up to the last of those.
func filled(fields []field) (count, span int) {
	for i, f := range fields {
		if !f.empty() {
			count, span = count+1, i+1
		}
	}
	return count, span
}

// fits reports whether a record has the table's fields, give or take empty ones at its end.
func (l *layout) fits(fields []field) bool {
	if len(fields) <= l.width {
		return len(fields) >= l.least
	}
	count, _ := filled(fields[l.width:])
	return count == 0
}

// A candidate is the sample as one delimiter cuts it.
type candidate struct {
	layout
	title, rows []row // blank ones left out
	misfits     int
	err         error
}

// A sample is the start of a file, after any lines that the options skip.
type sample struct {
	*settings
	text    string
	line    int
	partial bool
}

// detect finds the layout of the text that s is at the start of.
func (o *settings) detect(s *scanner) (layout, error) {
	if err := s.skipLines(o.Skip); err != nil {
		return layout{}, err
	}
	for s.in != nil && (len(s.rest) < sampleBytes || strings.Count(s.rest, "\n") < 3 && len(s.rest) < maxRecordBytes/16) {
		if err := s.fill(); err != nil {
			return layout{}, err
		}
	}
	delimiters := []byte{',', ';', '\t', '|'}
	if t := s.rest; len(t) > 5 && strings.EqualFold(t[:4], "sep=") && (t[5] == '\r' || t[5] == '\n') { // Excel's hint
		delimiters = []byte{t[4]}
		if err := s.skipLines(1); err != nil {
			return layout{}, err
		}
	}
	if o.Delimiter != 0 {
		delimiters = []byte{byte(o.Delimiter)}
	}
	m := sample{o, s.rest, s.next, s.in != nil}
	if o.PreferTabs && len(delimiters) > 1 && m.cut(o.dialect('\t')).width > 1 {
		delimiters = []byte{'\t'}
	}
	best, err := m.choose(delimiters)
	if err != nil {
		return layout{}, err
	}
	err = m.placeHeader(best)
	return best.layout, err
}

func (m *sample) choose(delimiters []byte) (*candidate, error) {
	var candidates []*candidate
	for _, delimiter := range delimiters {
		d := m.dialect(delimiter)
		c := m.cut(d)
		if d.escape = '\\'; m.Escape == 0 && (c.err != nil || c.misfits > 0) && strings.Contains(m.text, `\"`) {
			if other := m.cut(d); other.err == nil && other.misfits == 0 {
				c = other
			}
		}
		candidates = append(candidates, c)
	}
	slices.SortStableFunc(candidates, m.compare)
	best := candidates[0]
	if len(candidates) > 1 && best.width > 1 && best.misfits == 0 && best.err == nil && m.compare(best, candidates[1]) == 0 {
		if best.delimiter != ',' || !commasAreText(best.rows) {
			return nil, fmt.Errorf("both %q and %q could separate the fields: set the CSV delimiter", best.delimiter, candidates[1].delimiter)
		}
		best = candidates[1]
	}
	if len(best.rows) == 0 {
		return best, best.err
	}
	return best, nil
}

// compare puts first the delimiter that makes the most regular table of more than one column.
func (m *sample) compare(a, b *candidate) int {
	flaws := func(c *candidate) []int {
		return []int{
			count(m.schema != nil && c.width != m.schema.NumFields() && c.width != m.schema.NumFields()+1),
			count(c.width <= 1), count(c.err != nil), c.misfits, count(len(c.title) > 0),
		}
	}
	return slices.Compare(flaws(a), flaws(b))
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// commasAreText reports whether every comma is a decimal comma or has a space after it.
func commasAreText(rows []row) bool {
	for _, r := range rows {
		for i, f := range r.fields[1:] {
			before := r.fields[i].text
			if !strings.HasPrefix(f.text, " ") && (digitsAt(f.text) == 0 || digitsAt(before[max(len(before)-1, 0):]) == 0) {
				return false
			}
		}
	}
	return true
}

func (m *sample) cut(d dialect) *candidate {
	c := &candidate{layout: layout{dialect: d, skip: m.line - 1}}
	s := newScanner(d, nil, m.text)
	if s.next = m.line; m.partial {
		s.in = stop{}
	}
	for len(c.rows) < sampleRows {
		if err := s.scan(); err != nil {
			if !errors.Is(err, io.EOF) && !errors.Is(err, errMore) {
				c.err = err
			}
			break
		}
		if n, _ := filled(s.fields); n > 0 {
			c.rows = append(c.rows, row{slices.Clone(s.fields), s.line, s.next})
		}
	}
	c.spreadsheet = s.crlf || d.delimiter == ';'
	if len(c.rows) > 0 {
		m.splitTitle(c)
		c.width = len(c.rows[0].fields)
		_, c.least = filled(c.rows[0].fields)
	}
	for _, r := range c.rows {
		c.misfits += count(!c.fits(r.fields))
	}
	return c
}

// stop is what follows a partial sample.
type stop struct{}

func (stop) Read([]byte) (int, error) { return 0, errMore }

// splitTitle sets aside the comments, and the rows with one cell of text, that come before a wider row.
func (m *sample) splitTitle(c *candidate) {
	if m.Skip > 0 || m.HeaderKnown && !m.Header {
		return
	}
	last := len(c.rows[len(c.rows)-1].fields)
	start := slices.IndexFunc(c.rows, func(r row) bool {
		n, span := filled(r.fields)
		comment := !r.fields[0].quoted && strings.HasPrefix(r.fields[0].text, "#") && len(r.fields) != last
		return !comment && (n > 1 || span > 1 && len(r.fields) == 2 || m.typed(r.fields[span-1].text))
	})
	if start <= 0 || start > maxTitle || len(c.rows[start].fields) == 1 {
		return
	}
	// A title that is padded to the table's width may as well be a header or data, unless a header plainly follows.
	padded := len(c.rows[0].fields) == len(c.rows[start].fields)
	if votes := m.vote(c.rows[start:]); !padded || votes.against == 0 && (votes.pro > 0 || votes.full && len(c.rows[0].fields) > 2) {
		c.title, c.rows = c.rows[:start], c.rows[start:]
	}
}
