package scalar

import (
	"math"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

const (
	microsPerSecond = 1_000_000
	microsPerMinute = 60 * microsPerSecond
	microsPerHour   = 60 * microsPerMinute
	microsPerDay    = 24 * microsPerHour
	secondsPerDay   = microsPerDay / microsPerSecond
	daysPerMonth    = 30 // wherever an interval is measured apart from any date
)

// span is an interval unpacked.
type span struct{ months, days, micros int64 }

func unpack(v types.Wide) span { return span{v[1] >> 32, int64(int32(v[1])), v[0]} }

// pack fails if the months or days need more than 32 bits.
func (s span) pack() types.Wide {
	v := types.Wide{s.micros, s.months<<32 | int64(uint32(s.days))}
	return inRange(v, unpack(v) == s)
}

// length returns the span in microseconds.
func (s span) length() types.Wide {
	return AddWide(Scale(widen(s.months*daysPerMonth+s.days), microsPerDay), widen(s.micros))
}

func (s span) plus(t span) span {
	return span{addInts(s.months, t.months), addInts(s.days, t.days), addInts(s.micros, t.micros)}
}

func (s span) times(n int64) span {
	return span{mulInts(s.months, n), mulInts(s.days, n), mulInts(s.micros, n)}
}

// stretch applies a multiplication or division to each field. Fractions of a month spill into days
// and those of a day into microseconds, rounded as PostgreSQL and DuckDB round them.
func (s span) stretch(by func(float64) float64) span {
	toMillionths := func(f float64) float64 { return math.RoundToEven(f*1e6) / 1e6 }
	whole := func(f float64) int64 { return narrow(inRange(floatToWide(f))) }
	months, monthFraction := math.Modf(by(float64(s.months)))
	days, dayFraction := math.Modf(by(float64(s.days)))
	spilledDays, spilledFraction := math.Modf(toMillionths(monthFraction * daysPerMonth))
	seconds := toMillionths((dayFraction + spilledFraction) * secondsPerDay)
	days += spilledDays + math.Trunc(seconds/secondsPerDay)
	micros := by(float64(s.micros)) + float64(math.Mod(seconds, secondsPerDay)*microsPerSecond)
	return span{whole(months), whole(days), whole(math.RoundToEven(micros))}
}

// parseInterval reads amounts of units, such as '1 year 2.5 days', then a clock time, then "ago".
func parseInterval(text string) (v types.Wide, ok bool) {
	s := scanner{strings.Trim(text, spaces)}
	s.skip("@")
	err := fault.Catch(func() {
		var total span
		for first := true; first || ok && s.rest != ""; first = false {
			s.skipSpaces()
			if !first && s.skip("ago") {
				total, ok = total.times(-1), s.rest == ""
				break
			}
			var term span
			term, ok = s.amount(first)
			total = total.plus(term)
		}
		v = total.pack()
	})
	return v, ok && err == nil
}

// amount reads one signed term of an interval. A number alone counts seconds.
func (s *scanner) amount(first bool) (span, bool) {
	sign := 1 - 2*oneIf(s.skip("-"))
	start := *s
	n, ok := s.number(18)
	if s.skip(":") {
		*s = start
		micros, _, ok := s.clock(9)
		return span{micros: sign * micros}, ok
	}
	var billionths int64
	if s.skip(".") {
		billionths = s.billionths()
	}
	s.skipSpaces()
	name := s.word()
	if name == "" && first && s.rest == "" {
		name = "second"
	}
	f := fieldsByName[strings.ToLower(name)]
	if !ok || f == nil || f.unit == (span{}) {
		return span{}, false
	}
	return f.unit.times(n).plus(f.unit.fraction(billionths)).times(sign), true
}

// fraction returns so many billionths of a unit. That of a year rounds to months, and that of a
// quarter to days.
func (s span) fraction(billionths int64) span {
	const billion = 1_000_000_000
	switch months := s.months * billionths; {
	case s.months >= 12:
		return span{months: (months + billion/2) / billion}
	case s.months > 1:
		return span{months: months / billion, days: (months%billion*daysPerMonth + billion/2) / billion}
	case s.micros == 1:
		return span{}
	}
	micros := toNearest(Scale(s.length(), billionths), widen(billion))[0]
	return span{days: micros / microsPerDay, micros: micros % microsPerDay}
}
