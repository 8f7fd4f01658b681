package csv

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

const maxRecordBytes = 256 << 20

// A dialect says how text is cut into fields.
type dialect struct {
	delimiter, quote, escape byte // quote is 0 if there is none
	trim                     bool // fields are padded with spaces
}

type field struct {
	text   string
	quoted bool
}

func (f field) empty() bool { return !f.quoted && trim(f.text) == "" }

func trim(s string) string {
	if s != "" && s[0] > ' ' && s[len(s)-1] > ' ' && s[0]|s[len(s)-1] < utf8.RuneSelf {
		return s
	}
	return strings.TrimSpace(s)
}

// A syntaxError is a fault that another dialect might not have.
type syntaxError struct{ error }

// A scanner cuts text into records. Fields are slices of the block of text that they were read in.
type scanner struct {
	dialect
	in      io.Reader // nil once all of it is in rest
	decoded bool
	rest    string
	buffer  []byte
	stops   [256]bool // what ends an unquoted field

	fields     []field
	line, next int  // where this record and the next begin, from 1
	crlf       bool // some record ended in a carriage return
	backslash  bool // some quote came after a backslash
}

func newScanner(d dialect, in io.Reader, text string) *scanner {
	s := &scanner{dialect: d, in: in, rest: text, next: 1}
	s.stops[d.delimiter], s.stops['\n'], s.stops['\r'] = true, true, true
	return s
}

var errMore = errors.New("the record goes on")

func (s *scanner) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: "+format, append([]any{s.line}, args...)...)
}

// scan reads the next record into s.fields, or returns io.EOF.
func (s *scanner) scan() error {
	for s.line = s.next; ; {
		if s.in == nil && (s.rest == "" || s.rest == "\x1a") { // DOS ends a file with Ctrl-Z
			return io.EOF
		}
		n, lines, err := s.cut()
		if err == nil {
			record := s.rest[:n]
			s.rest, s.next = s.rest[n:], s.next+lines
			return s.checkText(record)
		}
		if !errors.Is(err, errMore) {
			return err
		}
		if err := s.fill(); err != nil {
			return err
		}
	}
}

// skipLines drops whole lines, whatever quotes they hold.
func (s *scanner) skipLines(n int) error {
	quote := s.quote
	defer func() { s.quote = quote }()
	for s.quote = 0; n > 0; n-- {
		if err := s.scan(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) fill() error {
	if len(s.rest) >= maxRecordBytes {
		return syntaxError{s.errorf("a row is longer than %d MiB: is a quote not closed?", maxRecordBytes>>20)}
	}
	if size := max(len(s.rest), 128<<10); len(s.buffer) < size {
		s.buffer = make([]byte, size)
	}
	n := 0
	for n < len(s.buffer) && s.in != nil {
		// io.ReadFull would pass off a gzip stream that is cut short as the end of the file.
		more, err := s.in.Read(s.buffer[n:])
		if n += more; errors.Is(err, io.EOF) {
			s.in = nil
		} else if err != nil {
			return fmt.Errorf("the file is damaged or cut short: %w", err)
		}
	}
	s.rest += string(s.buffer[:n])
	return nil
}

func (s *scanner) checkText(record string) error {
	switch {
	case !utf8.ValidString(record):
		return s.errorf("the text is not UTF-8: set the CSV encoding to the file's code page, such as windows-1252")
	case s.decoded && strings.ContainsRune(record, utf8.RuneError):
		return s.errorf("the text is not valid in its encoding: check the CSV encoding")
	case s.line == 1 && strings.IndexByte(record, 0) >= 0:
		return s.errorf("the file holds NUL bytes, so it is not CSV, or the CSV encoding is wrong")
	}
	return nil
}

// cut splits the record at the start of s.rest, and returns its length in bytes and lines.
func (s *scanner) cut() (n, lines int, err error) {
	text := s.rest
	s.fields = s.fields[:0]
	for i := 0; ; i++ {
		start := i
		var f field
		if i = s.skipSpaces(i); i < len(text) && text[i] == s.quote && s.quote != 0 {
			if f.text, i, err = s.cutQuoted(i + 1); err != nil {
				return 0, 0, err
			}
			f.quoted, lines = true, lines+lineBreaks(f.text)
		} else {
			for i < len(text) && !s.stops[text[i]] {
				i++
			}
			if f.text = text[start:i]; s.trim {
				f.text = trim(f.text)
			}
		}
		s.fields = append(s.fields, f)
		if i == len(text) || text[i] != s.delimiter {
			n, err = s.lineEnd(i)
			return n, lines + 1, err
		}
	}
}

// lineBreaks counts as skipLines does.
func lineBreaks(text string) int {
	n := strings.Count(text, "\n")
	if strings.IndexByte(text, '\r') >= 0 {
		n += strings.Count(text, "\r") - strings.Count(text, "\r\n") - strings.Count(text, "\r\r\n")
	}
	return n
}

func (s *scanner) skipSpaces(i int) int {
	for i < len(s.rest) && s.rest[i] == ' ' && s.delimiter != ' ' {
		i++
	}
	return i
}

// lineEnd passes LF, CR, CRLF, or the CR CR LF that a text-mode writer makes of CRLF.
func (s *scanner) lineEnd(i int) (int, error) {
	tail := s.rest[i:]
	switch {
	case len(tail) < 3 && s.in != nil:
		return 0, errMore
	case tail == "":
		return i, nil
	case tail[0] == '\n':
		return i + 1, nil
	case tail[0] != '\r':
		return 0, syntaxError{s.errorf("text follows a closing quote: check the CSV delimiter, quote and escape")}
	}
	s.crlf = true
	for _, end := range [...]string{"\r\n", "\r\r\n"} {
		if strings.HasPrefix(tail, end) {
			return i + len(end), nil
		}
	}
	return i + 1, nil
}

// cutQuoted reads a field from just after its opening quote.
func (s *scanner) cutQuoted(start int) (value string, end int, err error) {
	text := s.rest
	var unescaped []byte
	for i := start; i < len(text); i++ {
		c := text[i]
		if c != s.quote && c != s.escape {
			continue
		}
		s.backslash = s.backslash || c == s.quote && text[i-1] == '\\'
		if i+1 < len(text) && (text[i+1] == s.quote || c == s.escape && text[i+1] == c) {
			unescaped = append(unescaped, text[start:i]...)
			i++
			start = i
		} else if c == s.quote {
			if value = text[start:i]; len(unescaped) > 0 {
				value = string(unescaped) + value
			}
			return value, s.skipSpaces(i + 1), nil
		}
	}
	if s.in != nil {
		return "", 0, errMore
	}
	return "", 0, syntaxError{s.errorf("a quote is not closed: check the CSV quote and escape")}
}
