package scalar

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// likePattern is a LIKE pattern cut at each %. The first piece must match at the start of the text,
// the last at its end, and those between wherever they first can, so a match never backtracks past
// a % and costs at most the text's length times the pattern's.
type likePattern []piece

// piece is a stretch of a pattern with no % in it.
type piece []run

// run is so many characters of any kind, then a text.
type run struct {
	skip int
	text string
}

// parseLike reads a pattern. An empty escape means none.
func parseLike(pattern, escape string) likePattern {
	if utf8.RuneCountInString(escape) > 1 {
		fault.Failf("the escape of a pattern must be one character or none, not %q", escape)
	}
	var (
		p       likePattern
		current piece
		skip    int
		text    []byte
	)
	endRun := func() {
		if skip > 0 || len(text) > 0 {
			current, skip, text = append(current, run{skip, string(text)}), 0, text[:0]
		}
	}
	for i := 0; i < len(pattern); i++ {
		switch {
		case escape != "" && strings.HasPrefix(pattern[i:], escape):
			i += len(escape)
			if i == len(pattern) {
				fault.Failf("the pattern %q ends with its escape character", pattern)
			}
			text = append(text, pattern[i])
		case pattern[i] == '%':
			endRun()
			if len(current) > 0 || len(p) == 0 {
				p, current = append(p, current), nil
			}
		case pattern[i] == '_':
			if len(text) > 0 {
				endRun()
			}
			skip++
		default:
			text = append(text, pattern[i])
		}
	}
	endRun()
	return append(p, current)
}

// nextCharacter returns the offset after the character at i.
func nextCharacter(s string, i int) int {
	for i++; i < len(s) && !utf8.RuneStart(s[i]); {
		i++
	}
	return i
}

// cutPrefix returns what follows a match of p at the start of s.
func (p piece) cutPrefix(s string) (rest string, ok bool) {
	for _, r := range p {
		for range r.skip {
			if s == "" {
				return "", false
			}
			s = s[nextCharacter(s, 0):]
		}
		s, ok = strings.CutPrefix(s, r.text)
		if !ok {
			return "", false
		}
	}
	return s, true
}

// cutSuffix returns what precedes a match of p at the end of s.
func (p piece) cutSuffix(s string) (rest string, ok bool) {
	for _, r := range slices.Backward(p) {
		s, ok = strings.CutSuffix(s, r.text)
		if !ok {
			return "", false
		}
		for skip := r.skip; skip > 0; s = s[:len(s)-1] {
			if s == "" {
				return "", false
			}
			if utf8.RuneStart(s[len(s)-1]) {
				skip--
			}
		}
	}
	return s, true
}

// cutFirst returns what follows the first match in s of p, which is not empty.
func (p piece) cutFirst(s string) (rest string, ok bool) {
	s, ok = (piece{{skip: p[0].skip}}).cutPrefix(s)
	if !ok {
		return "", false
	}
	for {
		at := strings.Index(s, p[0].text)
		if at < 0 {
			return "", false
		}
		rest, ok = p[1:].cutPrefix(s[at+len(p[0].text):])
		if ok {
			return rest, true
		}
		s = s[at+1:]
	}
}

func (p likePattern) match(s string) bool {
	s, ok := p[0].cutPrefix(s)
	if !ok || len(p) == 1 {
		return ok && s == ""
	}
	s, ok = p[len(p)-1].cutSuffix(s)
	for i := 1; ok && i < len(p)-1; i++ {
		s, ok = p[i].cutFirst(s)
	}
	return ok
}

// literal returns the text of a piece that has no _ in it.
func (p piece) literal() (string, bool) {
	if len(p) == 0 {
		return "", true
	}
	return p[0].text, len(p) == 1 && p[0].skip == 0
}

// matcher returns the cheapest test for the pattern's shape.
func (p likePattern) matcher() func(string) bool {
	first, last := p[0], p[len(p)-1]
	if prefix, ok := first.literal(); ok && len(p) == 2 && len(last) == 0 {
		return func(s string) bool { return strings.HasPrefix(s, prefix) }
	}
	if suffix, ok := last.literal(); ok && len(p) == 2 && len(first) == 0 {
		return func(s string) bool { return strings.HasSuffix(s, suffix) }
	}
	if needle, ok := p[len(p)/2].literal(); ok && len(p) == 3 && len(first)+len(last) == 0 {
		return func(s string) bool { return strings.Contains(s, needle) }
	}
	return p.match
}

