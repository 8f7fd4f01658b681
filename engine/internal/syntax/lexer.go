package syntax

import "strings"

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
	tokenUnterminated // a string, quoted name or comment that the text ends in
)

type token struct {
	kind tokenKind
	pos  Pos
	text string
	key  string // what the grammar matches: a word in lower case, an operator or punctuation; or else ""
}

func (t token) end() Pos { return t.pos + Pos(len(t.text)) }

// lexer finds where tokens start and end. It never fails, so that Split can cut any text, and leaves
// the inside of a literal to the parser. A copy of it looks ahead.
type lexer struct {
	text string
	at   int
}

func (l *lexer) next() token {
	if !l.skipSpace() {
		t := token{kind: tokenUnterminated, pos: Pos(l.at), text: l.text[l.at:]}
		l.at = len(l.text)
		return t
	}
	start := l.at
	t := token{kind: l.scan(), pos: Pos(start)}
	t.text = l.text[start:l.at]
	if t.kind == tokenWord || t.kind == tokenOperator || t.kind == tokenPunctuation {
		t.key = lowerASCII(t.text)
	}
	return t
}

func (l *lexer) has(prefix string) bool { return strings.HasPrefix(l.text[l.at:], prefix) }

// byteAt returns the byte that is n ahead, or 0 past the end.
func (l *lexer) byteAt(n int) byte {
	if l.at+n < len(l.text) {
		return l.text[l.at+n]
	}
	return 0
}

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
	prefix := quotePrefix(l.text[l.at:])
	l.at += len(prefix)
	switch c := l.text[l.at]; {
	case c == '\'':
		return l.scanString(prefix == "e", nil)
	case c == '"':
		if !l.skipQuoted(false) {
			return tokenUnterminated
		}
		return tokenQuoted
	case isLetter(c):
		l.skipWhile(func(c byte) bool { return isAlphanumeric(c) || c == '$' })
		return tokenWord
	case isDigit(c), c == '.' && isDigit(l.byteAt(1)):
		l.scanNumber()
		return tokenNumber
	case c == '$':
		return l.scanDollar()
	case c == '?':
		l.at++
		l.skipWhile(isDigit)
		return tokenParam
	case isOperator(c):
		l.scanOperator()
		return tokenOperator
	case l.has("::"), l.has(":="):
		l.at++
	}
	l.at++
	return tokenPunctuation
}

// quotePrefix returns, in lower case, the letters that give a meaning to the quote after them.
func quotePrefix(text string) string {
	switch {
	case len(text) > 1 && text[1] == '\'' && strings.IndexByte("bBeEnNxX", text[0]) >= 0:
		return lowerASCII(text[:1])
	case len(text) > 2 && text[0]|0x20 == 'u' && text[1] == '&' && (text[2] == '\'' || text[2] == '"'):
		return "u&"
	}
	return ""
}

// skipQuoted passes a quote and all up to its partner, and reports whether there was one.
func (l *lexer) skipQuoted(escapes bool) bool {
	quote := l.text[l.at]
	for l.at++; l.at < len(l.text); {
		c := l.text[l.at]
		l.at++
		more := l.at < len(l.text)
		switch {
		case more && (c == '\\' && escapes || c == quote && l.text[l.at] == quote):
			l.at++
		case c == quote:
			return true
		}
	}
	return false
}

// scanString passes a string, which goes on if another follows after a line break. It gives what is
// between each pair of quotes to part, unless that is nil.
func (l *lexer) scanString(escapes bool, part func(string)) tokenKind {
	for {
		start := l.at
		if !l.skipQuoted(escapes) {
			return tokenUnterminated
		}
		end := l.at
		if part != nil {
			part(l.text[start+1 : end-1])
		}
		l.skipBlankLines()
		if !l.has("'") || !strings.ContainsAny(l.text[end:l.at], "\r\n") {
			l.at = end
			return tokenString
		}
	}
}

// scanNumber takes in any letters that touch the number, so that 1st is one bad token and not 1 AS st.
func (l *lexer) scanNumber() {
	if radixDigits(l.text[l.at:]) == "" {
		isDecimal := func(c byte) bool { return isDigit(c) || c == '_' }
		l.skipWhile(isDecimal)
		if l.has(".") {
			l.at++
			l.skipWhile(isDecimal)
		}
		if l.byteAt(0)|0x20 == 'e' && isSign(l.byteAt(1)) {
			l.at += 2
		}
	}
	l.skipWhile(isAlphanumeric)
}

// scanOperator takes the longest run of symbols, less the signs at its end, as in 7//-2.
func (l *lexer) scanOperator() {
	start := l.at
	l.at++
	if isSign(l.text[start]) && isSign(l.byteAt(0)) {
		return // or each sign of a long run would scan the rest
	}
	for isOperator(l.byteAt(0)) && !l.has("--") && !l.has("/*") {
		l.at++
	}
	for l.at > start+1 && isSign(l.text[l.at-1]) {
		l.at--
	}
}

// scanDollar passes $1, $name or a string between two equal tags such as $$ or $a$.
func (l *lexer) scanDollar() tokenKind {
	start := l.at
	l.at++
	numbered := isDigit(l.byteAt(0))
	l.skipWhile(isAlphanumeric)
	switch {
	case !numbered && l.has("$"):
	case l.at > start+1:
		return tokenParam
	default:
		return tokenPunctuation
	}
	l.at++
	tag := l.text[start:l.at]
	length := strings.Index(l.text[l.at:], tag)
	if length < 0 {
		l.at = len(l.text)
		return tokenUnterminated
	}
	l.at += length + len(tag)
	return tokenString
}

func isSpace(c byte) bool        { return c == ' ' || '\t' <= c && c <= '\r' }
func isDigit(c byte) bool        { return '0' <= c && c <= '9' }
func isLetter(c byte) bool       { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c >= 0x80 }
func isAlphanumeric(c byte) bool { return isLetter(c) || isDigit(c) }
func isSign(c byte) bool         { return c == '+' || c == '-' }
func isOperator(c byte) bool     { return strings.IndexByte("+-*/<>=~!@#%^&|", c) >= 0 }

// lowerASCII leaves other letters alone, so that none of them can turn a name into a keyword.
func lowerASCII(text string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r | 0x20
		}
		return r
	}, text)
}

// Split cuts text at the semicolons that end statements, and leaves out empty statements. Rest is
// what follows the last semicolon, or "" if that is only space and comments.
func Split(text string) (statements []string, rest string) {
	l := lexer{text: text}
	start, empty := Pos(0), true
	for t := l.next(); t.kind != tokenEnd; t = l.next() {
		if t.key != ";" {
			empty = false
			continue
		}
		if !empty {
			statements = append(statements, strings.TrimSpace(text[start:t.pos]))
		}
		start, empty = t.end(), true
	}
	if empty {
		return statements, ""
	}
	return statements, strings.TrimLeft(text[start:], " \t\r\n")
}
