package csv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
)

// A survey is what one pass over the rows found.
type survey struct {
	guesses      []guess
	rows, empty  int64    // empty rows have no value in any field
	firstEmpty   int      // line
	emptyStrings bool     // some field is ""
	total        sighting // the label of the last row, if that looks like a row of totals
	backslash    bool
	line         int // where it stopped
}

func (f *File) survey(ctx context.Context) (s survey, err error) {
	s.guesses = slices.Repeat([]guess{newGuess(f.Decimal, f.settings.layout)}, f.layout.width)
	for i := range s.guesses {
		if t := f.givenType(i); t != nil && (isText(t) || arrow.IsInteger(t.ID()) && f.schema != nil && f.layout.delimiter == ',') {
			s.guesses[i].possible = 0 // there is no style to learn
		}
	}
	r, err := f.rows()
	if err != nil {
		return s, err
	}
	defer r.close()
	for ; ; s.rows++ {
		switch empty, err := r.next(ctx); {
		case errors.Is(err, io.EOF):
			return s, nil
		case err != nil:
			s.backslash, s.line = r.backslash, r.line
			return s, err
		case empty:
			s.empty, s.firstEmpty = s.empty+1, cmp.Or(s.firstEmpty, r.line)
		default:
			s.add(f.settings, r.fields, r.line)
		}
	}
}

func (s *survey) add(o *settings, fields []field, line int) {
	s.total = sighting{}
	if label := fields[0].text; len(fields) > 1 && s.rows > 1 && isTotal(label) {
		s.total = sighting{line, label}
	}
	for i, cell := range fields {
		if !o.isNull(cell) && trim(cell.text) != "" {
			s.guesses[i].add(cell.text, line)
		} else if cell.quoted {
			s.emptyStrings = true
		}
	}
}

func isTotal(label string) bool {
	label = strings.TrimSuffix(label, ":")
	return strings.EqualFold(label, "total") || strings.EqualFold(label, "totals") || strings.EqualFold(label, "grand total")
}

// writesNulls reports whether a row of NULLs would be in character for the file: it tells NULL from "", or is full of NULLs.
func (s *survey) writesNulls() bool {
	sparse := 0
	for i := range s.guesses {
		sparse += count(int64(s.guesses[i].values) < s.rows-s.empty)
	}
	return s.emptyStrings || s.empty == s.rows || len(s.guesses) == 1 || 2*sparse >= len(s.guesses)
}

// countRows settles what rows with no values are. A database writes one for a row of NULLs, and a spreadsheet for a gap.
func (f *File) countRows(s survey) error {
	if !f.EmptyRowsKnown {
		if f.KeepEmptyRows = !f.layout.spreadsheet; f.KeepEmptyRows && s.empty > 0 && !s.writesNulls() {
			return fmt.Errorf("line %d has only delimiters, and may be a gap or a row of NULLs: set whether to keep or skip empty CSV rows", s.firstEmpty)
		}
	}
	if f.Rows = s.rows; !f.KeepEmptyRows {
		f.Rows -= s.empty
	}
	return nil
}
