package sql

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
)

// The parser folds names to lower case and gives an alias no position, so the spelling of output
// names is recovered from the text.

// columnLists finds each name(a, b, ...) that has a capital in its list. The key is listKey's.
func columnLists(text string) map[string][]string {
	lists := map[string][]string{}
	var names []string // the name before the parenthesis, then the list so far
	var previous token
	l := lexer{text: text}
	for t := l.next(); t.kind != tokenEnd; previous, t = t, l.next() {
		switch {
		case t.is("(") && previous.isName():
			names = []string{previous.name()}
		case names != nil && t.isName() && !previous.isName():
			names = append(names, t.name())
		case names != nil && t.is(")"):
			if list := strings.Join(names[1:], ""); list != strings.ToLower(list) {
				lists[listKey(names)] = names[1:]
			}
			names = nil
		case !t.is(","):
			names = nil
		}
	}
	return lists
}

func listKey(names []string) string { return strings.ToLower(strings.Join(names, "\x00")) }

// columnList returns the names that follow a table's alias, as they were typed.
func (s *Statement) columnList(table string, list []*pg.Node) []string {
	if len(list) == 0 {
		return nil
	}
	names := append([]string{table}, s.names(list)...)
	if typed, ok := s.columnLists[listKey(names)]; ok {
		return typed
	}
	return names[1:]
}

// names returns the strings of a list, with "" for a star.
func (s *Statement) names(list []*pg.Node) []string {
	names := make([]string, len(list))
	for i, n := range list {
		names[i] = s.name(n.GetString_().GetSval())
	}
	return names
}

// itemEnd returns the last token of the item of a select list that starts at an offset.
func (s *Statement) itemEnd(at int) token {
	l := lexer{s.text, at}
	var last token
	for depth := 0; ; {
		t := l.next()
		switch {
		case t.kind == tokenEnd, depth == 0 && endsItem(t, last):
			return last
		case t.is("("), t.is("["):
			depth++
		case t.is(")"), t.is("]"):
			depth--
		}
		last = t
	}
}

func endsItem(t, previous token) bool {
	switch t.keywordAfter(previous) {
	case "from":
		return !previous.is("distinct")
	case "where", "group", "having", "window", "order", "limit", "offset", "fetch", "union", "intersect", "except":
		return true
	}
	return t.is(",") || t.is(")") || t.is(";")
}

// alias returns the alias of an item of a select list, as it was typed.
func (s *Statement) alias(target *pg.ResTarget) string {
	return s.typed(target.Name, s.itemEnd(int(target.Location)).start)
}
