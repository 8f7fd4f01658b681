package scalar

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

const spaces = " \t\n\v\f\r"

// scanner reads a text from left to right.
type scanner struct{ rest string }

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func (s *scanner) atDigit() bool { return s.rest != "" && isDigit(s.rest[0]) }
func (s *scanner) skipSpaces()   { s.rest = strings.TrimLeft(s.rest, spaces) }

// skip moves past prefix, in any letter case, if it comes next.
func (s *scanner) skip(prefix string) bool {
	found := len(s.rest) >= len(prefix) && strings.EqualFold(s.rest[:len(prefix)], prefix)
	if found {
		s.rest = s.rest[len(prefix):]
	}
	return found
}

// sign reads an optional sign and reports whether it is a minus.
func (s *scanner) sign() bool { return !s.skip("+") && s.skip("-") }

func (s *scanner) take(n int) (taken string) {
	taken, s.rest = s.rest[:n], s.rest[n:]
	return taken
}

// digits reads a run of digits, with single underscores between them if grouped.
func (s *scanner) digits(grouped bool) string {
	n := 0
	for t := s.rest; n < len(t) && (isDigit(t[n]) || grouped && t[n] == '_' && n > 0 && n+1 < len(t) && isDigit(t[n+1])); {
		n++
	}
	return s.take(n)
}

// number reads from one to most digits, which must be fewer than 19.
func (s *scanner) number(most int) (v int64, ok bool) {
	for ; most > 0 && s.atDigit(); most-- {
		v, ok = v*10+int64(s.take(1)[0]-'0'), true
	}
	return v, ok
}

func (s *scanner) word() string {
	return s.take(len(s.rest) - len(strings.TrimLeftFunc(s.rest, unicode.IsLetter)))
}

func parseBool(s string) (value, ok bool) {
	for i, spelling := range [...]string{"true", "false", "t", "f", "1", "0", "yes", "no", "y", "n"} {
		if strings.EqualFold(s, spelling) {
			return i%2 == 0, true
		}
	}
	return false, false
}

func parseFloat(s string, bitSize int) (float64, bool) {
	s = strings.Trim(s, spaces)
	if strings.ContainsAny(s, "xX") {
		return 0, false
	}
	if s != "" && strings.EqualFold(s[1:], "nan") && (s[0] == '-' || s[0] == '+') {
		return math.NaN(), true
	}
	f, err := strconv.ParseFloat(s, bitSize)
	return f, err == nil || errors.Is(err, strconv.ErrRange)
}

func radixOf(s string) int {
	if len(s) > 2 && s[0] == '0' {
		switch s[1] {
		case 'x', 'X':
			return 16
		case 'b', 'B':
			return 2
		}
	}
	return 10
}

// parseExact reads a number in units of 10^-scale, rounding halves away from zero.
func parseExact(text string, scale int) (types.Wide, bool) {
	s := scanner{strings.Trim(text, spaces)}
	if radixOf(s.rest) != 10 {
		v, err := strconv.ParseUint(s.rest, 0, 64)
		return types.Wide{int64(v), 0}, err == nil && scale == 0
	}
	negative, whole, fraction := s.sign(), s.digits(true), ""
	if s.skip(".") {
		fraction = s.digits(true)
	}
	if s.skip("e") {
		minus := s.sign()
		exponent, ok := s.number(4)
		if !ok {
			return zero, false
		}
		scale += int(exponent * (1 - 2*oneIf(minus)))
	}
	if s.rest != "" || whole == "" && fraction == "" {
		return zero, false
	}
	return accumulate(negative, [2]string{whole, fraction}, len(whole)-strings.Count(whole, "_")+scale)
}

// accumulate returns the first n digits as a number, padded with zeros or rounded by the next digit.
func accumulate(negative bool, runs [2]string, n int) (v types.Wide, ok bool) {
	sign, ok := 1-2*oneIf(negative), true
	push := func(times, digit int64) {
		product, fits := mul(v, widen(times))
		v, ok = add(product, widen(sign*digit))
		ok = ok && fits
	}
	for _, run := range runs {
		for i := 0; i < len(run) && n >= 0 && ok; i++ {
			if run[i] == '_' {
				continue
			}
			n--
			if n >= 0 {
				push(10, int64(run[i]-'0'))
			} else {
				push(1, oneIf(run[i] >= '5'))
			}
		}
	}
	for ; n > 0 && ok && v != zero; n-- {
		push(10, 0)
	}
	return v, ok
}

