package arrowio

import (
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/trefoil-engine/trefoil/arrowio/internal/csv"
)

// A Header says whether a CSV file's first row holds the names of its columns.
type Header int

// The choices for CSVOptions.Header.
const (
	HeaderDetect Header = iota
	HeaderPresent
	HeaderAbsent // the columns are named column0, column1 and so on
)

// EmptyRows says what to make of a row of a CSV file that has delimiters but no values.
type EmptyRows int

// The choices for CSVOptions.EmptyRows.
const (
	EmptyRowsDetect EmptyRows = iota
	EmptyRowsKeep             // a row of NULLs, as databases write it
	EmptyRowsSkip             // a gap, as spreadsheets write it
)

// NoQuote is the value of CSVOptions.Quote that makes quotation marks ordinary characters.
const NoQuote rune = csv.NoQuote

// CSVOptions overrides what is detected in CSV and TSV files. The zero value of each field detects it.
type CSVOptions struct {
	// Delimiter separates fields. It, Quote and Escape must be ASCII.
	Delimiter rune
	// Header says whether the first row names the columns.
	Header Header
	// Encoding is a name such as "utf-8", "utf-16le", "windows-1252" or "shift_jis". A byte-order mark overrides it.
	Encoding string
	// Decimal is the decimal mark, '.' or ','. Once it is given, the other may separate thousands.
	Decimal rune
	// Quote encloses a field. The default is '"'.
	Quote rune
	// Escape comes before a quote within a quoted field: the quote itself, as in RFC 4180, or '\\', as in IMDB's files.
	Escape rune
	// Null is text that stands for NULL when it is not quoted, as an empty field always does.
	Null string
	// Skip is the number of lines to drop before the header.
	Skip int
	// EmptyRows says whether a row with no values counts.
	EmptyRows EmptyRows
	// Types gives the types of columns by name.
	Types map[string]arrow.DataType
	// DateFormat spells dates with %Y, %y, %m, %b, %B and %d, as in "%d/%m/%Y". A time of day may follow a date.
	DateFormat string
}

func (o CSVOptions) internal(format Format) csv.Options {
	return csv.Options{
		Delimiter: o.Delimiter, Quote: o.Quote, Escape: o.Escape, Decimal: o.Decimal,
		Encoding: o.Encoding, Null: o.Null, DateFormat: o.DateFormat, Skip: o.Skip, Types: o.Types,
		HeaderKnown: o.Header != HeaderDetect, Header: o.Header == HeaderPresent,
		EmptyRowsKnown: o.EmptyRows != EmptyRowsDetect, KeepEmptyRows: o.EmptyRows == EmptyRowsKeep,
		PreferTabs: format == FormatTSV,
	}
}

// describe spells out o the same way in every process.
func (o CSVOptions) describe() string {
	types := fmt.Sprintf("%q", o.Types)
	o.Types = nil
	return fmt.Sprintf("%#v %s", o, types)
}

// ReadCSV streams a CSV or TSV file as records of the given schema, matching columns by position.
// Unless opts says otherwise, the first row is a header if it has the schema's names or does not fit its types.
// The caller releases the reader, which closes the file.
func ReadCSV(path string, schema *arrow.Schema, opts CSVOptions) (array.RecordReader, error) {
	_, format, _ := splitExtension(path)
	return csv.NewReader(path, schema, opts.internal(format))
}
