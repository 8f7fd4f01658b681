package csv

import "strings"

// A number is text taken apart under one decimal mark.
type number struct {
	plain    string // as strconv reads it
	integer  bool
	digits   int  // before the mark
	codeLike bool // it has a leading zero, or is long and starts with a plus, as codes and telephone numbers do
}

func digitsAt(s string) (n int) {
	for n < len(s) && s[n]-'0' <= 9 {
		n++
	}
	return n
}

// parseNumber reads s with the given decimal mark. Thousands may be set off by the other mark, a space or an apostrophe.
func parseNumber(s string, mark byte) (n number, ok bool) {
	if rest, found := strings.CutPrefix(s, "\u2212"); found { // the typographer's minus
		s = "-" + rest
	}
	unsigned := strings.TrimLeft(s, "+-")
	sign := s[:len(s)-len(unsigned)]
	if n.digits = digitsAt(unsigned); len(sign) > 1 {
		return n, false
	}
	n.plain, n.codeLike = s, n.digits > 1 && unsigned[0] == '0' || sign == "+" && n.digits > 6
	whole, rest := unsigned[:n.digits], unsigned[n.digits:]
	if rest != "" && rest[0] != mark && 0 < n.digits && n.digits <= 3 && whole[0] != '0' {
		for _, separator := range [...]string{",", ".", "\u00a0", "\u202f", "'", "’", " "} {
			for strings.HasPrefix(rest, separator) && separator[0] != mark && digitsAt(rest[len(separator):]) == 3 {
				whole, rest = whole+rest[len(separator):][:3], rest[len(separator)+3:]
				n.codeLike = n.codeLike || sign == "+" || separator == " " && (rest == "" || rest[0] != mark && rest[0] != ' ')
			}
			if len(whole) > n.digits {
				n.plain, n.digits = sign+whole+rest, len(whole)
				break
			}
		}
	}
	if n.integer = rest == ""; n.integer {
		return n, n.digits > 0
	}
	fraction := 0
	if rest[0] == mark {
		fraction = digitsAt(rest[1:])
		if rest = rest[1+fraction:]; mark != '.' {
			n.plain = strings.Replace(n.plain, string(mark), ".", 1)
		}
	}
	return n, n.digits+fraction > 0 && (rest == "" || isExponent(rest))
}

func isExponent(s string) bool {
	if len(s) < 2 || s[0]|0x20 != 'e' {
		return false
	}
	if s = s[1:]; s[0] == '+' || s[0] == '-' {
		s = s[1:]
	}
	return s != "" && digitsAt(s) == len(s)
}

func isNonFinite(s string) bool {
	switch s {
	case "nan", "NaN", "inf", "-inf", "Inf", "-Inf", "Infinity", "-Infinity":
		return true
	}
	return false
}