// hints returns a text that every match starts with, and the others that it contains, longest first.
func (p likePattern) hints() (prefix string, needles []string) {
	for i, piece := range p {
		for j, r := range piece {
			if i+j+r.skip == 0 {
				prefix = r.text
			} else if r.text != "" {
				needles = append(needles, r.text)
			}
		}
	}
	slices.SortStableFunc(needles, func(a, b string) int { return len(b) - len(a) })
	return prefix, needles
}

// test returns x LIKE p under the given name.
func (p likePattern) test(name string, x *logical.Expr) *logical.Expr {
	if text, ok := p[0].literal(); ok && len(p) == 1 {
		return comparison(logical.OpEq, x, Text(text))
	}
	prefix, needles := p.hints()
	return apply(logical.Func{Name: name, Impl: p.matcher(), Prefix: prefix, Needles: needles}, boolean, x)
}

// affix binds a test for a part of a text, which may have more text before it, after it or both.
// With a constant part it is a LIKE.
func affix(impl func(s, part string) bool, before, after bool) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		args = texts(args, 2, 2)
		if args == nil {
			return nil
		}
		if !isValue(args[1]) {
			return call(name, boolean, impl, args...)
		}
		part := args[1].Value.String
		p := likePattern{{{text: part}}}
		if before {
			p = slices.Insert(p, 0, nil)
		}
		if after {
			p = append(p, nil)
		}
		return p.test(name+" "+quote(part), args[0])
	}
}

// quote returns s as a SQL literal.
func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

// like binds LIKE and ILIKE of a text, a pattern and an optional escape.
func like(name string, args []*logical.Expr) *logical.Expr {
	args = texts(args, 2, 3)
	if args == nil {
		return nil
	}
	x, pattern, escape := args[0], args[1], Text("")
	if len(args) == 3 {
		escape = args[2]
	}
	folded := name == "ilike"
	if !isValue(pattern) || !isValue(escape) {
		impl := func(s, pattern, escape string) bool { return matchLike(s, pattern, escape, folded) }
		return apply(logical.Func{Name: name, Impl: impl, Fallible: len(args) == 3}, boolean, x, pattern, escape)
	}
	name += " " + quote(pattern.Value.String)
	if escape.Value.String != "" {
		name += " escape " + quote(escape.Value.String)
	}
	p := parseLike(pattern.Value.String, escape.Value.String)
	if folded {
		return call(name, boolean, p.folded().match, x)
	}
	return p.test(name, x)
}

// matchLike matches a pattern that differs from row to row, and so is not worth parsing. On a
// mismatch it lets the latest % take one more character.
func matchLike(s, pattern, escape string, folded bool) bool {
	if escape != "" && (len(escape) > 1 || strings.HasSuffix(pattern, escape)) {
		parseLike(pattern, escape) // for its errors
	}
	retryText, retryPattern := "", ""
	for retry := false; ; {
		rest, escaped := strings.CutPrefix(pattern, escape)
		escaped = escaped && escape != ""
		want, wantSize := utf8.DecodeRuneInString(rest)
		got, gotSize := utf8.DecodeRuneInString(s)
		switch {
		case want == '%' && !escaped:
			pattern = rest[1:]
			retry, retryText, retryPattern = true, s, pattern
		case s == "":
			return pattern == ""
		case rest != "" && (want == got || want == '_' && !escaped || folded && unicode.ToLower(want) == unicode.ToLower(got)):
			s, pattern = s[gotSize:], rest[wantSize:]
		case retry:
			retryText = retryText[nextCharacter(retryText, 0):]
			s, pattern = retryText, retryPattern
		default:
			return false
		}
	}
}

// texts returns the arguments as VARCHARs, or nil unless they are texts and there are least to most of them.
func texts(args []*logical.Expr, least, most int) []*logical.Expr {
	if len(args) < least || len(args) > most || !all(args, func(e *logical.Expr) bool { return converts(e, varchar) }) {
		return nil
	}
	return castAll(args, varchar)
}
