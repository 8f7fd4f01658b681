package output

import (
	"bytes"
	"io"

	"github.com/apache/arrow/go/v17/arrow/array"
)

// Delimited writes a header and rows as RFC 4180 does, with LF line ends. NULL is an empty field, and the empty string is "".
func Delimited(w io.Writer, r array.RecordReader, delimiter byte) error {
	s := sink{w: w}
	var field []byte
	header := func() {
		for i, f := range r.Schema().Fields() {
			if i > 0 {
				s.text = append(s.text, delimiter)
			}
			s.text = appendField(s.text, []byte(f.Name))
		}
		s.text = append(s.text, '\n')
	}
	s.rows(r, asText, header, func(columns []cells, row int) {
		for i, c := range columns {
			if i > 0 {
				s.text = append(s.text, delimiter)
			}
			if at := c.place(row); at >= 0 {
				field = c.spell(field[:0], at)
				s.text = appendField(s.text, field)
			}
		}
		s.text = append(s.text, '\n')
	})
	return s.finish(r)
}

// special has every common delimiter, not only the one in use, so that a reader that must guess cannot guess wrong.
var special = [256]bool{',': true, ';': true, '|': true, '\t': true, '"': true, '\n': true, '\r': true}

func appendField(dst, field []byte) []byte {
	quote := len(field) == 0 || field[0] == ' ' || field[len(field)-1] == ' ' || bytes.HasPrefix(field, []byte("\ufeff"))
	for _, b := range field {
		quote = quote || special[b]
	}
	if !quote {
		return append(dst, field...)
	}
	dst = append(dst, '"')
	for _, b := range field {
		if dst = append(dst, b); b == '"' {
			dst = append(dst, b)
		}
	}
	return append(dst, '"')
}
