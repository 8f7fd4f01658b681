package sql

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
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

// fail ends parsing or binding with an error at a byte offset of the text.
func (s *Statement) fail(at int, format string, args ...any) {
	before := s.text[:min(max(at, 0), len(s.text))]
	panic(failure{&Error{
		Message: fmt.Sprintf(format, args...),
		Line:    1 + strings.Count(before, "\n"),
		Column:  1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]),
	}})
}

func (s *Statement) refuse(at int, feature string) {
	s.fail(at, "%s is not supported", feature)
}

// suggest returns the end of a message that offers the candidate nearest to name, or "".
func suggest(name string, candidates []string) string {
	const longest = 256 // the distance takes quadratic time
	if len(name) > longest {
		return ""
	}
	name = strings.ToLower(name)
	best, least := "", max(2, len(name)/2)+1
	for _, candidate := range candidates {
		if len(candidate) > longest {
			continue
		}
		lower := strings.ToLower(candidate)
		distance := levenshtein.ComputeDistance(name, lower)
		if len(name) > 2 && strings.Contains(lower, name) {
			distance = min(distance, 2)
		}
		if distance == 2 && slices.Equal(slices.Sorted(slices.Values([]rune(name))), slices.Sorted(slices.Values([]rune(lower)))) {
			distance = 1 // two letters swapped
		}
		if distance < least || distance == least && candidate < best {
			best, least = candidate, distance
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}
