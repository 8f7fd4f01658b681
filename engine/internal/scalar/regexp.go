package scalar

import (
	"regexp"
	"slices"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// pattern is a compiled regular expression with its options.
type pattern struct {
	*regexp.Regexp
	global bool
}

const (
	wholeText    = "\x00" // an option that only this package gives
	globalOption = "g"    // only for regexp_replace
)

func compilePattern(source, options string) pattern {
	flags, whole := "", false
	for _, option := range options {
		switch string(option) {
		case "i", "s":
			flags += "(?" + string(option) + ")"
		case "c":
			flags += "(?-i)"
		case "m", "n", "p":
			flags += "(?-s)"
		case "l":
			source = regexp.QuoteMeta(source)
		case wholeText:
			whole = true
		case globalOption:
		default:
			fault.Failf("unknown option %q for a regular expression", option)
		}
	}
	re := fault.Must(regexp.Compile(flags + source))
	if whole {
		re = fault.Must(regexp.Compile(flags + `\A(?:` + source + `)\z`))
	}
	return pattern{re, strings.Contains(options, globalOption)}
}

// recentPatterns serves patterns that come from a column, which tend to repeat.
var recentPatterns = fault.Must(lru.New[[2]string, pattern](256))

func cachedPattern(source, options string) pattern {
	p, ok := recentPatterns.Get([2]string{source, options})
	if !ok {
		source, options = strings.Clone(source), strings.Clone(options) // they may lie in a query's memory
		p = compilePattern(source, options)
		recentPatterns.Add([2]string{source, options}, p)
	}
	return p
}

// search is the arguments that all regular expression functions share.
type search struct {
	name          string
	text, pattern *logical.Expr
	options       string
}

// searchOf reads a text, a pattern and, at args[optionsAt] if there is one, constant options.
func searchOf(name string, args []*logical.Expr, optionsAt int) search {
	s := search{name: name, text: args[0], pattern: args[1]}
	if optionsAt < len(args) {
		if !isValue(args[optionsAt]) {
			failf("the options of %s must be a constant text", name)
		}
		s.options = args[optionsAt].Value.String
		s.name += " " + quote(s.options)
	}
	if name != "regexp_replace" && strings.Contains(s.options, globalOption) {
		failf("option 'g' is only for regexp_replace")
	}
	return s
}

// withPattern returns a call of f on the text and a further argument. A constant pattern is compiled here.
func withPattern[A any](s search, f func(pattern, string, A) string, arg *logical.Expr) *logical.Expr {
	if !isValue(s.pattern) {
		return callFallible(s.name, varchar, func(text, source string, a A) string {
			return f(cachedPattern(source, s.options), text, a)
		}, s.text, s.pattern, arg)
	}
	p := compilePattern(s.pattern.Value.String, s.options)
	return callFallible(s.name+" "+quote(s.pattern.Value.String), varchar, func(text string, a A) string { return f(p, text, a) }, s.text, arg)
}

// matching binds a test of a text against a regular expression, with some options built in.
func matching(builtIn string) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		args = texts(args, 2, 3)
		if args == nil {
			return nil
		}
		s := searchOf(name, args, 2)
		s.options = builtIn + s.options
		if !isValue(s.pattern) {
			return callFallible(s.name, boolean, func(text, source string) bool {
				return cachedPattern(source, s.options).MatchString(text)
			}, s.text, s.pattern)
		}
		p := compilePattern(s.pattern.Value.String, s.options)
		needle, _ := p.LiteralPrefix()
		return apply(logical.Func{Name: s.name + " " + quote(s.pattern.Value.String), Impl: p.MatchString, Needles: []string{needle}}, boolean, s.text)
	}
}

func regexpExtract(name string, args []*logical.Expr) *logical.Expr {
	group := intConstant(integer, 0)
	if len(args) > 2 && args[2].Type != varchar {
		group, args = args[2], slices.Delete(slices.Clone(args), 2, 3)
	}
	args = texts(args, 2, 3)
	if args == nil || !converts(group, bigint) {
		return nil
	}
	return withPattern(searchOf(name, args, 2), pattern.extract, cast(group, bigint))
}

func (p pattern) extract(s string, group int64) string {
	switch {
	case group == 0:
		return p.FindString(s)
	case group < 0 || group > 9:
		fault.Failf("the group of regexp_extract must be from 0 to 9")
	}
	if at := p.FindStringSubmatchIndex(s); int(2*group) < len(at) && at[2*group] >= 0 {
		return s[at[2*group]:at[2*group+1]]
	}
	return ""
}

func regexpReplace(name string, args []*logical.Expr) *logical.Expr {
	args = texts(args, 3, 4)
	if args == nil {
		return nil
	}
	return withPattern(searchOf(name, args, 3), pattern.replace, args[2])
}

func (p pattern) replace(s, with string) string {
	limit := 1
	if p.global {
		limit = -1
	}
	matches := p.FindAllStringSubmatchIndex(s, limit)
	if matches == nil {
		return s
	}
	var out strings.Builder
	done := 0
	for _, at := range matches {
		out.WriteString(s[done:at[0]])
		expand(&out, with, s, at)
		done = at[1]
	}
	out.WriteString(s[done:])
	return out.String()
}

// expand writes a replacement, in which \0 to \9 stand for the groups of a match in s.
func expand(out *strings.Builder, with, s string, at []int) {
	for {
		checkLength(int64(out.Len()), 1)
		plain, rest, escaped := strings.Cut(with, `\`)
		out.WriteString(plain)
		switch {
		case !escaped:
			return
		case strings.HasPrefix(rest, `\`):
			out.WriteByte('\\')
		case rest == "" || !isDigit(rest[0]) || 2*int(rest[0]-'0') >= len(at):
			fault.Failf(`in the replacement %s, \ must precede \ or the number of a group`, quote(with))
		case at[2*(rest[0]-'0')] >= 0:
			out.WriteString(s[at[2*(rest[0]-'0')]:at[2*(rest[0]-'0')+1]])
		}
		with = rest[1:]
	}
}
