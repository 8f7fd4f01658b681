package shell

import (
	"slices"
	"strings"
	"unicode"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

const keywords = `all analyze and as asc avg between by case cast count create cross desc distinct drop else end
	except exists explain from full group having ilike in inner intersect is join left like limit max min not
	null offset on or order outer right select sum then union using view when where with`

func isNameRune(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r)
}

func words(text string) []string {
	return strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !isNameRune(r) })
}

// complete is a liner.WordCompleter. The cursor is before the rune at position.
func (s *Shell) complete(line string, position int) (head string, completions []string, tail string) {
	runes := []rune(line)
	before, tail := string(runes[:position]), string(runes[position:])
	head = strings.TrimRightFunc(before, isNameRune)
	word := before[len(head):]

	var candidates []string
	switch previous := strings.Fields(strings.ToLower(head)); {
	case strings.TrimSpace(head) == ".":
		for _, command := range dotCommands {
			candidates = append(candidates, command[1:])
		}
	case strings.HasSuffix(head, "."):
		candidates = s.columnNames(s.pending.text.String() + line)
	case len(previous) > 0 && previous[0] == ".timer":
		candidates = []string{"on", "off"}
	case len(previous) > 0 && slices.Contains([]string{"from", "join", ".schema"}, previous[len(previous)-1]):
		candidates = s.tableNames()
	default:
		candidates = slices.Concat(s.tableNames(), s.columnNames(s.pending.text.String()+line), keywordsLike(word))
	}
	for _, c := range candidates {
		if strings.HasPrefix(strings.ToLower(c), strings.ToLower(word)) && c == session.Printable(c) {
			completions = append(completions, quoteIfNeeded(c))
		}
	}
	slices.Sort(completions)
	return head, slices.Compact(completions), tail
}

// keywordsLike returns the keywords in the letter case of what has been typed.
func keywordsLike(word string) []string {
	if word == strings.ToUpper(word) {
		return strings.Fields(strings.ToUpper(keywords))
	}
	return strings.Fields(keywords)
}

// columnNames returns the columns of the tables that a statement names, or of all if it names none yet.
func (s *Shell) columnNames(statement string) []string {
	tables, typed := s.tableNames(), words(statement)
	named := slices.DeleteFunc(slices.Clone(tables), func(t string) bool { return !slices.Contains(typed, strings.ToLower(t)) })
	if len(named) > 0 && slices.Contains(typed, "from") {
		tables = named
	}
	var names []string
	for _, table := range tables {
		// A table that cannot be read has nothing to offer, and says why when it is queried.
		if schema, err := s.engine.Schema(table); err == nil {
			for _, field := range schema.Fields() {
				names = append(names, field.Name)
			}
		}
	}
	return names
}

func quoteIfNeeded(name string) string {
	if name != "" && !unicode.IsDigit([]rune(name)[0]) && strings.TrimFunc(name, isNameRune) == "" {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}
