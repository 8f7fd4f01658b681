package syntax

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func seeds(t testing.TB) (texts []string) {
	for _, c := range slices.Concat(trees(t), faults, refusals) {
		texts = append(texts, strings.Replace(c[0], "‸", "", 1))
	}
	return texts
}

func tokensOf(text string) (tokens []string) {
	l := lexer{text: text}
	for t := l.next(); t.kind != tokenEnd; t = l.next() {
		tokens = append(tokens, t.text)
	}
	return tokens
}

// checkParse checks that a text gives an error within it, or else a tree that Split takes for one
// statement and that does not depend on the space between tokens. It reports which.
func checkParse(t *testing.T, text string) (parses bool) {
	parsed, err := Parse(text)
	if err != nil {
		if err.Pos < 0 || int(err.Pos) > len(text) || err.Message == "" {
			t.Fatalf("%q: %v", text, err)
		}
		return false
	}
	if statements, rest := Split(text); len(statements)+min(len(rest), 1) != 1 {
		t.Fatalf("%q was split into %q and %q", text, statements, rest)
	}
	spaced := strings.Join(tokensOf(text), " /**/ ")
	if got, want := spell(mustParse(t, spaced)), spell(parsed); got != want {
		t.Fatalf("%q\n is %s\nbut with comments %s", text, want, got)
	}
	return true
}

func FuzzParse(f *testing.F) {
	for _, text := range seeds(f) {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) { checkParse(t, text) })
}

func TestEveryPrefix(t *testing.T) {
	for _, text := range seeds(t) {
		for end := range len(text) {
			checkParse(t, text[:end])
		}
	}
}

// TestSplices puts a few tokens of one statement in place of a few of another.
func TestSplices(t *testing.T) {
	const trials = 20_000
	var statements [][]string
	for _, c := range trees(t) {
		statements = append(statements, tokensOf(c[0]))
	}
	r := rand.New(rand.NewPCG(1, 2))
	stretch := func() (tokens []string, from, to int) {
		tokens = statements[r.IntN(len(statements))]
		from = r.IntN(len(tokens))
		return tokens, from, min(from+r.IntN(4), len(tokens))
	}
	parsed := 0
	for range trials {
		host, from, to := stretch()
		donor, start, end := stretch()
		if checkParse(t, strings.Join(slices.Concat(host[:from], donor[start:end], host[to:]), " ")) {
			parsed++
		}
	}
	if parsed < trials/20 {
		t.Errorf("only %d splices parse, too few to test the trees", parsed)
	}
}
