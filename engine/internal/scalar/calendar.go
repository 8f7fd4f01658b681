package scalar

import (
	"math"
	"strings"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func midnight(days int64) time.Time  { return time.Unix(days*secondsPerDay, 0).UTC() }
func instant(micros int64) time.Time { return time.UnixMicro(micros).UTC() }

func microsOf(t time.Time) int64 {
	return narrow(AddWide(Scale(widen(t.Unix()), microsPerSecond), widen(int64(t.Nanosecond()/1000))))
}

// The calendar repeats every 400 years. If years start in March, a leap day is the last of its year, and
// the months have 153 days in every five.
const (
	daysPerEra   = 146_097
	monthsPerEra = 400 * 12
	firstMarch   = -719_468 // of year 0, in days from 1970
)

// firstOfMonth returns the days from 1970 to a month, which is counted from January of year 0.
func firstOfMonth(months int64) int64 {
	era := floorDiv(months-2, monthsPerEra)
	inEra := uint32(months - 2 - era*monthsPerEra)
	year, month := inEra/12, inEra%12
	return firstMarch + era*daysPerEra + int64(365*year+year/4-year/100+(153*month+2)/5)
}

// monthOf returns the month that an instant lies in, counted in the same way.
func monthOf(micros int64) int64 { return monthOfDay(floorDiv(micros, microsPerDay)) }

func monthOfDay(days int64) int64 {
	era := floorDiv(days-firstMarch, daysPerEra)
	day := uint32(days - firstMarch - era*daysPerEra)
	year := (day - day/1460 + day/36524 - day/(daysPerEra-1)) / 365
	day -= 365*year + year/4 - year/100
	return era*monthsPerEra + int64(12*year+(5*day+2)/153) + 2
}

// dateOf returns the days from 1970 to a date, if there is such a date.
func dateOf(year, month, day int64) (int64, bool) {
	if year < -1e7 || year > 1e7 || month < 1 || month > 12 || day < 1 || day > 31 {
		return 0, false
	}
	days := firstOfMonth(year*12+month-1) + day - 1
	return days, days < firstOfMonth(year*12+month) && isFiniteIn(date, widen(days))
}

// shift adds a span to a timestamp. A day that the new month lacks becomes its last.
func shift(micros int64, s span) int64 {
	if isInfinite(timestamp, micros) {
		return micros
	}
	if s.months != 0 {
		days, from := floorDiv(micros, microsPerDay), monthOf(micros)
		s.days += min(firstOfMonth(from+s.months)+days-firstOfMonth(from), firstOfMonth(from+s.months+1)-1) - days
	}
	const near, nearDays = 1 << 61, 1 << 24 // three such terms add up to a finite timestamp
	if uint64(micros+near)|uint64(s.micros+near) < 2*near && uint64(s.days+nearDays) < 2*nearDays {
		return micros + s.days*microsPerDay + s.micros
	}
	return finiteTimestamp(AddWide(span{0, s.days, s.micros}.length(), widen(micros)))
}

// shiftZoned is shift for a TIMESTAMPTZ, to which DuckDB adds the time first if any field is negative.
func shiftZoned(micros int64, s span) int64 {
	if min(s.months, s.days, s.micros) < 0 {
		micros, s.micros = shift(micros, span{micros: s.micros}), 0
	}
	return shift(micros, s)
}

// field is a part of a date or time, as EXTRACT and an interval name it.
type field struct {
	names      string
	unit       span // zero if it is not a unit of time
	ofTime     func(time.Time) int
	ofInterval func(span) int64
}

func (f *field) name() string { return strings.Fields(f.names)[0] }

// ordinal numbers periods of so many years from 1, as centuries are, and backwards from -1.
func ordinal(year, years int) int {
	if year > 0 {
		return (year-1)/years + 1
	}
	return year/years - 1
}

func isoYear(t time.Time) int {
	year, _ := t.ISOWeek()
	return year
}

func isoWeek(t time.Time) int {
	_, week := t.ISOWeek()
	return week
}

func isoWeekday(t time.Time) int { return (int(t.Weekday())+6)%7 + 1 }

var fields = []*field{
	{"millennium millennia millenniums mil mils", span{months: 12000},
		func(t time.Time) int { return ordinal(t.Year(), 1000) }, func(s span) int64 { return s.months / 12000 }},
	{"century centuries cent c", span{months: 1200},
		func(t time.Time) int { return ordinal(t.Year(), 100) }, func(s span) int64 { return s.months / 1200 }},
	{"decade decades dec decs", span{months: 120},
		func(t time.Time) int { return t.Year() / 10 }, func(s span) int64 { return s.months / 120 }},
	{"year years y yr yrs", span{months: 12}, time.Time.Year, func(s span) int64 { return s.months / 12 }},
	{"quarter quarters", span{months: 3},
		func(t time.Time) int { return (int(t.Month()) + 2) / 3 }, func(s span) int64 { return s.months%12/3 + 1 }},
	{"month months mon mons", span{months: 1},
		func(t time.Time) int { return int(t.Month()) }, func(s span) int64 { return s.months % 12 }},
	{"week weeks w weekofyear", span{days: 7}, isoWeek, nil},
	{"day days d dayofmonth", span{days: 1}, time.Time.Day, func(s span) int64 { return s.days }},
	{"hour hours h hr hrs", span{micros: microsPerHour}, time.Time.Hour, func(s span) int64 { return s.micros / microsPerHour }},
	{"minute minutes m min mins", span{micros: microsPerMinute},
		time.Time.Minute, func(s span) int64 { return s.micros / microsPerMinute % 60 }},
	{"second seconds s sec secs", span{micros: microsPerSecond},
		time.Time.Second, func(s span) int64 { return s.micros / microsPerSecond % 60 }},
	{"millisecond milliseconds ms msec msecs msecond mseconds", span{micros: 1000},
		func(t time.Time) int { return t.Second()*1000 + t.Nanosecond()/1e6 }, func(s span) int64 { return s.micros % microsPerMinute / 1000 }},
	{"microsecond microseconds us usec usecs usecond useconds", span{micros: 1},
		func(t time.Time) int { return t.Second()*1e6 + t.Nanosecond()/1000 }, func(s span) int64 { return s.micros % microsPerMinute }},
	{names: "dow dayofweek weekday", ofTime: func(t time.Time) int { return int(t.Weekday()) }},
	{names: "isodow", ofTime: isoWeekday},
	{names: "doy dayofyear", ofTime: time.Time.YearDay},
	{names: "isoyear", ofTime: isoYear},
	{names: "yearweek", ofTime: func(t time.Time) int { return isoYear(t)*100 + isoWeek(t)*int(1-2*oneIf(isoYear(t) <= 0)) }},
	{names: "era", ofTime: func(t time.Time) int { return int(oneIf(t.Year() > 0)) }},
}

var fieldsByName = func() map[string]*field {
	byName := map[string]*field{}
	for _, f := range fields {
		for _, name := range strings.Fields(f.names) {
			byName[name] = f
		}
	}
	return byName
}()

func fieldNamed(name string) *field {
	f := fieldsByName[strings.ToLower(name)]
	if f == nil {
		fault.Failf("%q is not a part of a date or time", name)
	}
	return f
}

// datePart binds the field of the given name, of a date, timestamp, time or interval.
func datePart(name string, args []*logical.Expr) *logical.Expr {
	if strings.EqualFold(name, "epoch") {
		return epoch("epoch", args)
	}
	f := fieldNamed(name)
	ofDate := func(days int64) int64 { return int64(f.ofTime(midnight(days))) }
	ofTimestamp := func(micros int64) int64 { return int64(f.ofTime(instant(micros))) }
	common, isCommon := commonFields[f.name()]
	if isCommon {
		ofDate, ofTimestamp = common.ofDay, func(micros int64) int64 { return common.ofDay(floorDiv(micros, microsPerDay)) }
	}
	if common.ofClock != nil {
		ofDate, ofTimestamp = func(int64) int64 { return 0 }, common.ofClock
	}
	forms := []form{pure(nullAtInfinity(date, ofDate), bigint, date), pure(nullAtInfinity(timestamp, ofTimestamp), bigint, timestamp)}
	if f.ofInterval != nil {
		forms = append(forms, pure(func(v types.Wide) int64 { return f.ofInterval(unpack(v)) }, bigint, interval))
	}
	if f.unit.micros != 0 {
		forms = append(forms, pure(func(micros int64) int64 { return f.ofInterval(span{micros: micros}) }, bigint, timeOfDay))
	}
	e := overloads(forms...)(f.name(), args)
	switch {
	case e == nil || e.Op != logical.OpCall || !isCommon:
		return e
	case common.most > 0:
		return imaging(e, within(0, common.most))
	case e.Args[0].Type == date:
		return imaging(e, rising(ofDate, math.MinInt64))
	}
	return imaging(e, rising(ofTimestamp, math.MinInt64))
}

// commonFields are those that rows are often grouped by, without the cost of a time.Time. Each is a
// function of the day or else of the instant, and lies between 0 and most, or else only rises.
var commonFields = map[string]struct {
	ofDay, ofClock func(int64) int64
	most           int64
}{
	"year":    {ofDay: func(days int64) int64 { return floorDiv(monthOfDay(days), 12) }},
	"quarter": {ofDay: func(days int64) int64 { return floorMod(monthOfDay(days), 12)/3 + 1 }, most: 4},
	"month":   {ofDay: func(days int64) int64 { return floorMod(monthOfDay(days), 12) + 1 }, most: 12},
	"day":     {ofDay: func(days int64) int64 { return days - firstOfMonth(monthOfDay(days)) + 1 }, most: 31},
	"dow":     {ofDay: func(days int64) int64 { return floorMod(days+4, 7) }, most: 6},
	"isodow":  {ofDay: func(days int64) int64 { return floorMod(days+3, 7) + 1 }, most: 7},
	"hour":    {ofClock: func(micros int64) int64 { return floorMod(micros, microsPerDay) / microsPerHour }, most: 24},
	"minute":  {ofClock: func(micros int64) int64 { return floorMod(micros, microsPerHour) / microsPerMinute }, most: 59},
}

func inSeconds(micros int64) float64 { return float64(micros) / microsPerSecond }

var epoch = overloads(pure(nullAtInfinity(timestamp, inSeconds), double, timestamp), pure(inSeconds, double, timeOfDay),
	pure(func(v types.Wide) float64 {
		s := unpack(v) // a year has 365.25 days
		days := s.months/12*365 + s.months%12*daysPerMonth + s.days
		return float64(days*secondsPerDay+s.months/12*secondsPerDay/4) + inSeconds(s.micros)
	}, double, interval))
