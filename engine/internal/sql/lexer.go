package sql

import "strings"

// The lexer finds the same token boundaries as PostgreSQL's, which is all that splitting, the
// limits and the spelling of names need. It never fails: the parser reports what is malformed.

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenWord
	tokenQuoted // a name in double quotes
	tokenString
	tokenNumber
	tokenParam
	tokenOperator
	tokenPunctuation
	tokenOpenComment // a comment that the text ends in
)

type token struct {
	kind  tokenKind
	start int
	text  string
}

func (t token) end() int { return t.start + len(t.text) }

// is reports whether t is the given keyword or punctuation.
func (t token) is(text string) bool { return sameName(t.text, text) }

// sameName compares in any letter case. Most names differ in length, which is quick to see.
func sameName(x, y string) bool { return len(x) == len(y) && strings.EqualFold(x, y) }

func (t token) isName() bool { return t.kind == tokenWord || t.kind == tokenQuoted }

// name returns a word or a quoted name as it was typed.
func (t token) name() string {
	if t.kind == tokenQuoted {
		return strings.ReplaceAll(strings.TrimSuffix(t.text[1:], `"`), `""`, `"`)
	}
	return t.text
}

// keywordAfter returns t in lower case, or "" if it is no word or previous makes it a plain name.
func (t token) keywordAfter(previous token) string {
	if t.kind != tokenWord || previous.is(".") || previous.is("as") {
		return ""
	}
	return strings.ToLower(t.text)
}

type lexer struct {
	text string
	at   int
}

func (l *lexer) next() token {
	if !l.skipSpace() {
		t := token{tokenOpenComment, l.at, l.text[l.at:]}
		l.at = len(l.text)
		return t
	}
	start := l.at
	kind := l.scan()
	return token{kind, start, l.text[start:l.at]}
}

func (l *lexer) has(prefix string) bool { return strings.HasPrefix(l.text[l.at:], prefix) }

func (l *lexer) skipWhile(accept func(byte) bool) {
	for l.at < len(l.text) && accept(l.text[l.at]) {
		l.at++
	}
}

// skipSpace passes space and comments. It stops at a comment that never ends, and returns false.
func (l *lexer) skipSpace() bool {
	for {
		l.skipBlankLines()
		if !l.has("/*") {
			return true
		}
		start := l.at
		l.at += 2
		for depth := 1; depth > 0; {
			switch {
			case l.at == len(l.text):
				l.at = start
				return false
			case l.has("/*"):
				depth++
				l.at += 2
			case l.has("*/"):
				depth--
				l.at += 2
			default:
				l.at++
			}
		}
	}
}

func (l *lexer) skipBlankLines() {
	for l.skipWhile(isSpace); l.has("--"); l.skipWhile(isSpace) {
		l.skipWhile(func(c byte) bool { return c != '\n' && c != '\r' })
	}
}

func (l *lexer) scan() tokenKind {
	if l.at == len(l.text) {
		return tokenEnd
	}
	c := l.text[l.at]
	l.at++
	switch {
	case c == '\'':
		l.skipQuoted(c, false)
		return tokenString
	case c == '"':
		l.skipQuoted(c, false)
		return tokenQuoted
	case (c == 'e' || c == 'E') && l.has("'"):
		l.skipEscaped()
		return tokenString
	case isLetter(c):
		l.skipWhile(func(c byte) bool { return isLetter(c) || isDigit(c) || c == '$' })
		return tokenWord
	case isDigit(c):
		l.skipWhile(func(c byte) bool { return isLetter(c) || isDigit(c) || c == '.' })
		return tokenNumber
	case c == '$':
		return l.scanDollar()
	case isOperator(c):
		for l.at < len(l.text) && isOperator(l.text[l.at]) && !l.has("--") && !l.has("/*") {
			l.at++
		}
		return tokenOperator
	case c == ':' && l.has(":"):
		l.at++
		return tokenOperator
	}
	return tokenPunctuation
}

func (l *lexer) skipQuoted(quote byte, escapes bool) {
	for l.at < len(l.text) {
		c := l.text[l.at]
		l.at++
		more := l.at < len(l.text)
		switch {
		case more && (c == '\\' && escapes || c == quote && l.text[l.at] == quote):
			l.at++
		case c == quote:
			return
		}
	}
}

// skipEscaped passes an E'...' string. One that goes on after a line break keeps its escapes.
func (l *lexer) skipEscaped() {
	for {
		l.at++
		l.skipQuoted('\'', true)
		end := l.at
		l.skipBlankLines()
		if !l.has("'") || !strings.ContainsAny(l.text[end:l.at], "\r\n") {
			l.at = end
			return
		}
	}
}

func (l *lexer) scanDollar() tokenKind {
	start := l.at - 1
	l.skipWhile(isDigit)
	if l.at > start+1 {
		return tokenParam
	}
	l.skipWhile(func(c byte) bool { return isLetter(c) || isDigit(c) })
	if !l.has("$") {
		l.at = start + 1
		return tokenPunctuation
	}
	l.at++
	tag := l.text[start:l.at]
	if i := strings.Index(l.text[l.at:], tag); i >= 0 {
		l.at += i + len(tag)
	} else {
		l.at = len(l.text)
	}
	return tokenString
}

func isSpace(c byte) bool    { return c == ' ' || '\t' <= c && c <= '\r' }
func isDigit(c byte) bool    { return '0' <= c && c <= '9' }
func isLetter(c byte) bool   { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80 }
func isOperator(c byte) bool { return strings.IndexByte("+-*/<>=~!@#%^&|`?", c) >= 0 }

// Split cuts text at the semicolons that end statements, and leaves out empty statements. Rest is
// what follows the last semicolon, or "" if that is only space and comments.
func Split(text string) (statements []string, rest string) {
	l := lexer{text: text}
	start, empty := 0, true
	for t := l.next(); t.kind != tokenEnd; t = l.next() {
		if !t.is(";") {
			empty = false
			continue
		}
		if !empty {
			statements = append(statements, strings.TrimSpace(text[start:t.start]))
		}
		start, empty = t.end(), true
	}
	if empty {
		return statements, ""
	}
	return statements, strings.TrimLeft(text[start:], " \t\r\n")
}
