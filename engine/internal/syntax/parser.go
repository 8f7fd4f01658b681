package syntax

import (
	"fmt"
	"slices"
	"strings"
)

// Error is a fault in the text.
type Error struct {
	Pos     Pos
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("byte %d: %s", e.Pos, e.Message) }

// parser is the state of one call to Parse. A method that is named for a construct starts at its
// first token and stops after its last. An error travels to Parse by panic.
type parser struct {
	lexer        lexer // after ahead
	token, ahead token
	end          Pos   // of the last token taken
	bareAlias    token // the last word that was an alias with no AS
	gauge

	itemNesting  int // the nesting of the select item being read, or -1
	params       int
	paramNames   []string
	paramNumbers map[string]int // by lower-case name
	files        []string
}

// Parse parses exactly one statement.
func Parse(text string) (parsed *Parsed, err *Error) {
	defer func() {
		if r := recover(); r != nil {
			failed, ok := r.(*Error)
			if !ok {
				panic(r)
			}
			err = failed
		}
	}()
	p := &parser{lexer: lexer{text: text}, itemNesting: -1, paramNumbers: map[string]int{}}
	p.checkBytes(text)
	p.token, p.ahead = p.lexer.next(), p.lexer.next()
	p.skipSemicolons()
	if p.token.kind == tokenEnd {
		p.fail(0, "there is no statement")
	}
	statement := p.statement()
	if p.token.kind != tokenEnd && !p.is(";") {
		p.expected("the end of the statement")
	}
	p.skipSemicolons()
	if p.token.kind != tokenEnd {
		p.fail(p.token.pos, "only one statement can run at a time")
	}
	return &Parsed{statement, p.params, p.paramNames, p.files}, nil
}

func (p *parser) skipSemicolons() {
	for p.is(";") {
		p.take()
	}
}

func (p *parser) take() token {
	t := p.token
	p.token, p.ahead = p.ahead, p.lexer.next()
	if t.kind != tokenEnd {
		p.end = t.end()
	}
	return t
}

// peek returns the token that is n after the current one.
func (p *parser) peek(n int) token {
	if n == 0 {
		return p.token
	}
	t, l := p.ahead, p.lexer
	for range n - 1 {
		t = l.next()
	}
	return t
}

// is reports whether the next tokens are the given keywords or symbols.
func (p *parser) is(keys ...string) bool {
	for i, key := range keys {
		if p.peek(i).key != key {
			return false
		}
	}
	return true
}

// isAny reports whether the current token is one of the keys.
func (p *parser) isAny(keys ...string) bool { return slices.Contains(keys, p.token.key) }

// accept takes the next tokens if they are all the given ones.
func (p *parser) accept(keys ...string) bool {
	if !p.is(keys...) {
		return false
	}
	for range keys {
		p.take()
	}
	return true
}

// acceptAny takes the current token if it is one of the keys, and returns which, or "".
func (p *parser) acceptAny(keys ...string) string {
	if !p.isAny(keys...) {
		return ""
	}
	return p.take().key
}

func (p *parser) expect(keys ...string) {
	for _, key := range keys {
		p.expectAny(key)
	}
}

func (p *parser) expectAny(keys ...string) string {
	if !p.isAny(keys...) {
		p.expected(alternatives(keys))
	}
	return p.take().key
}

func alternatives(keys []string) string {
	var out strings.Builder
	for i, key := range keys {
		switch {
		case i == 0:
		case i == len(keys)-1:
			out.WriteString(" or ")
		default:
			out.WriteString(", ")
		}
		if isLetter(key[0]) {
			out.WriteString(strings.ToUpper(key))
		} else {
			out.WriteString(`"` + key + `"`)
		}
	}
	return out.String()
}

func (p *parser) fail(at Pos, format string, args ...any) {
	panic(&Error{at, fmt.Sprintf(format, args...)})
}

func (p *parser) refuse(at Pos, feature string) { p.fail(at, "%s is not supported", feature) }

// refuseIf refuses a feature if the next tokens are those that start it.
func (p *parser) refuseIf(feature string, keys ...string) {
	if p.is(keys...) {
		p.refuse(p.token.pos, feature)
	}
}

func (p *parser) expected(what string) { p.failAt(p.token, what) }

