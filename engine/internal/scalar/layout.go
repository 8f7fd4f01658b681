package scalar

import (
	"strings"
	"time"
	"unicode/utf8"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// A directive is a piece of a strftime format: a text, then the letter of a specifier or 0.
type directive struct {
	text     string
	letter   byte
	unpadded bool
}

type layout []directive

// numeral is a specifier that stands for a number.
type numeral struct {
	width int
	of    func(time.Time) int
}

var numerals = [utf8.RuneSelf]numeral{
	'Y': {4, time.Time.Year}, 'G': {4, isoYear}, 'd': {2, time.Time.Day}, 'j': {3, time.Time.YearDay},
	'H': {2, time.Time.Hour}, 'M': {2, time.Time.Minute}, 'S': {2, time.Time.Second}, 'n': {9, time.Time.Nanosecond},
	'V': {2, isoWeek}, 'u': {1, isoWeekday},
	'y': {2, func(t time.Time) int { return max(t.Year(), -t.Year()) % 100 }},
	'm': {2, func(t time.Time) int { return int(t.Month()) }},
	'I': {2, func(t time.Time) int { return (t.Hour()+11)%12 + 1 }},
	'g': {3, func(t time.Time) int { return t.Nanosecond() / 1e6 }},
	'f': {6, func(t time.Time) int { return t.Nanosecond() / 1e3 }},
	'w': {1, func(t time.Time) int { return int(t.Weekday()) }},
	'U': {2, func(t time.Time) int { return (t.YearDay() + 6 - int(t.Weekday())) / 7 }},
	'W': {2, func(t time.Time) int { return (t.YearDay() + 7 - isoWeekday(t)) / 7 }},
}

// words has the specifiers that are not numbers, as the time package spells them.
var words = [utf8.RuneSelf]string{'a': "Mon", 'A': "Monday", 'b': "Jan", 'h': "Jan", 'B': "January", 'p': "PM", 'z': "-07"}

var shorthands = strings.NewReplacer("%%", "%%", "%c", "%Y-%m-%d %H:%M:%S", "%x", "%Y-%m-%d", "%X", "%H:%M:%S", "%T", "%H:%M:%S")

func parseLayout(format string) (l layout) {
	for s := (scanner{shorthands.Replace(format)}); s.rest != ""; {
		text, rest, found := strings.Cut(s.rest, "%")
		s.rest = rest
		d := directive{text: text}
		if s.skip("%") {
			d.text += "%"
		} else if found {
			d.unpadded = s.skip("-")
			if s.rest == "" || s.rest[0] >= utf8.RuneSelf || numerals[s.rest[0]].of == nil && words[s.rest[0]] == "" {
				fault.Failf("the format %s has a specifier that is not supported: %%%s", quote(format), left(s.rest, 1))
			}
			d.letter = s.take(1)[0]
		}
		l = append(l, d)
	}
	return l
}

func (l layout) format(t time.Time) string {
	b := make([]byte, 0, 64)
	for _, d := range l {
		b = append(b, d.text...)
		if n := numerals[d.letter]; n.of != nil {
			b = appendPadded(b, int64(n.of(t)), n.width*int(oneIf(!d.unpadded)))
		} else {
			b = t.AppendFormat(b, words[d.letter])
		}
	}
	return string(b)
}

func layoutOf(function string, format *logical.Expr) layout {
	if !isConstant(format) {
		failf("the format of %s must be a constant", function)
	}
	return parseLayout(format.Value.String)
}

func strftime(name string, args []*logical.Expr) *logical.Expr {
	if len(args) != 2 || !isInstant(args[0].Type) && args[0].Type != untyped || !converts(args[1], varchar) {
		return nil
	}
	x, l := args[0], layoutOf(name, args[1])
	if isNullConstant(args[1]) {
		return Null(varchar)
	}
	toTime := instant
	switch x.Type {
	case date:
		toTime = midnight
	case timestampNS:
		toTime = func(nanos int64) time.Time { return time.Unix(0, nanos).UTC() }
	}
	spell := spellingInfinity(x.Type, func(v int64) string { return l.format(toTime(v)) })
	return call(typed(name, x.Type)+" "+quote(args[1].Value.String), varchar, spell, x)
}

func strptime(name string, args []*logical.Expr) *logical.Expr {
	args = texts(args, 2, 2)
	if args == nil {
		return nil
	}
	l, format, t := layoutOf(name, args[1]), quote(args[1].Value.String), timestamp
	for _, d := range l {
		if d.letter == 'z' {
			t = timestampTZ
		} else if strings.IndexByte("GVuwUWn", d.letter) >= 0 {
			failf("%s does not support %%%c", name, d.letter)
		}
	}
	switch {
	case isNullConstant(args[1]):
		return Null(t)
	case name == "try_strptime":
		return call(name+" "+format, t, l.parse, args[0])
	}
	return callFallible(name+" "+format, t, func(s string) int64 {
		micros, ok := l.parse(s)
		if !ok {
			fault.Failf("could not read %s with the format %s", quote(s), format)
		}
		return micros
	}, args[0])
}

// reading is the parts of a timestamp that a text has given so far.
type reading struct {
	year, month, day, yearDay, hour, minute, second, micros int64
	halfDay                                                 int64 // 1 for AM, 2 for PM
}

func (l layout) parse(text string) (int64, bool) {
	s, r := scanner{strings.Trim(text, spaces)}, reading{year: 1900, month: 1, day: 1}
	if v, special := parseSpecial(s.rest, timestamp, false); special {
		return v, true
	}
	for _, d := range l {
		for i := range len(d.text) {
			if d.text[i] == ' ' && (s.rest == "" || s.rest[0] == ' ' || i > 0 && d.text[i-1] == ' ') {
				s.skipSpaces()
			} else if s.rest == "" || s.take(1)[0] != d.text[i] {
				return 0, false
			}
		}
		if d.letter != 0 && !r.read(&s, d.letter) {
			return 0, false
		}
	}
	days, ok := dateOf(r.year, r.month, r.day)
	if r.yearDay > 0 {
		days = firstOfMonth(r.year*12) + r.yearDay - 1
		ok = days < firstOfMonth(r.year*12+12)
	}
	if r.halfDay > 0 {
		r.hour, ok = r.hour%12+12*(r.halfDay-1), ok && r.hour <= 12
	}
	return (((days*24+r.hour)*60+r.minute)*60+r.second)*microsPerSecond + r.micros, ok && s.rest == ""
}

func (r *reading) read(s *scanner, letter byte) (ok bool) {
	if numerals[letter].of == nil {
		return r.readWord(s, letter)
	}
	before := len(s.rest)
	v, ok := s.number(numerals[letter].width)
	switch letter {
	case 'Y':
		r.year = v
	case 'y':
		r.year = 1900 + v + 100*oneIf(v < 69)
	case 'm':
		r.month = v
	case 'd':
		r.day = v
	case 'j':
		r.yearDay, ok = v, v > 0
	case 'H':
		r.hour, ok = v, ok && v < 24
	case 'I':
		r.hour, ok = v, v >= 1 && v <= 12
	case 'M':
		r.minute, ok = v, ok && v < 60
	case 'S':
		r.second, ok = v, ok && v < 60
	default:
		r.micros += v * powerOfTen(6 - (before - len(s.rest)))[0]
	}
	return ok
}

func (r *reading) readWord(s *scanner, letter byte) bool {
	// oneOf returns the number, from 1, of the name that comes next, or 0.
	oneOf := func(count int, name func(int) string) int64 {
		for i := 1; i <= count; i++ {
			if s.skip(left(name(i), max(3, 9*oneIf(letter == 'A' || letter == 'B')))) {
				return int64(i)
			}
		}
		return 0
	}
	switch letter {
	case 'a', 'A':
		return oneOf(7, func(i int) string { return time.Weekday(i - 1).String() }) > 0
	case 'p':
		r.halfDay = oneOf(2, func(i int) string { return [...]string{"AM", "PM"}[i-1] })
		return r.halfDay > 0
	case 'z':
		zone := scanner{s.take(len(s.rest) - len(strings.TrimLeft(s.rest, "+-:0123456789Z")))}
		given := zone.rest != ""
		offset, ok := zone.zone(false)
		r.micros -= offset
		return ok && given
	}
	r.month = oneOf(12, func(i int) string { return time.Month(i).String() })
	return r.month > 0
}
