package scalar

import (
	"math"
	"strconv"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// sections is the table of functions. A new function takes one entry, whose help becomes its row in
// docs/functions.md by `go test -update`.
var sections = []struct {
	title     string
	functions []function
}{
	{"Operators", operators}, {"Conditional functions", conditionals}, {"Numeric functions", numberFunctions},
	{"Text functions", textFunctions}, {"Pattern matching", patternFunctions}, {"Date and time functions", dateFunctions},
}

var operators = []function{
	{"+,add", "Numbers; a date and days; a date, time, timestamp or interval and an interval; a date and a time.",
		either(arithmetic(logical.OpAdd), unaryPlus, dateArithmetic(logical.OpAdd), temporalSums)},
	{"-,subtract", "The inverse of `+`, and negation. Two dates differ by a BIGINT of days, two timestamps by an interval.",
		either(arithmetic(logical.OpSub), unaryMinus, dateArithmetic(logical.OpSub), temporalDifferences)},
	{"*,multiply", "Numbers, or an interval and a number.", either(arithmetic(logical.OpMul), intervalProducts)},
	{"/", "Numbers, giving a DOUBLE or FLOAT; or an interval by a number.", either(division, intervalQuotients)},
	{"//,divide", "Division that, for integers, rounds towards zero.", integerDivision},
	{"%,mod", "The remainder, with the sign of the dividend.", modulo},
	{"pow,power,^,**", "`(x, y)`: x to the power y, as a DOUBLE.", plain(math.Pow, double, double, double)},
	{"||", "Two values as texts, or two blobs, joined. NULL if either is.", taking(2, 2, join)},
	{"&", "Bitwise AND.", bitwise(func(a, b int64) int64 { return a & b })},
	{"|", "Bitwise OR.", bitwise(func(a, b int64) int64 { return a | b })},
	{"xor", "`(a, b)`: bitwise exclusive OR.", bitwise(func(a, b int64) int64 { return a ^ b })},
	{"<<", "Shift to the left. Losing a bit is an error.", shifting(shiftLeft)},
	{">>", "Shift to the right.", shifting(shiftRight)},
	{"~", "Whether a text contains a match of a regular expression. Before an integer, bitwise NOT.", either(complement, matching(""))},
	{"~*", "`~` in any letter case. `!~` and `!~*` are the negations.", matching("i")},
}

var conditionals = []function{
	{"coalesce,ifnull", "`(x, ...)`: the first that is not NULL.", taking(1, many, coalesce)},
	{"nullif", "`(x, y)`: NULL if x = y, else x.", taking(2, 2, nullIf)},
	{"greatest", "`(x, ...)`: the greatest that is not NULL.", taking(1, many, extreme(logical.OpGe))},
	{"least", "`(x, ...)`: the least that is not NULL.", taking(1, many, extreme(logical.OpLe))},
	{"if", "`(condition, x, y)`: x if the condition is true, else y.",
		taking(3, 3, func(args ...*logical.Expr) *logical.Expr { return caseOf(args) })},
	{"typeof", "`(x)`: the name of x's type.",
		taking(1, 1, func(args ...*logical.Expr) *logical.Expr { return Text(args[0].Type.String()) })},
}

var numberFunctions = []function{
	{"abs,@", "`(x)`: the magnitude.", abs},
	{"sign", "`(x)`: -1, 0 or 1.", sign},
	{"round", "`(x[, places])`: halves go away from zero. For a DECIMAL, places is a constant.",
		signing(rounder(toNearest, roundNearest, math.Round))},
	{"trunc", "`(x[, places])`: rounds towards zero.", rounder(towardsZero, roundTowardsZero, math.Trunc)},
	{"floor", "`(x)`: rounds down.", wholeRounder(downwards, roundDown, math.Floor)},
	{"ceil,ceiling", "`(x)`: rounds up.", wholeRounder(upwards, roundUp, math.Ceil)},
	{"sqrt", "`(x)`: the square root.", ofDouble(math.Sqrt)},
	{"cbrt", "`(x)`: the cube root.", ofDouble(math.Cbrt)},
	{"exp", "`(x)`: e to the power x.", ofDouble(math.Exp)},
	{"ln", "`(x)`: the natural logarithm.", ofDouble(math.Log)},
	{"log2", "`(x)`: the logarithm to base 2.", ofDouble(math.Log2)},
	{"log,log10", "`([base,] x)`: the logarithm, by default to base 10.",
		either(ofDouble(log10), plain(func(base, x float64) float64 { return log10(x) / log10(base) }, double, double, double))},
	{"pi", "`()`: π.", plain(func() float64 { return math.Pi }, double)},
	{"degrees", "`(radians)`", ofDouble(func(x float64) float64 { return x * (180 / math.Pi) })},
	{"radians", "`(degrees)`", ofDouble(func(x float64) float64 { return x * (math.Pi / 180) })},
	{"sin", "`(radians)`", ofDouble(math.Sin)},
	{"cos", "`(radians)`", ofDouble(math.Cos)},
	{"tan", "`(radians)`", ofDouble(math.Tan)},
	{"cot", "`(radians)`", ofDouble(func(x float64) float64 { return 1 / math.Tan(x) })},
	{"asin", "`(x)`", ofDouble(math.Asin)},
	{"acos", "`(x)`", ofDouble(math.Acos)},
	{"atan", "`(x)`", ofDouble(math.Atan)},
	{"atan2", "`(y, x)`", plain(math.Atan2, double, double, double)},
	{"sinh", "`(x)`", ofDouble(math.Sinh)},
	{"cosh", "`(x)`", ofDouble(math.Cosh)},
	{"tanh", "`(x)`", ofDouble(math.Tanh)},
	{"isnan", "`(x)`: whether x is NaN.", plain(math.IsNaN, boolean, double)},
	{"isinf", "`(x)`: whether a number, date or timestamp is infinite.", isInfBinder},
	{"isfinite", "`(x)`: whether x is neither.", isFiniteBinder},
	{"gcd", "`(a, b)`: the greatest common divisor.", overloads(fallible(gcd, bigint, bigint, bigint))},
	{"lcm", "`(a, b)`: the least common multiple.", overloads(fallible(lcm, bigint, bigint, bigint))},
	{"factorial", "`(n)`: n!, as a HUGEINT.", overloads(fallible(factorial, hugeint, integer))},
}

var textFunctions = []function{
	{"length,len,char_length,character_length", "`(s)`: the number of characters.", plain(characters, bigint, varchar)},
	{"strlen,octet_length", "`(s)`: the number of bytes of a text or blob.", textOrBlob(byteLength, bigint)},
	{"bit_length", "`(s)`: the number of bits.", plain(func(s string) int64 { return 8 * byteLength(s) }, bigint, varchar)},
	{"lower,lcase", "`(s)`: in lower case.", plain(lower, varchar, varchar)},
	{"upper,ucase", "`(s)`: in upper case.", plain(upper, varchar, varchar)},
	{"substring,substr", "`(s, start[, length])`: start counts from 1, or from the end if negative.",
		overloads(pure(substring, varchar, varchar, bigint, bigint), pure(substringFrom, varchar, varchar, bigint))},
	{"left", "`(s, n)`: the first n characters, or all but the last -n.", plain(left, varchar, varchar, bigint)},
	{"right", "`(s, n)`: the last n characters, or all but the first -n.", plain(right, varchar, varchar, bigint)},
	{"strpos,instr,position", "`(s, part)` or `position(part IN s)`: where part first starts, from 1, or 0.", plain(indexOf, bigint, varchar, varchar)},
	{"trim,btrim", "`(s[, characters])`: without spaces, or the characters, at either end.", trimming(strings.TrimFunc, strings.Trim)},
	{"ltrim", "`(s[, characters])`: the same at the start.", trimming(strings.TrimLeftFunc, strings.TrimLeft)},
	{"rtrim", "`(s[, characters])`: the same at the end.", trimming(strings.TrimRightFunc, strings.TrimRight)},
	{"lpad", "`(s, n, fill)`: cut, or filled on the left, to n characters.", overloads(fallible(padLeft, varchar, varchar, integer, varchar))},
	{"rpad", "`(s, n, fill)`: cut, or filled on the right, to n characters.", overloads(fallible(padRight, varchar, varchar, integer, varchar))},
	{"concat", "`(x, ...)`: the values as texts, joined, with NULLs left out.", taking(1, many, concat)},
	{"concat_ws", "`(separator, x, ...)`: the same with a separator.", taking(2, many, concatWithSeparator)},
	{"repeat", "`(s, n)`: s, n times.", overloads(fallible(repeat, varchar, varchar, bigint))},
	{"replace", "`(s, old, new)`: with each old replaced.", overloads(fallible(replace, varchar, varchar, varchar, varchar))},
	{"translate", "`(s, from, to)`: with each character of from replaced by its partner in to, or removed.",
		plain(translate, varchar, varchar, varchar, varchar)},
	{"overlay", "`(s PLACING new FROM start [FOR length])`: with a stretch replaced.", overloads(
		fallible(overlay, varchar, varchar, varchar, bigint, bigint),
		fallible(func(s, with string, start int64) string { return overlay(s, with, start, characters(with)) }, varchar, varchar, varchar, bigint))},
	{"reverse", "`(s)`: backwards.", plain(reverse, varchar, varchar)},
	{"split_part", "`(s, separator, n)`: part n, from 1 or from the end, or the empty text.", plain(splitPart, varchar, varchar, varchar, bigint)},
	{"ascii", "`(s)`: the first code point, or 0.", plain(func(s string) int64 { return max(firstCharacter(s), 0) }, integer, varchar)},
	{"unicode,ord", "`(s)`: the first code point, or -1.", plain(firstCharacter, integer, varchar)},
	{"chr", "`(n)`: the character with a code point.", overloads(fallible(character, varchar, integer))},
	{"hex,to_hex", "`(x)`: a text, blob or BIGINT in hexadecimal.", either(textOrBlob(hexOfText, varchar),
		plain(func(n int64) string { return strings.ToUpper(strconv.FormatUint(uint64(n), 16)) }, varchar, bigint))},
	{"md5", "`(s)`: the MD5 digest, in hexadecimal.", textOrBlob(md5Of, varchar)},
	{"sha256", "`(s)`: the SHA-256 digest, in hexadecimal.", textOrBlob(sha256Of, varchar)},
	{"encode", "`(s)`: a text's UTF-8 as a blob.", plain(func(s string) string { return s }, blob, varchar)},
	{"decode", "`(blob)`: the inverse.", overloads(fallible(decode, varchar, blob))},
}

var patternFunctions = []function{
	{"like,like_escape", "`s LIKE pattern [ESCAPE c]`: `%` is any text and `_` any character. There is no default escape.", like},
	{"ilike,ilike_escape", "The same in any letter case.", like},
	{"starts_with,prefix,^@", "`(s, part)`: whether s starts with part.", affix(strings.HasPrefix, false, true)},
	{"ends_with,suffix", "`(s, part)`: whether s ends with part.", affix(strings.HasSuffix, true, false)},
	{"contains", "`(s, part)`: whether part is in s.", affix(strings.Contains, true, true)},
	{"regexp_matches", "`(s, pattern[, options])`: whether s contains a match.", matching("")},
	{"regexp_full_match,similar_to", "`(s, pattern[, options])` or `s SIMILAR TO pattern`: whether all of s matches.", matching(wholeText)},
	{"regexp_extract", "`(s, pattern[, group][, options])`: the first match, or a group of it, or the empty text.", regexpExtract},
	{"regexp_replace", "`(s, pattern, new[, options])`: with the first match replaced. `\\1` in new is a group.", regexpReplace},
}

var dateFunctions = []function{
	{"date_part,datepart,extract", "`(field, x)` or `extract(field FROM x)`: a field of a date, time, timestamp or interval.", byField(1, datePart)},
	{"millennium century decade year quarter month week,weekofyear day,dayofmonth hour minute second millisecond microsecond " +
		"dayofweek,weekday isodow dayofyear isoyear yearweek era", "`(x)`: that field, as a BIGINT. Sunday is `dayofweek` 0 and `isodow` 7.", datePart},
	{"date_trunc,datetrunc", "`(unit, x)`: the timestamp at which x's unit starts, or an interval cut to it.", byField(1, dateTrunc)},
	{"time_bucket", "`(width, x)`: the start of x's period. Periods count from 2000-01-03, or those of months from 2000-01-01.", timeBucket},
	{"date_diff,datediff", "`(unit, from, to)`: how many boundaries of the unit lie between; for weeks, whole weeks.", byField(2, dateDiff)},
	{"date_sub,datesub", "`(unit, from, to)`: how many whole units lie between.", byField(2, dateSub)},
	{"date_add", "`(x, interval)`: x + interval.", either(dateArithmetic(logical.OpAdd), temporalSums)},
	{"age", "`(to, from)`: the difference in years, months, days and time.", overloads(fallible(nullAtEitherInfinity(age), interval, timestamp, timestamp))},
	{"last_day", "`(x)`: the last date of x's month.", onDay(fallible(nullAtInfinity(date, lastDay), date, date))},
	{"dayname", "`(x)`: the weekday, in English.", onDay(
		pure(nullAtInfinity(date, func(days int64) string { return midnight(days).Weekday().String() }), varchar, date))},
	{"monthname", "`(x)`: the month, in English.", onDay(
		pure(nullAtInfinity(date, func(days int64) string { return midnight(days).Month().String() }), varchar, date))},
	{"make_date", "`(year, month, day)`", overloads(fallible(makeDate, date, bigint, bigint, bigint))},
	{"make_time", "`(hour, minute, seconds)`", overloads(fallible(makeTime, timeOfDay, bigint, bigint, double))},
	{"make_timestamp", "`(year, month, day, hour, minute, seconds)` or `(microseconds since 1970)`", overloads(
		fallible(makeTimestamp, timestamp, bigint, bigint, bigint, bigint, bigint, double),
		fallible(func(v int64) int64 { return finiteTimestamp(widen(v)) }, timestamp, bigint))},
	{"to_timestamp", "`(seconds since 1970)`: a TIMESTAMPTZ.", overloads(fallible(secondsToMicros, timestampTZ, double))},
	{"epoch", "`(x)`: the seconds since 1970, or of a time or interval, as a DOUBLE.", epoch},
	{"epoch_ms", "`(x)`: the milliseconds since 1970; or, given those, the timestamp.", overloads(
		pure(nullAtInfinity(timestamp, inThousands), bigint, timestamp),
		fallible(func(v int64) int64 { return mulInts(v, 1000) }, timestamp, bigint))},
	{"epoch_us", "`(x)`: the microseconds since 1970.", plain(nullAtInfinity(timestamp, func(v int64) int64 { return v }), bigint, timestamp)},
	{"to_millennia to_centuries to_decades to_years to_quarters to_months to_weeks to_days to_hours to_minutes to_seconds " +
		"to_milliseconds to_microseconds", "`(n)`: an interval of n such units.", toUnits},
	{"strftime", "`(x, format)`: a date or timestamp as text.", commuted(strftime)},
	{"strptime try_strptime", "`(s, format)`: a text as a timestamp. `try_strptime` gives NULL in place of an error.", strptime},
	{"timezone", "`('UTC', x)` or `x AT TIME ZONE 'UTC'`: a TIMESTAMP as a TIMESTAMPTZ, or the reverse.", inZone},
}
