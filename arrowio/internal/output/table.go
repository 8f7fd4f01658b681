package output

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/mattn/go-runewidth"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// A table is measured and printed a page at a time. Columns only ever grow, so later pages line up unless they need more room.
const (
	pageRows  = 1000
	pageBytes = 4 << 20
	maxWidth  = 100 // a longer value is printed whole, but the other rows are not padded to match
)

type table struct {
	sink
	widths      []int
	right       []bool
	page        [][]string
	bytes, rows int
	ruled       bool
}

// Table writes aligned columns for a terminal, and then the number of rows.
func Table(w io.Writer, r array.RecordReader) error {
	t := &table{sink: sink{w: w}}
	var text []byte
	begun := t.sink.rows(r, asText, func() { t.begin(r.Schema()) }, func(columns []cells, row int) {
		line := make([]string, len(columns))
		for i, c := range columns {
			line[i] = "NULL"
			if at := c.place(row); at >= 0 {
				text = c.spell(text[:0], at)
				line[i] = visible(string(text))
			}
		}
		t.rows++
		t.add(line)
	})
	if begun {
		t.print()
	}
	if r.Err() == nil && t.rows == 1 {
		t.text = append(t.text, "(1 row)\n"...)
	} else if r.Err() == nil {
		t.text = fmt.Appendf(t.text, "(%d rows)\n", t.rows)
	}
	return t.finish(r)
}

func (t *table) begin(schema *arrow.Schema) {
	var names []string
	for _, f := range schema.Fields() {
		id := arrays.Plain(f.Type).ID()
		names = append(names, visible(f.Name))
		t.right = append(t.right, arrow.IsInteger(id) || arrow.IsFloating(id) || arrow.IsDecimal(id))
	}
	t.widths = make([]int, len(names))
	t.add(names)
}

func (t *table) add(line []string) {
	for i, cell := range line {
		t.widths[i] = min(max(t.widths[i], runewidth.StringWidth(cell)), maxWidth)
		t.bytes += len(cell)
	}
	if t.page = append(t.page, line); len(t.page) > pageRows || t.bytes > pageBytes {
		t.print()
	}
}

func (t *table) print() {
	for _, line := range t.page {
		t.printLine(line)
		if !t.ruled {
			rules := make([]string, len(t.widths))
			for i, width := range t.widths {
				rules[i] = strings.Repeat("-", width)
			}
			t.text, t.ruled = append(t.text, strings.Join(rules, "-+-")+"\n"...), true
		}
	}
	t.page, t.bytes = t.page[:0], 0
}

func (t *table) printLine(line []string) {
	for i, cell := range line {
		if i > 0 {
			t.text = append(t.text, " | "...)
		}
		padding := strings.Repeat(" ", max(t.widths[i]-runewidth.StringWidth(cell), 0))
		if t.right[i] {
			t.text = append(append(t.text, padding...), cell...)
		} else if t.text = append(t.text, cell...); i < len(line)-1 {
			t.text = append(t.text, padding...)
		}
	}
	t.text = append(t.text, '\n')
}

// visible escapes whatever a terminal would act on instead of showing.
func visible(s string) string {
	acts := func(r rune) bool {
		return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}
	if utf8.ValidString(s) && !strings.ContainsFunc(s, acts) {
		return s
	}
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if acts(r) || r == utf8.RuneError {
			out.WriteString(strings.Trim(strconv.Quote(s[:size]), `"`))
		} else {
			out.WriteString(s[:size])
		}
		s = s[size:]
	}
	return out.String()
}
