package scalar

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// naiveLike tries every way to share the text among the pattern's %s. valid is false if the pattern
// ends with its escape, a backslash.
func naiveLike(text, pattern []rune, escapes bool) (matches, valid bool) {
	reached := make([]bool, len(text)+1) // whether the pattern so far matches each prefix of the text
	reached[0] = true
	for i := 0; i < len(pattern); i++ {
		escaped := escapes && pattern[i] == '\\'
		if escaped {
			i++
			if i == len(pattern) {
				return false, false
			}
		}
		next := make([]bool, len(reached))
		for j := range next {
			if pattern[i] == '%' && !escaped {
				next[j] = reached[j] || j > 0 && next[j-1]
			} else {
				next[j] = j > 0 && reached[j-1] && (pattern[i] == text[j-1] || pattern[i] == '_' && !escaped)
			}
		}
		reached = next
	}
	return reached[len(text)], true
}

// checkLike holds the compiled matcher, its hints and the matcher for varying patterns to naiveLike.
func checkLike(t *testing.T, text, pattern string, escapes, folded bool) {
	name, escape, cased := "like", "", func(s string) string { return s }
	if folded {
		name, cased = "ilike", strings.ToLower
	}
	if escapes {
		escape = `\`
	}
	want, valid := naiveLike([]rune(cased(text)), []rune(cased(pattern)), escapes)
	e, err := Call(name, logical.ColumnOf(0, 0, varchar), Text(pattern), Text(escape))
	var got bool
	rowErr := fault.Catch(func() { got = matchLike(text, pattern, escape, folded) })
	if (err == nil) != valid || (rowErr == nil) != valid {
		t.Fatalf("%s %q: errors %v and %v, but valid is %v", name, pattern, err, rowErr, valid)
	}
	if !valid {
		return
	}
	compiled := Rebuild(e, append([]*logical.Expr{Text(text)}, e.Args[1:]...)).Value.Int == 1
	if compiled != want || got != want {
		t.Fatalf("%q %s %q escape %q: compiled %v, row by row %v, want %v", text, name, pattern, escape, compiled, got, want)
	}
	missing := func(needle string) bool { return !strings.Contains(text, needle) }
	if f := e.Func; want && f != nil && (!strings.HasPrefix(text, f.Prefix) || slices.ContainsFunc(f.Needles, missing)) {
		t.Fatalf("%q matches %q, but not the prefix %q or needles %q", text, pattern, f.Prefix, f.Needles)
	}
}

func FuzzLike(f *testing.F) {
	f.Add("character-name", "%name%", false, false)
	f.Add("héllo wörld", "h_llo%_ö%d", false, true)
	f.Add(`50% a_b\`, `%\%_a\_%\\`, true, false)
	f.Fuzz(func(t *testing.T, text, pattern string, escapes, folded bool) {
		if utf8.ValidString(text) && utf8.ValidString(pattern) && len(text)*len(pattern) < 1<<16 {
			checkLike(t, text, pattern, escapes, folded)
		} else if e, err := Call("like", Text(text), Text(pattern)); err != nil || !isValue(e) {
			t.Fatalf("%q LIKE %q has no value: %v", text, pattern, err)
		}
	})
}

func TestLikeAgreesWithNaiveMatcher(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	draw := func(from string) string {
		letters, drawn := []rune(from), make([]rune, r.IntN(8))
		for i := range drawn {
			drawn[i] = letters[r.IntN(len(letters))]
		}
		return string(drawn)
	}
	for i := range 100_000 {
		checkLike(t, draw(`aaaéÉ世%_\`), draw(`aaéÉ%%%__\`), i&1 == 0, i&2 == 0)
	}
}

func TestLikeDoesNotBacktrack(t *testing.T) {
	checkLike(t, strings.Repeat("a", 2000), strings.Repeat("%a_", 200)+"%b%", false, false)
}

func TestLikeShapes(t *testing.T) {
	for _, c := range []struct{ pattern, prefix, needle string }{
		{"Z%", "Z", ""}, {"%son", "", "son"}, {"%(co)%", "", "(co)"}, {"A%b_long%c", "A", "long b c"}, {"_ab%", "", "ab"},
	} {
		f := fault.Must(Call("like", logical.ColumnOf(0, 0, varchar), Text(c.pattern))).Func
		if f.Prefix != c.prefix || strings.Join(f.Needles, " ") != c.needle || f.Name != "like '"+c.pattern+"'" || f.Fallible {
			t.Errorf("%s: got %+v", c.pattern, f)
		}
	}
	if e := fault.Must(Call("like", logical.ColumnOf(0, 0, varchar), Text(`a\%`), Text(`\`))); e.Op != logical.OpEq || e.Args[1].Value.String != "a%" {
		t.Errorf("a pattern with no wildcard gave %+v, not an equality", e)
	}
}
