package syntax

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// radixDigits returns the digits of the radix that a number's prefix names, or "" if it has none.
func radixDigits(number string) string {
	if len(number) < 2 || number[0] != '0' {
		return ""
	}
	switch number[1] | 0x20 {
	case 'x':
		return hexDigits
	case 'o':
		return octalDigits
	case 'b':
		return "01"
	}
	return ""
}

const (
	hexDigits   = "0123456789abcdefABCDEF"
	octalDigits = "01234567"
)

var numberPattern = regexp.MustCompile(strings.ReplaceAll(
	`^(?i:(D(\.(D)?)?|\.D)(e[+-]?D)?|0x(_?[0-9a-f])+|0o(_?[0-7])+|0b(_?[01])+)$`, "D", `\d(_?\d)*`))

func (p *parser) number() *Literal {
	t := p.take()
	if strings.Trim(t.text, "0123456789") != "" && !numberPattern.MatchString(t.text) {
		p.fail(t.pos, "syntax error at %s: expected a number, or a space before a name", describe(t))
	}
	return &Literal{t.pos, Number, t.text}
}

// text reads a string in any of its spellings.
func (p *parser) text() *Literal {
	if p.token.kind != tokenString {
		p.expected("a string in single quotes")
	}
	t := p.take()
	if t.text[0] == '$' {
		tag := strings.IndexByte(t.text[1:], '$') + 2
		return &Literal{t.pos, String, t.text[tag : len(t.text)-tag]}
	}
	prefix := quotePrefix(t.text)
	if prefix == "b" || prefix == "x" {
		p.refuse(t.pos, "a bit string")
	}
	var value strings.Builder
	parts := lexer{t.text, len(prefix)}
	parts.scanString(prefix == "e", func(part string) {
		if prefix == "e" {
			value.WriteString(p.unescape(t.pos, part))
		} else {
			value.WriteString(strings.ReplaceAll(part, "''", "'"))
		}
	})
	text := value.String()
	if prefix == "u&" {
		text = p.unescapeUnicode(t.pos, text)
	}
	if prefix != "" && (!utf8.ValidString(text) || strings.Contains(text, "\x00")) {
		p.fail(t.pos, "the escapes in this string give a NUL byte or invalid UTF-8")
	}
	return &Literal{t.pos, String, text}
}

// quotedName reads a name in double quotes.
func (p *parser) quotedName() Name {
	t := p.take()
	prefix := quotePrefix(t.text)
	text := strings.ReplaceAll(t.text[len(prefix)+1:len(t.text)-1], `""`, `"`)
	if text == "" {
		p.fail(t.pos, "a name cannot be empty; text goes in single quotes")
	}
	if prefix != "" {
		text = p.unescapeUnicode(t.pos, text)
	}
	return Name{t.pos, text, true}
}

// unescape undoes the escapes of an E'...' string, in which a backslash is never last.
func (p *parser) unescape(at Pos, text string) string {
	var out codePoints
	for text != "" {
		c, rest := text[0], text[1:]
		switch {
		case c == '\'':
			out.addByte(c)
			text = rest[1:]
		case c != '\\':
			out.addByte(c)
			text = rest
		case rest[0] == 'u':
			text = p.codePoint(at, &out, rest[1:], 4)
		case rest[0] == 'U':
			text = p.codePoint(at, &out, rest[1:], 8)
		default:
			c, text = escapedByte(rest)
			out.addByte(c)
		}
	}
	return p.finish(at, &out)
}

// escapedByte reads what follows a backslash.
func escapedByte(text string) (c byte, rest string) {
	if digits := leading(text, octalDigits, 3); digits != "" {
		n, _ := strconv.ParseUint(digits, 8, 16) // they are digits
		return byte(n), text[len(digits):]
	}
	if digits := leading(text[1:], hexDigits, 2); text[0] == 'x' && digits != "" {
		n, _ := strconv.ParseUint(digits, 16, 8) // they are digits
		return byte(n), text[1+len(digits):]
	}
	if i := strings.IndexByte("bfnrtv", text[0]); i >= 0 {
		return "\b\f\n\r\t\v"[i], text[1:]
	}
	return text[0], text[1:]
}

// leading returns the longest prefix of text, up to a limit, that is made of the digits.
func leading(text, digits string, limit int) string {
	text = text[:min(limit, len(text))]
	return text[:len(text)-len(strings.TrimLeft(text, digits))]
}

