package session

import (
	"errors"
	"strings"
	"unicode"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/spf13/pflag"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/schema"
)

// CSVFlags override what is detected in CSV and TSV files.
type CSVFlags struct {
	Options arrowio.CSVOptions
	given   bool
}

// Register adds the --csv flags, but for --csv-type.
func (c *CSVFlags) Register(flags *pflag.FlagSet) {
	o := &c.Options
	add := func(name, usage string, set func(string) error) {
		flags.Func(name, usage, func(text string) error {
			c.given = true
			return set(text)
		})
	}
	add("csv-delimiter", "`character` between fields, or tab", character(&o.Delimiter))
	flags.BoolFunc("csv-header", "whether the first row names the columns", c.setHeader)
	add("csv-quote", "`character` around a field, or none", func(text string) error {
		if text == "none" {
			o.Quote = arrowio.NoQuote
			return nil
		}
		return character(&o.Quote)(text)
	})
	add("csv-escape", "`character` before a quote within a quoted field", character(&o.Escape))
	add("csv-decimal", "decimal `mark`, a point or a comma", func(text string) error {
		if text != "." && text != "," {
			return errors.New("want a point or a comma")
		}
		return character(&o.Decimal)(text)
	})
	add("csv-null", "`text` that stands for NULL, as an empty field does", verbatim(&o.Null))
	add("csv-skip", "`number` of lines to drop before the header", (*count)(&o.Skip).Set)
	add("csv-empty-rows", "`keep` a row that has only delimiters, as NULLs, or skip it", func(text string) error {
		o.EmptyRows = map[string]arrowio.EmptyRows{"keep": arrowio.EmptyRowsKeep, "skip": arrowio.EmptyRowsSkip}[text]
		if o.EmptyRows == arrowio.EmptyRowsDetect {
			return errors.New("want keep or skip")
		}
		return nil
	})
	add("csv-encoding", "`name` of the encoding, such as utf-16le or windows-1252", verbatim(&o.Encoding))
	add("csv-date-format", "`pattern` of dates, such as %d/%m/%Y", verbatim(&o.DateFormat))
}

func (c *CSVFlags) setHeader(text string) error {
	var absent negation
	if err := absent.Set(text); err != nil {
		return err
	}
	c.given, c.Options.Header = true, arrowio.HeaderPresent
	if absent {
		c.Options.Header = arrowio.HeaderAbsent
	}
	return nil
}

func (c *CSVFlags) setType(text string) error {
	at := strings.LastIndexByte(text, '=')
	if at <= 0 {
		return errors.New("want COLUMN=TYPE")
	}
	dataType, err := schema.TypeNamed(text[at+1:])
	if err != nil {
		return err
	}
	if c.Options.Types == nil {
		c.Options.Types = map[string]arrow.DataType{}
	}
	c.given, c.Options.Types[text[:at]] = true, dataType
	return nil
}

func character(field *rune) func(string) error {
	return func(text string) error {
		if text == "tab" || text == `\t` {
			text = "\t"
		}
		if len(text) != 1 || text[0] > unicode.MaxASCII {
			return errors.New("want one ASCII character")
		}
		*field = rune(text[0])
		return nil
	}
}

func verbatim(field *string) func(string) error {
	return func(text string) error {
		*field = text
		return nil
	}
}
