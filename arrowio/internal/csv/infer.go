package csv

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
)

// A readings is a set of ways to read a value. A column's is the intersection of its values'; text is always possible.
type readings uint32

const (
	asBool readings = 1 << iota
	asClock
	asClearDate
	asDayFirst
	asMonthFirst
	asInt // this and the next two with a decimal point; shifted by commaShift, with a decimal comma
	asWide
	asFloat

	commaShift = 3
	withPoint  = asInt | asWide | asFloat
	withComma  = withPoint << commaShift
	asDate     = asClearDate | asDayFirst | asMonthFirst
)

var wideType = &arrow.Decimal128Type{Precision: 38}

// A style is how a column spells numbers and dates.
type style struct {
	mark    byte
	layouts []string
}

// A sighting is a value that a message can point to.
type sighting struct {
	line int
	text string
}

// A guess gathers what a column's values say about its type.
type guess struct {
	possible                  readings
	layouts                   []string // for asClearDate
	values                    int
	comma                     bool     // some number has one
	timed, zoned, naive, fine bool     // fine: finer than microseconds
	finite                    bool     // some value is not an infinity, which alone is more likely a number
	far                       bool     // out of the range of nanoseconds
	number, date              sighting // the first that reads in two ways
}

// newGuess starts from what the options allow. A layout, if given, is the only way to read dates besides ISO 8601.
func newGuess(decimal rune, layout string) guess {
	g := guess{possible: asBool | asClock | asDate | withPoint | withComma, layouts: clearLayouts}
	switch decimal {
	case '.':
		g.possible &^= withComma
	case ',':
		g.possible &^= withPoint
	}
	if layout != "" {
		g.possible, g.layouts = g.possible&^(asDayFirst|asMonthFirst), []string{layout, clearLayouts[0]}
	}
	return g
}

func (g *guess) add(text string, line int) {
	if g.values++; g.possible == 0 {
		return
	}
	var fits readings
	if text = trim(text); g.possible&(withPoint|withComma) != 0 {
		fits |= g.addNumber(text, line)
	}
	if g.possible&asBool != 0 && (strings.EqualFold(text, "true") || strings.EqualFold(text, "false")) {
		fits |= asBool
	}
	if g.possible&asClock != 0 && strings.Count(text, ":") == 2 { // 1:30 may as well be minutes and seconds, or a score
		if since, zoned, ok := parseClock(text); ok && !zoned && since%1000 == 0 {
			fits |= asClock
		}
	}
	if g.possible&asDate != 0 {
		fits |= g.addInstant(text, line)
	}
	g.possible &= fits
}

func (g *guess) addNumber(text string, line int) readings {
	if n := digitsAt(text); n == len(text) && 0 < n && n <= 15 && (text[0] != '0' || n == 1) {
		return withPoint | withComma
	}
	if isNonFinite(text) {
		return asFloat | asFloat<<commaShift
	}
	point, comma := numberReadings(text, '.'), numberReadings(text, ',')
	if g.number.line == 0 && point != 0 && comma != 0 && point != comma {
		g.number = sighting{line, strings.Clone(text)}
	}
	g.comma = g.comma || strings.Contains(text, ",")
	return point | comma<<commaShift
}

func numberReadings(text string, mark byte) (fits readings) {
	n, ok := parseNumber(text, mark)
	if !ok || n.codeLike {
		return 0
	}
	if !n.integer {
		if _, err := strconv.ParseFloat(n.plain, 64); err != nil {
			return 0
		}
		return asFloat
	}
	if v, err := strconv.ParseInt(n.plain, 10, 64); err == nil {
		if fits = asInt; math.Abs(float64(v)) < 1<<53 {
			fits |= asFloat
		}
	}
	if n.digits <= int(wideType.Precision) {
		fits |= asWide
	}
	return fits
}

func (g *guess) addInstant(text string, line int) (fits readings) {
	if infinitySign(text) != 0 {
		return asDate
	}
	g.finite = true
	var first instant
	for i, layouts := range [...][]string{g.layouts, dayFirstLayouts, monthFirstLayouts} {
		reading := asClearDate << i
		if g.possible&reading == 0 {
			continue
		}
		t, ok := parseInstant(text, layouts)
		switch {
		case !ok:
			continue
		case fits == 0:
			first = t
		case g.date.line == 0 && !t.Equal(first.Time):
			g.date = sighting{line, strings.Clone(text)}
		}
		fits |= reading
	}
	g.timed, g.zoned, g.naive = g.timed || first.timed, g.zoned || first.zoned, g.naive || !first.zoned
	g.fine, g.far = g.fine || first.Nanosecond()%1000 != 0, g.far || first.Year() < 1678 || first.Year() > 2261
	if g.zoned && (g.naive || g.fine) || g.fine && g.far {
		return 0
	}
	return fits
}