// unescapeUnicode undoes the escapes of U&'...' or U&"...", and reads any UESCAPE after it.
func (p *parser) unescapeUnicode(at Pos, text string) string {
	mark := byte('\\')
	if p.accept("uescape") {
		t := p.take()
		if t.kind != tokenString || len(t.text) != len("'!'") || strings.Contains(hexDigits+`+" `, t.text[1:2]) {
			p.failAt(t, "one character in quotes that is no hexadecimal digit")
		}
		mark = t.text[1]
	}
	var out codePoints
	for text != "" {
		c, rest := text[0], text[1:]
		switch {
		case c != mark:
			out.addByte(c)
			text = rest
		case rest != "" && rest[0] == mark:
			out.addByte(c)
			text = rest[1:]
		case rest != "" && rest[0] == '+':
			text = p.codePoint(at, &out, rest[1:], 6)
		default:
			text = p.codePoint(at, &out, rest, 4)
		}
	}
	return p.finish(at, &out)
}

// codePoints collects text in which two escapes may be the halves of a surrogate pair.
type codePoints struct {
	bytes  []byte
	high   rune // a first half that awaits its second
	broken bool
}

func (c *codePoints) addByte(b byte) {
	c.bytes, c.broken = append(c.bytes, b), c.broken || c.high != 0
}

func (c *codePoints) addRune(r rune) {
	switch {
	case c.high != 0:
		r, c.high = utf16.DecodeRune(c.high, r), 0
		c.broken = c.broken || r == utf8.RuneError
	case utf16.IsSurrogate(r):
		c.high = r
		return
	}
	c.bytes, c.broken = utf8.AppendRune(c.bytes, r), c.broken || r == 0 || !utf8.ValidRune(r)
}

// codePoint adds the character that text starts with in hexadecimal, and returns the rest.
func (p *parser) codePoint(at Pos, out *codePoints, text string, width int) string {
	digits := leading(text, hexDigits, width)
	n, err := strconv.ParseInt(digits, 16, 32)
	if len(digits) < width || err != nil {
		p.fail(at, "a Unicode escape here takes a code point of %d hexadecimal digits", width)
	}
	out.addRune(rune(n))
	return text[width:]
}

func (p *parser) finish(at Pos, out *codePoints) string {
	if out.broken || out.high != 0 {
		p.fail(at, "a Unicode escape here is no character")
	}
	return string(out.bytes)
}

// param reads $1, ?1, ? or $name.
func (p *parser) param() *Param {
	t := p.take()
	n, label := &Param{Pos: t.pos, Number: p.params + 1}, t.text[1:]
	named := label != "" && !isDigit(label[0])
	switch {
	case p.params > 0 && named != (p.paramNames != nil):
		p.fail(t.pos, "a statement cannot have both named and numbered parameters")
	case named:
		n.Name, n.Number = label, p.paramNumber(label)
	case label != "":
		n.Number, _ = strconv.Atoi(label) // a failure gives a number out of range
	}
	if n.Number < 1 || n.Number > MaxParams {
		p.fail(t.pos, "parameters are numbered from $1 to $%d", MaxParams)
	}
	p.params = max(p.params, n.Number)
	return n
}

func (p *parser) paramNumber(name string) int {
	key := strings.ToLower(name)
	if p.paramNumbers[key] == 0 {
		p.paramNames = append(p.paramNames, name)
		p.paramNumbers[key] = len(p.paramNames)
	}
	return p.paramNumbers[key]
}

var intervalUnits = []string{
	"microsecond", "millisecond", "second", "minute", "hour", "day", "week", "month", "quarter", "year", "decade",
	"century", "millennium",
}

// intervalUnit returns the unit of time that a token names, in the singular, or "".
func intervalUnit(t token) string {
	unit := strings.TrimSuffix(t.key, "s")
	switch {
	case t.key == "centuries":
		return "century"
	case t.key == "millennia":
		return "millennium"
	case slices.Contains(intervalUnits, unit):
		return unit
	}
	return ""
}

// interval reads INTERVAL '1 day', INTERVAL 3 DAYS or INTERVAL (n) DAY.
func (p *parser) interval() Expr {
	at := p.take().pos
	isText := p.token.kind == tokenString
	amount := p.primary()
	unit := intervalUnit(p.token)
	switch {
	case unit == "" && isText:
		return &Cast{Pos: at, Prefix: true, X: amount, Type: &Type{Pos: at, Name: "interval"}}
	case unit == "":
		p.expected("a unit of time, such as DAY")
	case p.ahead.key == "to":
		p.refuse(p.token.pos, "an INTERVAL with a range of units")
	}
	p.take()
	return &Interval{at, amount, unit}
}
