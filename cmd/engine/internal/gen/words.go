package gen

import (
	"encoding/binary"
	"encoding/hex"
	"strconv"
	"strings"
)

var syllables = []string{
	"a", "an", "ar", "e", "el", "er", "en", "i", "in", "o", "on", "or", "u", "la", "le", "li", "ma", "mi", "na", "ne",
	"ra", "re", "ri", "ro", "sa", "son", "ta", "te", "to", "ck", "tt", "ll", "ley", "ny", "do", "de", "ga", "ki", "vi", "z",
}

// initials has each letter about as often as surnames start with it.
const initials = "AAAAABBBBBBBBBCCCCCCCCDDDDDDEEFFFFGGGGGGHHHHHHIJJKKKKKLLLLLLMMMMMMMMMMMNNNOOPPPPPPRRRRRRSSSSSSSSSSSTTTTUVVVWWWWYZ"

func (d *dice) stem() string {
	first, second, third := choose(d, syllables...), choose(d, syllables...), ""
	if d.chance(0.5) {
		third = choose(d, syllables...)
	}
	return first + second + third
}

func (d *dice) initial() string {
	i := d.between(0, len(initials)-1)
	return initials[i : i+1]
}

func (d *dice) word() string {
	return d.initial() + d.stem()
}

func (d *dice) twoWords() string {
	return d.word() + " " + d.word()
}

func (d *dice) sentence() string {
	return d.word() + " " + d.stem() + " the " + d.stem() + " of " + d.word()
}

// prose is one sentence, repeated between least and most times.
func (d *dice) prose(least, most int) string {
	return strings.Repeat(d.sentence()+". ", d.between(least, most))
}

// number is the digits of a number in [lo, hi].
func (d *dice) number(lo, hi int) string {
	return strconv.Itoa(d.between(lo, hi))
}

// soundex looks like the phonetic code of text.
func (d *dice) soundex(text string) string {
	return text[:1] + d.number(100, 6565)
}

// digest looks like an MD5 sum.
func (d *dice) digest() string {
	var sum [16]byte
	binary.LittleEndian.PutUint64(sum[:8], d.source.Uint64())
	binary.LittleEndian.PutUint64(sum[8:], d.source.Uint64())
	return hex.EncodeToString(sum[:])
}

func (d *dice) year() int {
	switch l := d.lot(2456218); {
	case l.wins(168947):
		return d.leaning(1895, 1950, 0.9)
	case l.wins(380000):
		return d.leaning(1951, 1979, 0.8)
	case l.wins(158239):
		return d.between(1980, 1989)
	case l.wins(367579):
		return d.leaning(1990, 2000, 0.8)
	case l.wins(368533):
		return d.leaning(2001, 2005, 0.8)
	case l.wins(621254):
		return d.leaning(2006, 2010, 0.9)
	case l.wins(438):
		return d.between(2015, 2019)
	}
	return d.leaning(2011, 2013, 1.3)
}

func (d *dice) country() string {
	return weights[string]{
		{38, "USA"}, {9, "UK"}, {5, "Germany"}, {5, "France"}, {4, "Japan"},
		{1, "Sweden"}, {1, "Denmark"}, {0.4, "Norway"}, {0.17, "Bulgaria"},
	}.draw(d, 100, "Canada", "Spain", "Italy", "India", "Mexico", "Australia", "Finland",
		"Netherlands", "Brazil", "Argentina", "Belgium", "Greece", "Hungary", "Portugal")
}
