package csv

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// typed reports whether text is a value rather than a name.
func (m *sample) typed(text string) bool {
	g := newGuess(0, m.layout)
	g.add(text, 1)
	return g.possible != 0 || text != "" && digitsAt(text) == len(text)
}

// votes are the columns that speak for and against the first row being a header.
type votes struct {
	pro, against int
	years        int  // of those against, the ones that count up as the years that head a report's columns do
	repeated     bool // a cell of the first row occurs again below it
	full         bool // no cell of it is empty
}

func (m *sample) vote(rows []row) (v votes) {
	first, previous := rows[0].fields, 0
	n, span := filled(first)
	v.full = n == span
	for i, cell := range first {
		if cell.empty() || m.isNull(cell) {
			continue
		}
		var values, typed int
		for _, r := range rows[1:min(len(rows), 32)] {
			if i < len(r.fields) && !r.fields[i].empty() && !m.isNull(r.fields[i]) {
				values, typed = values+1, typed+count(m.typed(r.fields[i].text))
				v.repeated = v.repeated || r.fields[i].text == cell.text
			}
		}
		if !m.typed(trim(cell.text)) {
			v.pro += count(2*typed > values)
			continue
		}
		v.against++
		if year, _ := strconv.Atoi(trim(cell.text)); 1900 <= year && year <= 2100 && (previous == 0 || max(year-previous, previous-year) == 1) {
			v.years, previous = v.years+1, year
		}
	}
	return v
}

func (m *sample) hasHeader(c *candidate) (bool, error) {
	if m.HeaderKnown {
		return m.Header, nil
	}
	if m.schema != nil {
		return m.namesColumns(c.rows[0].fields), nil
	}
	switch v := m.vote(c.rows); {
	case v.pro > 0 && v.against == v.years, v.against == 0 && !v.repeated:
		return true, nil
	case v.pro == 0 && v.against > 0 && (v.years < v.against || v.years < 2):
		return false, nil
	}
	return false, fmt.Errorf("line %d may be a header or data: set whether the CSV file has a header", c.rows[0].line)
}

// namesColumns reports whether fields has the schema's names, or names in all of the columns that are not text.
func (m *sample) namesColumns(fields []field) bool {
	var named, typed, misfits int
	for i, f := range m.schema.Fields()[:min(len(fields), m.schema.NumFields())] {
		named += count(strings.EqualFold(trim(fields[i].text), f.Name))
		if _, err := Parse(fields[i].text, f.Type); !isText(f.Type) {
			typed++
			misfits += count(err != nil && !fields[i].empty() && !m.isNull(fields[i]) && !m.typed(fields[i].text))
		}
	}
	return named == m.schema.NumFields() || typed > 0 && misfits == typed
}

// secondHeader reports whether the first of rows has only words, above columns of values. One such word
// may be a stray value, unless the rest of its row is empty.
func (m *sample) secondHeader(rows []row) bool {
	if len(rows) < 3 {
		return false
	}
	missing := slices.ContainsFunc(rows[0].fields, func(f field) bool {
		return slices.Contains([]string{"na", "n/a", "null", "none", `\n`}, strings.ToLower(f.text))
	})
	v := m.vote(rows)
	cells, _ := filled(rows[0].fields)
	alone := v.pro == 1 && cells == 1 && len(rows[0].fields) > 1
	return !missing && v.against == 0 && (v.pro >= 2 || alone) && m.vote(rows[1:]).pro == 0
}

func (m *sample) placeHeader(c *candidate) error {
	if len(c.rows) == 0 {
		return nil
	}
	header, err := m.hasHeader(c)
	first := c.rows[0]
	if len(c.title) > 0 {
		last := c.title[len(c.title)-1]
		apart := last.end < first.line || strings.HasPrefix(last.fields[0].text, "#")
		if !apart && (err != nil || !header || c.width == 2 && m.vote(c.rows).pro == 0 && !m.HeaderKnown) {
			return fmt.Errorf("line %d has one field and line %d has %d: set the CSV lines to skip if it is a title, or else the CSV delimiter",
				last.line, first.line, c.width)
		}
		c.skip, c.spreadsheet = first.line-1, true
	}
	if !header {
		c.least = c.width
		return err
	}
	if !m.HeaderKnown && m.schema == nil && m.secondHeader(c.rows[1:]) {
		return fmt.Errorf("line %d looks like a second header or a row of units: %s", c.rows[1].line, takeAsData)
	}
	c.skip = first.end - 1
	for _, f := range first.fields {
		c.header = append(c.header, strings.Clone(strings.TrimPrefix(trim(f.text), "\ufeff")))
		c.trim = c.trim || !f.quoted && f.text != trim(f.text)
	}
	c.least = cmp.Or(c.least, c.width)
	return nil
}
