package scalar

import (
	"math"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// unitNamed returns the length of a field that is a unit of time.
func unitNamed(name string) span {
	unit := fieldNamed(name).unit
	if unit == (span{}) {
		fault.Failf("%q is not a unit of time", name)
	}
	return unit
}

// firstMonday is 3 January 2000, from which weeks and buckets count, in microseconds.
const firstMonday = 10959 * microsPerDay

// periodOf numbers the unit of time that an instant lies in. Years count from 0, towards which they round.
func periodOf(micros int64, unit span) int64 {
	switch {
	case unit.months > 12:
		return floorDiv(monthOf(micros), 12) / (unit.months / 12)
	case unit.months == 1:
		return monthOf(micros)
	case unit.months > 0:
		return floorDiv(monthOf(micros), unit.months)
	}
	return floorDiv(micros, unit.days*microsPerDay+unit.micros)
}

func dateTrunc(name string, args []*logical.Expr) *logical.Expr {
	unit := unitNamed(name)
	truncate := keepingInfinity(timestamp, timestamp, truncation(unit))
	bind := overloads(
		fallible(truncate, timestamp, timestamp),
		pure(func(v types.Wide) types.Wide { return unpack(v).truncate(unit).pack() }, interval, interval),
	)
	return keepingZone(func(name string, args []*logical.Expr) *logical.Expr {
		return imaging(bind(name, args), rising(truncate, math.MinInt64/2))
	})("date_trunc "+quote(fieldNamed(name).name()), args)
}

// truncation returns the function from a finite instant to the start of its unit.
func truncation(unit span) func(int64) int64 {
	switch {
	case unit.months == 1:
		return func(micros int64) int64 { return mulInts(firstOfMonth(monthOf(micros)), microsPerDay) }
	case unit.months > 0:
		return func(micros int64) int64 {
			return mulInts(firstOfMonth(periodOf(micros, unit)*unit.months), microsPerDay)
		}
	}
	return func(micros int64) int64 { return startOfPeriod(micros, unit.days*microsPerDay+unit.micros) }
}

func (s span) truncate(unit span) span {
	switch {
	case unit.months > 0:
		return span{months: s.months - s.months%unit.months}
	case unit.days > 0:
		return span{s.months, s.days - s.days%unit.days, 0}
	}
	return span{s.months, s.days, s.micros - s.micros%unit.micros}
}

// bucket returns the start of the period of the given width that an instant lies in.
func bucket(width types.Wide, micros int64) int64 {
	const firstMonth = 2000 * 12
	s := unpack(width)
	if !less(zero, s.length()) || s.months != 0 && (s.days != 0 || s.micros != 0) {
		fault.Failf("the width of a bucket must be positive, and months must stand alone in it")
	}
	if isInfinite(timestamp, micros) {
		return micros
	}
	if s.months > 0 {
		month := monthOf(micros)
		return mulInts(firstOfMonth(month-floorMod(month-firstMonth, s.months)), microsPerDay)
	}
	return startOfPeriod(micros, narrow(s.length()))
}

func startOfPeriod(micros, length int64) int64 {
	return subInts(micros, floorMod(subInts(micros, firstMonday), length))
}

func timeBucket(name string, args []*logical.Expr) *logical.Expr {
	e := keepingZone(overloads(fallible(bucket, timestamp, interval, timestamp)))(name, args)
	if e != nil && args[1].Type == date {
		return cast(e, date)
	}
	return e
}

// dateDiff counts the boundaries of a unit between two instants, except that it counts whole weeks.
func dateDiff(name string, args []*logical.Expr) *logical.Expr {
	unit := unitNamed(name)
	count := func(from, to int64) int64 { return subInts(periodOf(to, unit), periodOf(from, unit)) }
	if unit.days > 0 {
		count = func(from, to int64) int64 {
			return (floorDiv(to, microsPerDay) - floorDiv(from, microsPerDay)) / unit.days
		}
	}
	return betweenTimes("date_diff", name, count, args)
}

// dateSub counts the whole units between two instants.
func dateSub(name string, args []*logical.Expr) *logical.Expr {
	unit := unitNamed(name)
	return betweenTimes("date_sub", name, func(from, to int64) int64 {
		if unit.months == 0 {
			return subInts(to, from) / unit.length()[0]
		}
		sign := 1 - 2*oneIf(from > to)
		from, to = min(from, to), max(from, to)
		months := monthOf(to) - monthOf(from)
		return sign * (months - oneIf(shift(from, span{months: months}) > to)) / unit.months
	}, args)
}

func betweenTimes(function, field string, count func(from, to int64) int64, args []*logical.Expr) *logical.Expr {
	forms := []form{fallible(nullAtEitherInfinity(count), bigint, timestamp, timestamp)}
	if unitNamed(field).micros > 0 {
		forms = append(forms, fallible(count, bigint, timeOfDay, timeOfDay))
	}
	e := overloads(forms...)(function+" "+quote(fieldNamed(field).name()), args)
	if unit := unitNamed(field); e != nil && e.Op == logical.OpCall && unit.months == 0 {
		e.Func.Unit = unit.length()[0]
	}
	return e
}

// age subtracts field by field. A borrowed month has the days of the earlier instant's month.
func age(a, b int64) types.Wide {
	later, earlier := instant(max(a, b)), instant(min(a, b))
	month := monthOf(min(a, b))
	s := span{monthOf(max(a, b)) - month, int64(later.Day() - earlier.Day()),
		floorMod(max(a, b), microsPerDay) - floorMod(min(a, b), microsPerDay)}
	if s.micros < 0 {
		s = s.plus(span{0, -1, microsPerDay})
	}
	if s.days < 0 {
		s = s.plus(span{-1, firstOfMonth(month+1) - firstOfMonth(month), 0})
	}
	return s.times(1 - 2*oneIf(a < b)).pack()
}

func lastDay(days int64) int64 {
	last := firstOfMonth(monthOfDay(days)+1) - 1
	return inRange(last, isFiniteIn(date, widen(last)))
}

// onDay binds a function of a date, or of a timestamp's date.
func onDay(f form) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		if len(args) != 1 || !converts(args[0], timestamp) {
			return nil
		}
		return overloads(f)(name, castAll(args, date))
	}
}

