package kernel

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Bigrams is an index for searching a list of strings. It has a bitmap over the entries for each
// bit of their first byte, and for each of 128 classes of adjacent pairs of bytes. So the entries that
// might contain a text are found by intersecting a few bitmaps, and no string is read.
type Bigrams struct {
	Entries int
	Words   []uint64 // the bitmaps, one after another
}

const (
	pairClasses = 128
	bitmaps     = pairClasses + 8
)

// BigramBytes is the size of Bigrams for each entry.
const BigramBytes = bitmaps / 8

func pairClass(a, b byte) int { return int((uint32(a)<<8 | uint32(b)) * 2654435761 >> 25) }

// NewBigrams returns the bigram index of a list. It costs a write for each byte of text.
func NewBigrams(s *mem.Scope, list Strings) Bigrams {
	g := Bigrams{Entries: len(list.Starts) - 1}
	g.Words = mem.Scratch[uint64](s, g.stride()*bitmaps)
	s.Ranges(g.stride(), 64, func(_, lo, hi int) {
		for word := lo; word < hi; word++ {
			for i, bits := range list.bitmapWords(word*64, min(word*64+64, g.Entries)) {
				g.Words[i*g.stride()+word] = bits
			}
		}
	})
	return g
}

// bitmapWords returns one word of each bitmap.
func (list Strings) bitmapWords(lo, hi int) (words [bitmaps]uint64) {
	for e := lo; e < hi; e++ {
		text, own := list.Text[list.Starts[e]:list.Starts[e+1]], uint64(1)<<(e&63)
		for i := 1; i < len(text); i++ {
			words[pairClass(text[i-1], text[i])] |= own
		}
		for i := 0; i < 8 && text != ""; i++ {
			words[pairClasses+i] |= own * uint64(text[0]>>i&1)
		}
	}
	return words
}

func (g Bigrams) stride() int { return g.Entries/64 + 1 }

// HasBigrams reports whether a bigram index can tell entries that the test refuses.
func (t StringTest) HasBigrams() bool {
	const mostPrefixes = 32
	if len(t.Prefixes) > 0 {
		return len(t.Prefixes) <= mostPrefixes && !slices.Contains(t.Prefixes, "")
	}
	return slices.ContainsFunc(t.Needles, func(needle string) bool { return len(needle) > 1 })
}

// term says that an entry's bit in a bitmap is set or, if flip is all ones, that it is not.
type term struct {
	bitmap int
	flip   uint64
}

// termsOf returns some of what is true of an entry that has a prefix and contains needles.
func termsOf(prefix string, needles []string) (terms []term) {
	for _, text := range append([]string{prefix}, needles...) {
		for i := 1; i < len(text); i++ {
			terms = append(terms, term{bitmap: pairClass(text[i-1], text[i])})
		}
	}
	const enoughPairs = 10
	terms = terms[:min(len(terms), enoughPairs)]
	for i := 0; i < 8 && prefix != ""; i++ {
		terms = append(terms, term{pairClasses + i, uint64(prefix[0]>>i&1) - 1})
	}
	return terms
}

// choices returns lists of terms, of which one is true of each string that the test accepts.
func (t StringTest) choices() (choices [][]term) {
	if len(t.Prefixes) == 0 {
		return [][]term{termsOf("", t.Needles)}
	}
	for _, prefix := range t.Prefixes {
		choices = append(choices, termsOf(prefix, t.Needles))
	}
	return choices
}

// BitmapsFor returns the parts of Words that Candidates reads for a test.
func (g Bigrams) BitmapsFor(test StringTest) (bitmaps [][]uint64) {
	for _, t := range slices.Concat(test.choices()...) {
		bitmaps = append(bitmaps, g.Words[t.bitmap*g.stride():][:g.stride()])
	}
	return bitmaps
}

// Candidates returns a bitmap with every entry that a test that HasBigrams accepts, and some others.
func (g Bigrams) Candidates(s *mem.Scope, test StringTest) []uint64 {
	const pieceWords = 512
	choices := test.choices()
	found := mem.Alloc[uint64](s, g.stride())
	s.Ranges(len(found), 16*pieceWords, func(_, lo, hi int) {
		var buffer [pieceWords]uint64
		for ; lo < hi; lo += pieceWords {
			for _, terms := range choices {
				for i, word := range g.conjunction(terms, lo, buffer[:min(pieceWords, hi-lo)]) {
					found[lo+i] |= word
				}
			}
		}
	})
	found[len(found)-1] &= 1<<(g.Entries&63) - 1
	return found
}

// conjunction fills words, which start at first, with the entries of which all the terms are true.
func (g Bigrams) conjunction(terms []term, first int, words []uint64) []uint64 {
	for i := range words {
		words[i] = ^uint64(0)
	}
	for _, t := range terms {
		for i, word := range g.Words[t.bitmap*g.stride()+first:][:len(words)] {
			words[i] &= word ^ t.flip
		}
	}
	return words
}
