package sql

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
)

// Error is a fault in the text of a statement. Line and Column count from 1, in characters.
type Error struct {
	Message      string
	Line, Column int
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
}

// failure carries an error by panic, from anywhere in the recursive descent to catch.
type failure struct{ err error }

// catch runs f and returns the error that it failed with.
func catch(f func()) (err error) {
	defer func() {
		if r := recover(); r != nil {
			failed, ok := r.(failure)
			if !ok {
				panic(r)
			}
			err = failed.err
		}
	}()
	f()
	return nil
}

// fail ends binding with an error at a byte offset of the text.
func (s *Statement) fail(at syntax.Pos, format string, args ...any) {
	before := s.text[:at]
	panic(failure{&Error{
		Message: fmt.Sprintf(format, args...),
		Line:    1 + strings.Count(before, "\n"),
		Column:  1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]),
	}})
}

func (s *Statement) refuse(at syntax.Pos, feature string) {
	s.fail(at, "%s is not supported", feature)
}
