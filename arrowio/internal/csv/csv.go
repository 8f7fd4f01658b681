// Package csv reads delimited text as people and programs really write it.
//
// Reading has three steps. A sample from the start of the file gives its layout: the dialect, any title, and the header.
// A survey of the whole file then checks every row against that layout and finds each column's type, so a late odd value widens
// its column. Columns are parsed only when asked for. Where two readings remain, the error names the option that settles it.
package csv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// NoQuote is the value of Options.Quote that makes quotation marks ordinary characters.
const NoQuote = -1

// takeAsData ends the message for a row that may not be data. A header that is declared turns those checks off.
const takeAsData = "remove it, or set that the CSV file has a header to read every line after that as data"

// Options mirrors arrowio.CSVOptions, which documents it.
type Options struct {
	Delimiter, Quote, Escape, Decimal rune
	Encoding, Null, DateFormat        string
	Skip                              int
	Types                             map[string]arrow.DataType
	PreferTabs                        bool
	HeaderKnown, Header               bool
	EmptyRowsKnown, KeepEmptyRows     bool
}

// settings are checked options.
type settings struct {
	Options
	layout string        // of dates, or ""
	schema *arrow.Schema // or nil, if types are to be inferred
}

func (o Options) check(schema *arrow.Schema) (_ *settings, err error) {
	o.Quote = cmp.Or(o.Quote, '"')
	for _, c := range []rune{o.Delimiter, o.Escape, max(o.Quote, 0)} {
		if c < 0 || c >= utf8.RuneSelf || c == '\n' || c == '\r' {
			return nil, fmt.Errorf("%q cannot be a CSV delimiter, quote or escape: it must be ASCII, and not a line end", c)
		}
	}
	s := &settings{Options: o, schema: schema}
	switch {
	case o.Delimiter == o.Quote:
		err = errors.New("the CSV delimiter and quote must differ")
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		err = fmt.Errorf("the CSV decimal mark must be '.' or ',', not %q", o.Decimal)
	case o.Skip < 0:
		err = errors.New("the number of CSV lines to skip cannot be negative")
	case o.DateFormat != "":
		s.layout, err = layoutOf(o.DateFormat)
	}
	return s, err
}

func (o *settings) dialect(delimiter byte) dialect {
	quote := max(o.Quote, 0)
	return dialect{delimiter: delimiter, quote: byte(quote), escape: byte(cmp.Or(o.Escape, quote))}
}

func (o *settings) isNull(f field) bool { return !f.quoted && (f.text == "" || f.text == o.Null) }

// A File is a surveyed file.
type File struct {
	Fields []arrow.Field // a column with no values has type Null
	Rows   int64

	*settings
	path    string
	layout  layout
	columns []column // parallel to Fields
}

type column struct {
	position int
	style    style
	err      error // why its values are ambiguous
}

// Open surveys the file at path.
func Open(ctx context.Context, path string, opts Options) (*File, error) {
	return open(ctx, path, opts, nil)
}

func open(ctx context.Context, path string, opts Options, schema *arrow.Schema) (_ *File, err error) {
	f := &File{path: path}
	if f.settings, err = opts.check(schema); err != nil {
		return nil, err
	}
	if err := f.findLayout(); err != nil {
		return nil, err
	}
	s, err := f.survey(ctx)
	if _, syntax := errors.AsType[syntaxError](err); syntax && s.backslash && f.Escape == 0 && f.layout.escape != '\\' {
		f.layout.escape = '\\' // the first \" came after the sample
		first, line := err, s.line
		if s, err = f.survey(ctx); err != nil && s.line <= line {
			err = first
		}
	}
	if err != nil {
		return nil, err
	}
	if s.total.line > 0 && !f.HeaderKnown && f.layout.header != nil {
		return nil, fmt.Errorf("line %d looks like a row of totals (%q): %s", s.total.line, s.total.text, takeAsData)
	}
	if err := f.countRows(s); err != nil {
		return nil, err
	}
	return f, f.chooseTypes(s.guesses)
}

func (f *File) findLayout() error {
	in, err := openInput(f.path, f.Encoding)
	if err != nil {
		return err
	}
	defer in.file.Close()
	if f.layout, err = f.detect(newScanner(f.dialect(','), in, "")); err != nil {
		return err
	}
	f.layout.spreadsheet = f.layout.spreadsheet || in.marked
	if f.schema == nil {
		if f.layout.width == 0 {
			return errors.New("the file has no rows, not even a header")
		}
		return nil
	}
	// One field more is a delimiter that ends each row, as in TPC-H's files; the survey makes sure that it is empty.
	width := f.schema.NumFields()
	if f.layout.width != 0 && (f.layout.width < width || f.layout.width > width+1 && f.layout.least > width) {
		return fmt.Errorf("the file has %d columns, but the schema has %d", f.layout.width, width)
	}
	f.layout.width, f.layout.least = width, width
	return nil
}

func (f *File) name(position int) (name string, given bool) {
	if f.schema != nil {
		return f.schema.Field(position).Name, true
	}
	if f.layout.header != nil && f.layout.header[position] != "" {
		return f.layout.header[position], true
	}
	return fmt.Sprint("column", position), false
}

func (f *File) givenType(position int) arrow.DataType {
	if f.schema != nil {
		return f.schema.Field(position).Type
	}
	name, _ := f.name(position)
	for key, t := range f.Types {
		if strings.EqualFold(key, name) && isText(t) {
			return arrays.Plain(t) // a whole column is one array, which takes 64-bit offsets
		} else if strings.EqualFold(key, name) {
			return t
		}
	}
	return nil
}

func (f *File) chooseTypes(guesses []guess) error {
	custom := customOf(guesses, f.layout.delimiter)
	if f.Decimal != 0 {
		custom.mark = byte(f.Decimal)
	}
	for i := range guesses {
		name, named := f.name(i)
		t, style, err := guesses[i].decide(custom)
		if given := f.givenType(i); given != nil {
			t = given
		} else if !named && f.layout.header != nil && t.ID() == arrow.NULL {
			continue // a margin, or a delimiter that ends each row
		}
		f.Fields = append(f.Fields, arrow.Field{Name: name, Type: t, Nullable: true})
		f.columns = append(f.columns, column{i, style, err})
	}
	for _, key := range slices.Sorted(maps.Keys(f.Types)) {
		if !slices.ContainsFunc(f.Fields, func(f arrow.Field) bool { return strings.EqualFold(f.Name, key) }) {
			return fmt.Errorf("a CSV type is given for %q, but there is no such column", key)
		}
	}
	return nil
}
