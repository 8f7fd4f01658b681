package sql

import (
	"slices"
	"strconv"
	"strings"
)

// The parser cuts a name to this many bytes without a word.
const maxParsedName = 63

// longNameMark starts the stand-in for a long name. The name's offset in the text follows.
const longNameMark = "\x01"

// respell returns the text for the parser. It differs where the parser would cut a name, and where
// DuckDB has a spelling that PostgreSQL lacks or gives another precedence. Every token keeps its
// offset, so the binder can look up what was typed.
func (s *Statement) respell() string {
	var out []byte
	l := lexer{text: s.text}
	var previous token
	for t := l.next(); t.kind != tokenEnd; previous, t = t, l.next() {
		var with string
		switch {
		case s.startsForeignJoin(t, previous):
			s.refuse(t.start, strings.ToUpper(t.text)+" JOIN")
		case t.kind == tokenQuoted && strings.Contains(t.text, longNameMark):
			s.fail(t.start, "a name contains a control character")
		case t.isName() && len(t.name()) > maxParsedName && isClosed(t):
			with = `"` + longNameMark + strconv.Itoa(t.start) + `"`
		case t.is("try_cast") && s.tokenAt(t.end()).is("("):
			with = "cast"
		case t.is("interval"):
			if text, end := s.intervalAt(t.start); text != "" {
				with, l.at = "interval''", end
			}
		case t.kind == tokenOperator && strings.HasSuffix(t.text, "?"):
			s.fail(t.end()-1, "parameters are written $1, $2 and so on, not ?")
		case t.kind == tokenOperator:
			with = respellOperator(t.text)
		}
		if with == "" {
			continue
		}
		if out == nil {
			out = []byte(s.text)
		}
		copy(out[t.start:], with+strings.Repeat(" ", l.at-t.start-len(with)))
	}
	if out == nil {
		return s.text
	}
	return string(out)
}

// startsForeignJoin reports whether t names a kind of join that only DuckDB has. The parser would
// take the word for an alias, and the join for a plain one.
func (s *Statement) startsForeignJoin(t, previous token) bool {
	if !slices.ContainsFunc([]string{"semi", "anti", "asof", "positional"}, t.is) || t.keywordAfter(previous) == "" {
		return false
	}
	return slices.ContainsFunc([]string{"join", "inner", "left", "right", "full"}, s.tokenAt(t.end()).is)
}

var intervalUnits = []string{
	"microsecond", "millisecond", "second", "minute", "hour", "day", "week", "month", "quarter", "year", "decade",
}

// intervalAt reads INTERVAL 3 DAYS or INTERVAL '3' DAY, and returns "3 day" and where it ends. The
// parser refuses the first, and takes most units of the second for an alias. For anything else it
// returns "".
func (s *Statement) intervalAt(at int) (text string, end int) {
	l := lexer{s.text, max(at, 0)}
	keyword, amount, unit := l.next(), l.next(), l.next()
	name := strings.TrimSuffix(strings.ToLower(unit.text), "s")
	if !keyword.is("interval") || amount.kind != tokenNumber && amount.kind != tokenString ||
		!slices.Contains(intervalUnits, name) {
		return "", 0
	}
	number := strings.TrimSpace(strings.Trim(amount.text, "'"))
	if _, err := strconv.ParseInt(number, 10, 64); err != nil && name != "second" {
		s.fail(amount.start, "an INTERVAL with its unit outside the quotes takes a whole number")
	}
	if l.next().is("to") {
		s.refuse(unit.start, "an INTERVAL with a range of units")
	}
	return number + " " + name, unit.end()
}

func isClosed(t token) bool { return strings.Count(t.text, `"`)%2 == 0 }

// respellOperator keeps the signs that follow an operator, as in 7//-2.
func respellOperator(text string) string {
	operator := strings.TrimRight(text, "+-")
	with, ok := operatorSpellings[operator]
	if !ok {
		return ""
	}
	return with + text[len(operator):]
}

var operatorSpellings = map[string]string{"//": "/ ", "**": "^ ", "==": "= ", "!=": "<>"}

// tokenAt returns the first token at or after an offset.
func (s *Statement) tokenAt(at int) token {
	l := lexer{s.text, min(max(at, 0), len(s.text))}
	return l.next()
}

// name returns the whole of a name from the parse tree.
func (s *Statement) name(parsed string) string {
	if offset, ok := strings.CutPrefix(parsed, longNameMark); ok {
		if at, err := strconv.Atoi(offset); err == nil {
			return s.tokenAt(at).name()
		}
	}
	return parsed
}

// typed returns a name from the parse tree as it was typed, if it is the token at the offset.
func (s *Statement) typed(parsed string, at int) string {
	name := s.name(parsed)
	if typed := s.tokenAt(at).name(); strings.EqualFold(typed, name) {
		return typed
	}
	return name
}

// find returns the offset of the first of the keywords at or after from, for the clauses that the
// parse tree gives no position. If there is none it returns from.
func (s *Statement) find(from int, keywords ...string) int {
	l := lexer{s.text, min(max(from, 0), len(s.text))}
	for t := l.next(); t.kind != tokenEnd; t = l.next() {
		for _, keyword := range keywords {
			if t.is(keyword) {
				return t.start
			}
		}
	}
	return from
}