// mark returns the decimal mark that this column's values prove, or 0.
func (g *guess) mark() byte {
	switch point, comma := g.possible&withPoint != 0, g.possible&withComma != 0; {
	case point && !comma:
		return '.'
	case comma && !point && g.comma:
		return ','
	}
	return 0
}

// A custom is what the file as a whole says about values that read in two ways.
type custom struct {
	mark       byte     // or 0 if unknown
	order      readings // asDayFirst, asMonthFirst or 0
	semicolons bool     // the delimiter of countries that write a decimal comma
}

func customOf(guesses []guess, delimiter byte) custom {
	c := custom{semicolons: delimiter == ';'}
	marks, orders := map[byte]bool{}, map[readings]bool{}
	for i := range guesses {
		marks[guesses[i].mark()], orders[guesses[i].possible&asDate] = true, true
	}
	if marks['.'] != marks[','] {
		if c.mark = '.'; marks[','] {
			c.mark = ','
		}
	}
	if orders[asDayFirst] != orders[asMonthFirst] {
		if c.order = asDayFirst; orders[asMonthFirst] {
			c.order = asMonthFirst
		}
	}
	return c
}

// decide returns the narrowest type that holds every value: Null if there were none.
func (g *guess) decide(c custom) (arrow.DataType, style, error) {
	s := style{mark: '.', layouts: g.layouts}
	switch {
	case g.values == 0:
		return arrow.Null, s, nil
	case g.possible&asDate != 0 && g.finite:
		return g.decideInstant(c, s)
	case g.possible&(withPoint|withComma) != 0:
		return g.decideNumber(c, s)
	case g.possible&asBool != 0:
		return arrow.FixedWidthTypes.Boolean, s, nil
	case g.possible&asClock != 0:
		return arrow.FixedWidthTypes.Time64us, s, nil
	}
	return arrow.BinaryTypes.LargeString, s, nil
}

func (g *guess) decideNumber(c custom, s style) (t arrow.DataType, _ style, err error) {
	possible := g.possible
	switch own := g.mark(); {
	case own == ',' || own == 0 && c.mark == ',':
		s.mark, possible = ',', possible>>commaShift
	case own == 0 && c.mark == 0 && g.number.line > 0 && possible&withPoint != 0 && (g.comma || c.semicolons):
		err = fmt.Errorf("line %d: %q may have a decimal mark or a thousands separator: set the CSV decimal mark", g.number.line, g.number.text)
	}
	switch {
	case possible&asInt != 0:
		return arrow.PrimitiveTypes.Int64, s, err
	case possible&asWide != 0:
		return wideType, s, err
	case possible&asFloat != 0:
		return arrow.PrimitiveTypes.Float64, s, err
	}
	return arrow.BinaryTypes.LargeString, s, err
}

func (g *guess) decideInstant(c custom, s style) (t arrow.DataType, _ style, err error) {
	order := g.possible & asDate
	if order == asDayFirst|asMonthFirst && g.date.line > 0 {
		if order = c.order; order == 0 {
			err = fmt.Errorf("line %d: %q may have the day or the month first: set the CSV date format to %%d/%%m/%%Y or %%m/%%d/%%Y",
				g.date.line, g.date.text)
		}
	}
	if order&asDayFirst != 0 {
		s.layouts = dayFirstLayouts
	} else if order == asMonthFirst {
		s.layouts = monthFirstLayouts
	}
	switch {
	case !g.timed:
		return arrow.FixedWidthTypes.Date32, s, err
	case g.zoned:
		return &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "UTC"}, s, err
	case g.fine:
		return &arrow.TimestampType{Unit: arrow.Nanosecond}, s, err
	}
	return &arrow.TimestampType{Unit: arrow.Microsecond}, s, err
}

// Infer returns the type of values from key=value folders: integers or dates if all are written as such, or else text.
func Infer(values []string) arrow.DataType {
	g := newGuess('.', clearLayouts[0])
	for _, v := range values {
		if g.add(v, 1); strings.Trim(v, "-0123456789") != "" {
			return arrow.BinaryTypes.LargeString
		}
	}
	if t, _, _ := g.decide(custom{}); t.ID() == arrow.INT64 || t.ID() == arrow.DATE32 {
		return t
	}
	return arrow.BinaryTypes.LargeString
}

// Widen returns the type of a column that is a in some files and b in another.
func Widen(a, b arrow.DataType) arrow.DataType {
	for range 2 {
		stamp, _ := b.(*arrow.TimestampType)
		switch {
		case a.ID() == arrow.NULL, arrow.TypeEqual(a, b),
			a.ID() == arrow.INT64 && (b.ID() == arrow.FLOAT64 || arrow.TypeEqual(b, wideType)),
			a.ID() == arrow.DATE32 && stamp != nil && stamp.TimeZone == "":
			return b
		}
		a, b = b, a
	}
	return arrow.BinaryTypes.LargeString
}
