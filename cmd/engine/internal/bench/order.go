package bench

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// sortKeys reports whether a query has an outermost ORDER BY, and which of the
// result's columns it names. keys is nil unless every term is a column's name or number.
func sortKeys(sql string, columns []string) (keys []int, ordered bool) {
	words := outerWords(sql)
	at := slices.Index(words, "order")
	for at >= 0 && !slices.Equal(words[at+1:min(at+2, len(words))], []string{"by"}) {
		words = words[at+1:]
		at = slices.Index(words, "order")
	}
	if at < 0 {
		return nil, false
	}

	startsTerm := true
	for _, word := range words[at+2:] {
		switch {
		case startsTerm:
			key := columnOf(word, columns)
			if key < 0 {
				return nil, true
			}
			keys, startsTerm = append(keys, key), false
		case word == ",":
			startsTerm = true
		case slices.Contains([]string{"limit", "offset", "fetch"}, word):
			return keys, true
		case !slices.Contains([]string{"asc", "desc", "nulls", "first", "last"}, word):
			return nil, true
		}
	}
	return keys, true
}

func columnOf(word string, columns []string) int {
	if n, err := strconv.Atoi(word); err == nil && n <= len(columns) {
		return n - 1
	}
	name := strings.Trim(word, `"`)
	return slices.IndexFunc(columns, func(column string) bool { return strings.EqualFold(column, name) })
}

// outerWords returns the tokens outside parentheses and comments, in lower case. A
// parenthesis stands for all that it holds, unless it holds the whole query.
func outerWords(sql string) []string {
	token := regexp.MustCompile(`(?s)--[^\n]*|/\*.*?\*/|\be'(?:[^'\\]|\\.)*'|'[^']*'|"[^"]*"|\$\$.*?\$\$|[\pL\pN_]+|\S`)
	tokens := slices.DeleteFunc(token.FindAllString(strings.ToLower(sql), -1), func(t string) bool {
		return strings.HasPrefix(t, "--") || strings.HasPrefix(t, "/*") || t == ";"
	})
	for {
		var words []string
		depth := 0
		for _, t := range tokens {
			if depth == 0 {
				words = append(words, t)
			}
			switch t {
			case "(":
				depth++
			case ")":
				depth--
			}
		}
		if len(tokens) < 2 || !slices.Equal(words, []string{"("}) {
			return words
		}
		tokens = tokens[1 : len(tokens)-1]
	}
}
