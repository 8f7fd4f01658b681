package scalar

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// foldedPattern is a likePattern for ILIKE. Each piece is characters in lower case, which are
// compared one by one, so that no text has to be copied to lower it.
type foldedPattern []foldedPiece

type foldedPiece []rune

// anyCharacter stands for _ in a foldedPiece.
const anyCharacter = -1

func (p likePattern) folded() foldedPattern {
	folded := make(foldedPattern, len(p))
	for i, piece := range p {
		for _, r := range piece {
			folded[i] = append(folded[i], slices.Repeat([]rune{anyCharacter}, r.skip)...)
			folded[i] = append(folded[i], []rune(strings.ToLower(r.text))...)
		}
	}
	return folded
}

func (p foldedPiece) cutPrefix(s string) (rest string, ok bool) {
	for _, want := range p {
		got, size := utf8.DecodeRuneInString(s)
		if size == 0 || got != want && want != anyCharacter && unicode.ToLower(got) != want {
			return "", false
		}
		s = s[size:]
	}
	return s, true
}

func (p foldedPiece) cutFirst(s string) (rest string, ok bool) {
	const caseBit = 'a' - 'A'
	for i, c := range s {
		if c >= utf8.RuneSelf || c|caseBit == p[0]|caseBit || p[0] == anyCharacter {
			rest, ok = p.cutPrefix(s[i:])
			if ok {
				return rest, true
			}
		}
	}
	return "", false
}

func (p foldedPattern) match(s string) bool {
	s, ok := p[0].cutPrefix(s)
	if len(p) == 1 {
		return ok && s == ""
	}
	for i := 1; ok && i < len(p)-1; i++ {
		s, ok = p[i].cutFirst(s)
	}
	if last := p[len(p)-1]; ok && len(last) > 0 {
		_, ok = last.cutPrefix(right(s, int64(len(last))))
	}
	return ok
}