func makeDate(year, month, day int64) int64 {
	days, ok := dateOf(year, month, day)
	if !ok {
		fault.Failf("there is no date %d-%d-%d", year, month, day)
	}
	return days
}

func makeTime(hour, minute int64, second float64) int64 {
	micros := (hour*60+minute)*microsPerMinute + int64(math.Round(second*microsPerSecond))
	if hour < 0 || hour > 24 || minute < 0 || minute > 59 || !(second >= 0 && second < 61) || micros > microsPerDay {
		fault.Failf("there is no time %d:%d:%v", hour, minute, second)
	}
	return micros
}

func makeTimestamp(year, month, day, hour, minute int64, second float64) int64 {
	return shift(makeTime(hour, minute, second), span{days: makeDate(year, month, day)})
}

func secondsToMicros(seconds float64) int64 {
	return finiteTimestamp(inRange(floatToWide(math.RoundToEven(seconds * microsPerSecond))))
}

// toUnits binds to_days(n) and its like, whose name has the unit.
func toUnits(name string, args []*logical.Expr) *logical.Expr {
	unit := unitNamed(strings.TrimPrefix(name, "to_"))
	forms := []form{fallible(func(n int64) types.Wide { return unit.times(n).pack() }, interval, bigint)}
	if unit.micros == microsPerSecond || unit.micros == 1000 {
		forms = append(forms, fallible(func(n float64) types.Wide {
			return unit.stretch(func(f float64) float64 { return f * n }).pack()
		}, interval, double))
	}
	return overloads(forms...)(name, args)
}

// inZone converts between a TIMESTAMPTZ and the TIMESTAMP that a clock in a zone shows.
func inZone(_ string, args []*logical.Expr) *logical.Expr {
	if len(args) != 2 || !converts(args[1], timestamp) {
		return nil
	}
	if zone := args[0]; !isTextLiteral(zone) || !strings.EqualFold(zone.Value.String, "UTC") {
		failf("time zones other than 'UTC' are not supported")
	}
	if args[1].Type == timestampTZ {
		return cast(args[1], timestamp)
	}
	return cast(args[1], timestampTZ)
}
