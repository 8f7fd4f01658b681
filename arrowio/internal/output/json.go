package output

import (
	"encoding/base64"
	"fmt"
	"io"
	"math"
	"time"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// JSON writes the one line {"columns":[...],"rows":[[...],...]}. If r fails after its first record, the line gains an "error".
func JSON(w io.Writer, r array.RecordReader) error {
	s := sink{w: w, text: make([]byte, 0, 256)}
	opening := "["
	begin := func() {
		s.text = append(s.text, `{"columns":[`...)
		for i := range r.Schema().NumFields() {
			if i > 0 {
				s.text = append(s.text, ',')
			}
			s.text = appendJSONString(s.text, r.Schema().Field(i).Name)
		}
		s.text = append(s.text, `],"rows":[`...)
	}
	begun := s.rows(r, asDriverJSON, begin, func(columns []cells, row int) {
		s.text, opening = append(s.text, opening...), ",["
		for i, c := range columns {
			if i > 0 {
				s.text = append(s.text, ',')
			}
			s.text = c.appendJSON(s.text, row)
		}
		s.text = append(s.text, ']')
	})
	if begun {
		if s.text = append(s.text, ']'); r.Err() != nil {
			s.text = appendJSONString(append(s.text, `,"error":`...), r.Err().Error())
		}
		s.text = append(s.text, "}\n"...)
	}
	return s.finish(r)
}

// JSONLines writes an object for each row, on a line of its own.
func JSONLines(w io.Writer, r array.RecordReader) error {
	s := sink{w: w}
	var keys [][]byte
	begin := func() {
		var comma []byte
		for _, f := range arrays.Distinct(r.Schema().Fields()) {
			keys, comma = append(keys, append(appendJSONString(comma, f.Name), ':')), []byte{','}
		}
	}
	s.rows(r, asJSON, begin, func(columns []cells, row int) {
		s.text = append(s.text, '{')
		for i, c := range columns {
			s.text = c.appendJSON(append(s.text, keys[i]...), row)
		}
		s.text = append(s.text, "}\n"...)
	})
	return s.finish(r)
}

func (c cells) appendJSON(dst []byte, row int) []byte {
	if at := c.place(row); at >= 0 {
		return c.spell(dst, at)
	}
	return append(dst, "null"...)
}

// asDriverJSON differs from asJSON in spelling instants as Go formats the time.Time that a database/sql driver returns.
func asDriverJSON(a arrow.Array) speller {
	value := instants(a)
	if value == nil {
		return asJSON(a)
	}
	layout, years := `"`+time.DateTime+`.999999"`, 0
	switch a.DataType().ID() {
	case arrow.DATE32:
		layout = `"` + time.DateOnly + `"`
	case arrow.TIME32, arrow.TIME64:
		years = 1 - 1970
	}
	return func(dst []byte, i int) []byte { return value(i).AddDate(years, 0, 0).AppendFormat(dst, layout) }
}

func asJSON(a arrow.Array) speller {
	t := arrays.Plain(a.DataType())
	if text := arrays.Strings(a); t.ID() == arrow.LARGE_STRING {
		return func(dst []byte, i int) []byte { return appendJSONString(dst, text(i)) }
	} else if text != nil {
		return func(dst []byte, i int) []byte {
			return append(base64.StdEncoding.AppendEncode(append(dst, '"'), []byte(text(i))), '"')
		}
	}
	if value, bits := floats(a); value != nil {
		return func(dst []byte, i int) []byte { return appendJSONFloat(dst, value(i), bits) }
	}
	if intervals, ok := a.(*array.MonthDayNanoInterval); ok {
		return func(dst []byte, i int) []byte {
			v := intervals.Value(i)
			return fmt.Appendf(dst, `{"days":%d,"months":%d,"micros":%d}`, v.Days, v.Months, v.Nanoseconds/1000)
		}
	}
	spell := asText(a)
	switch decimal, _ := t.(*arrow.Decimal128Type); {
	case decimal != nil && decimal.Scale > 0:
		return func(dst []byte, i int) []byte { return trimFraction(spell(dst, i)) }
	case decimal != nil || arrow.IsInteger(t.ID()) || t.ID() == arrow.BOOL:
		return spell
	}
	var text []byte
	return func(dst []byte, i int) []byte {
		text = spell(text[:0], i)
		return appendJSONString(dst, string(text))
	}
}

func appendJSONFloat(dst []byte, v float64, bits int) []byte {
	switch {
	case math.IsNaN(v):
		return append(dst, `"NaN"`...)
	case math.IsInf(v, 1):
		return append(dst, `"Infinity"`...)
	case math.IsInf(v, -1):
		return append(dst, `"-Infinity"`...)
	}
	return appendFloat(dst, v, bits)
}

var jsonEscapes = [utf8.RuneSelf]byte{'"': '"', '\\': '\\', '\n': 'n', '\r': 'r', '\t': 't'}

// appendJSONString also escapes the controls and separators that JSON allows but terminals and line readers act on.
func appendJSONString(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for _, r := range s {
		switch {
		case r < utf8.RuneSelf && jsonEscapes[r] != 0:
			dst = append(dst, '\\', jsonEscapes[r])
		case ' ' <= r && r <= '~':
			dst = append(dst, byte(r))
		case r < 0xa0 || r == '\u2028' || r == '\u2029':
			dst = fmt.Appendf(dst, `\u%04x`, r)
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return append(dst, '"')
}