// parseBlob reads ASCII in which \xHH stands for any byte.
func parseBlob(s string) (string, bool) {
	out := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		c := s[i]
		if c >= utf8.RuneSelf || c == '\\' && (i+3 >= len(s) || s[i+1] != 'x') {
			return "", false
		}
		if c == '\\' {
			v, err := strconv.ParseUint(s[i+2:i+4], 16, 8)
			if err != nil {
				return "", false
			}
			c, i = byte(v), i+3
		}
		out = append(out, c)
	}
	return string(out), true
}

// date reads year, month and day, and returns days since 1970.
func (s *scanner) date() (int64, bool) {
	negative := s.skip("-")
	year, ok := s.number(7)
	if !ok || s.rest == "" || !strings.Contains(`-/\ `, s.rest[:1]) {
		return 0, false
	}
	separator := s.take(1)
	month, _ := s.number(2)
	if !s.skip(separator) {
		return 0, false
	}
	day, _ := s.number(2)
	if negative {
		year = -year
	} else if year > 0 && s.skip(" (BC)") {
		year = 1 - year
	}
	days, ok := dateOf(year, month, day)
	return days, ok && !s.atDigit()
}

// clock reads hours:minutes[:seconds[.fraction]], the hours having at most so many digits.
func (s *scanner) clock(hourDigits int) (micros, nanos int64, ok bool) {
	hours, ok := s.number(hourDigits)
	if !ok || !s.skip(":") {
		return 0, 0, false
	}
	minutes, ok := s.number(2)
	var seconds int64
	if ok && s.skip(":") {
		seconds, ok = s.number(2)
		if s.skip(".") {
			nanos = s.billionths()
		}
	}
	return ((hours*60+minutes)*60+seconds)*microsPerSecond + nanos/1000, nanos % 1000, ok && minutes < 60 && seconds < 60
}

// billionths reads the digits after a point, and drops those past the ninth.
func (s *scanner) billionths() int64 {
	digits := scanner{s.digits(false)}
	missing := max(9-len(digits.rest), 0)
	v, _ := digits.number(9)
	return v * powerOfTen(missing)[0]
}

// zone reads the rest of the text as nothing, UTC or an offset from it, which it returns in microseconds.
func (s *scanner) zone(strict bool) (int64, bool) {
	s.skipSpaces()
	if s.rest == "" || s.skip("Z") || s.skip("UTC") || s.skip("GMT") {
		return 0, s.rest == ""
	}
	sign := int64(1)
	if s.skip("-") {
		sign = -1
	} else if !s.skip("+") {
		return 0, false
	}
	for part := range strings.SplitSeq(s.rest, ":") {
		if strict && len(part)%2 != 0 { // 130 is neither 1:30 nor 13:0
			return 0, false
		}
	}
	hours, ok := s.number(2)
	s.skip(":")
	minutes, _ := s.number(2)
	s.skip(":")
	seconds, _ := s.number(2)
	return sign * ((hours*60+minutes)*60 + seconds) * microsPerSecond, ok && s.rest == ""
}

// parseInstant reads a date with an optional time. Only a TIMESTAMPTZ heeds the time's zone.
func parseInstant(text string, t types.Type) (types.Wide, bool) {
	s := scanner{strings.Trim(text, spaces)}
	if v, special := parseSpecial(s.rest, t, true); special {
		return widen(v), true
	}
	days, ok := s.date()
	var micros, nanos, offset int64
	if ok && s.rest != "" {
		if !s.skip("T") {
			s.skipSpaces()
		}
		micros, nanos, ok = s.clock(2)
		if ok {
			offset, ok = s.zone(true)
		}
	}
	ok = ok && micros <= microsPerDay
	if t == date {
		return widen(days), ok
	}
	if t == timestampTZ {
		micros -= offset
	}
	v := AddWide(Scale(widen(days), microsPerDay), widen(micros))
	if t == timestampNS {
		v = AddWide(Scale(v, 1000), widen(nanos))
	}
	return v, ok && isFiniteIn(t, v)
}

func parseTime(text string) (int64, bool) {
	s := scanner{strings.Trim(text, spaces)}
	if micros, _, ok := s.clock(2); ok {
		_, ok = s.zone(false)
		return micros, ok && micros <= microsPerDay
	}
	v, ok := parseInstant(text, timestamp)
	return floorMod(v[0], microsPerDay), ok && isFiniteIn(timestamp, v)
}