func (p *parser) failAt(t token, expected string) {
	if p.bareAlias.kind == tokenWord && p.bareAlias.end() == p.end && t.kind != tokenEnd && !reserved[t.key] {
		expected += fmt.Sprintf("; %s was read as an alias", describe(p.bareAlias)) // it may be a misspelt keyword
	}
	switch {
	case t.kind == tokenEnd:
		p.fail(p.end, "syntax error at end of input: expected %s", expected)
	case t.kind != tokenUnterminated:
		p.fail(t.pos, "syntax error at %s: expected %s", describe(t), expected)
	case t.text[0] == '/':
		p.fail(t.pos, "syntax error: unterminated comment, expected */")
	case t.text[len(quotePrefix(t.text))] == '"':
		p.fail(t.pos, "syntax error: unterminated name, expected a closing double quote")
	}
	p.fail(t.pos, "syntax error: unterminated string, expected a closing quote")
}

// describe returns the start of a token, for a message.
func describe(t token) string {
	if t.kind == tokenString || t.kind == tokenQuoted {
		line, _, _ := strings.Cut(t.text, "\n")
		return fmt.Sprintf("%.40s", line)
	}
	return fmt.Sprintf("%.40q", t.text)
}

func isName(t token) bool { return t.kind == tokenQuoted || t.kind == tokenWord && !reserved[t.key] }

// name reads a name that is not a reserved word.
func (p *parser) name(what string) Name {
	if reserved[p.token.key] {
		p.expected(what + ", not a reserved word")
	}
	return p.label(what)
}

// label reads a name in a place where no keyword could stand.
func (p *parser) label(what string) Name {
	if p.token.kind == tokenQuoted {
		return p.quotedName()
	}
	if p.token.kind != tokenWord {
		p.expected(what)
	}
	t := p.take()
	return Name{Pos: t.pos, Text: t.text}
}

// labelOrText also takes a string for the name.
func (p *parser) labelOrText(what string) Name {
	if p.token.kind == tokenString {
		text := p.text()
		return Name{text.Pos, text.Text, true}
	}
	return p.label(what)
}

// startAlias takes any AS, and reports whether an alias comes next. Bare says if the next name can be one without AS.
func (p *parser) startAlias(bare bool) bool {
	if bare && isName(p.token) {
		p.bareAlias = p.token
		return true
	}
	return p.accept("as")
}

func (p *parser) path(what string) Path {
	path := Path{p.name(what)}
	for p.accept(".") {
		path = append(path, p.label("a name"))
	}
	return path
}

func (p *parser) columnName() Name { return p.name("a column's name") }

// columnNames reads names in parentheses, if a parenthesis comes next.
func (p *parser) columnNames() []Name {
	if !p.is("(") {
		return nil
	}
	return parenthesised(p, p.columnName)
}

// commaList reads items between commas. A comma may trail, if what follows cannot start an item.
func commaList[T any](p *parser, item func() T) []T {
	list := []T{item()}
	for p.accept(",") && !p.endsList() {
		list = append(list, item())
	}
	return list
}

func (p *parser) endsList() bool {
	if p.is("qualify") { // or a column of that name
		return isName(p.ahead) && infixPowers[p.ahead.key] == 0 && (p.peek(2).key == "(" || p.peek(2).kind == tokenOperator)
	}
	return endsItem(p.token) && !p.is(",") || p.isAny("]", "}")
}

func endsItem(t token) bool { return t.kind == tokenEnd || afterItems[t.key] }

// parenthesised reads one or more items in parentheses.
func parenthesised[T any](p *parser, item func() T) []T {
	p.open("(")
	list := commaList(p, item)
	p.closeList(")")
	return list
}

// bracketed reads any number of items between brackets.
func bracketed[T any](p *parser, opening, closing string, item func() T) (list []T) {
	p.open(opening)
	if !p.is(closing) {
		list = commaList(p, item)
	}
	p.closeList(closing)
	return list
}

// oneOrParenthesised reads one item, or several in parentheses.
func oneOrParenthesised[T any](p *parser, item func() T) []T {
	if p.is("(") {
		return parenthesised(p, item)
	}
	return []T{item()}
}

func (p *parser) closeList(closing string) {
	if !p.is(closing) {
		p.expected(alternatives([]string{",", closing}))
	}
	p.close(closing)
}
