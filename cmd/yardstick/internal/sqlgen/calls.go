package sqlgen

import (
	"math"
	"regexp"
	"strings"
)

// A call is SQL in which {FAMILY} is an expression of that family, {small} an INTEGER from -5 to 5,
// {plain} anything whose text is defined, and [a;b] one of the alternatives. No call can fail.
const (
	units    = "'[year;quarter;month;week;day;hour;minute;second;decade]'"
	moment   = "[{date};{ts}]"
	finite   = "nullif(nullif({ts}, 'infinity'), '-infinity')"
	number   = "[{int};{dec};{float}]"
	likes    = "'[a%;%b%;%c;_;a_%;%;%a%b%;_b_;%ü%;;ab;%e%s]'"
	regexps  = "'[a;^a;b$;a.*c;(a|b)+;^.?$;\\d+;\\s;(.)(.)]'"
	duration = "INTERVAL '[1 month;1 year;-13 months;2 days;36 hours;1 month 1 day;90 minutes]'"
)

var exactCalls = map[family][]string{
	boolean: {
		"({text} [;NOT ][LIKE;LIKE;ILIKE] " + likes + ")",
		"({text} [;NOT ]LIKE " + likes + ")",
		"({text} [;NOT ][LIKE;ILIKE] '[a!%b;%!_%;a%;%!!%]' ESCAPE '!')",
		"({text} [LIKE;NOT LIKE] ({text} || '%'))",
		"[starts_with;ends_with;contains]({text}, [{text};'a';'b'])",
		"[regexp_matches;regexp_full_match]({text}, " + regexps + "[;, 'i'])",
		"({text} [;NOT ]SIMILAR TO " + regexps + ")",
		"[isnan;isinf;isfinite]({float})",
		"[isinf;isfinite]([{date};{ts};{tz};{ns}])",
		"CAST({int} AS BOOLEAN)",
	},
	integer: {
		"[length;strlen;bit_length;ascii;unicode]({text})",
		"[strpos({text}, {text});position({text} IN {text});octet_length({blob})]",
		"extract([year;month;day;quarter;week;dow;doy;isodow;isoyear;decade;century] FROM " + moment + ")",
		"[year;month;day;dayofweek;dayofyear;yearweek]({date})",
		"[hour;minute;second;millisecond]([{ts};{time};{interval}])",
		"[date_diff;date_sub]('[year;month;day;week;quarter]', " + moment + ", " + moment + ")",
		"(({date} - {date}) % 10000000)",
		"CAST([sign(" + number + ");{bool}] AS INTEGER)",
		"[gcd;lcm]({small}, {small})",
		"(abs({small}) [<<;>>] abs({small}))",
	},
	decimal: {"CAST({small} AS DECIMAL([4,1;9,2;18,2;25,2]))", "({small} * 1.25)"},
	float: {
		"({float} [+;-;*] " + number + ")",
		"(" + number + " / nullif(" + number + ", 0))",
		"[abs;floor;ceil;round;trunc]({float})",
		"(- {float})",
		"sqrt(abs({float}))",
		"CAST(" + number + " AS DOUBLE)",
		"CAST({small} AS FLOAT)",
		"epoch([{date};{interval}])",
	},
	text: {
		"[lower;upper;trim;ltrim;rtrim;reverse;md5;hex]({text})",
		"({text} || [{text};{text};{plain}])",
		"[concat(;concat_ws('-', ]{plain}, {plain})",
		"substring({text}[, {small};, {small}, {small}; FROM 2 FOR 2])",
		"[left;right;repeat]({text}, {small})",
		"[lpad;rpad]({text}, {small}, '[x;éy]')",
		"[replace;translate]({text}, [{text};'a';'ab'], {text})",
		"[trim;ltrim;rtrim]({text}, 'ab')",
		"split_part({text}, '[b; ;a]', {small})",
		"regexp_replace({text}, " + regexps + ", '[x;;<\\0>]'[;, 'g'])",
		"regexp_extract({text}, " + regexps + ")",
		"CAST({plain} AS VARCHAR)",
		"CAST(({float} + 0) AS VARCHAR)",
		"[dayname;monthname](" + moment + ")",
		"strftime(" + moment + ", '[%Y-%m;%d/%m/%y %H:%M;%j %a %b]')",
		"chr(70 + {small})",
	},
	blob: {"encode({text})", "({blob} || {blob})"},
	date: {
		"({date} [+;-] {small})",
		"CAST([{ts};{tz}] AS DATE)",
		"last_day(" + moment + ")",
		"make_date(2020 + {small}, 6 + {small}, 28)",
		"TRY_CAST({text} AS DATE)",
	},
	clock: {"TRY_CAST({ts} AS TIME)", "({time} [+;-] {interval})"},
	timestamp: {
		"(" + moment + " [+;-] " + duration + ")",
		"({ts} [+;-] to_[days;hours;months]({small}))",
		"date_trunc(" + units + ", {ts})",
		"CAST([{date};{tz};{ns}] AS TIMESTAMP)",
		"({date} + {time})",
		"time_bucket(INTERVAL '[1 day;2 hours;3 months]', {ts})",
	},
	zoned:    {"CAST({ts} AS TIMESTAMPTZ)", "({tz} [+;-] " + duration + ")"},
	nanos:    {"CAST(TIMESTAMP '2020-01-01 00:00:00' + to_days({small}) AS TIMESTAMP_NS)"},
	interval: {"(" + finite + " - " + finite + ")", "to_[days;hours;minutes]({small})", "(- {interval})"},
}

// inexactCalls give floats whose last digit depends on the maths library.
var inexactCalls = []string{"[sin;cos;atan;exp;cbrt;tanh;degrees]({small})", "[ln;log2;log10](abs({float}) + 1)", "pow({small}, 3)", "pow(1.5e0, {small})"}

var (
	alternatives = regexp.MustCompile(`\[[^\[\]]*\]`)
	hole         = regexp.MustCompile(`\{[a-z]+\}`)
)

func (g *Generator) call(f family, calls []string, s scope, depth int) value {
	format := pick(g, calls)
	for alternatives.MatchString(format) {
		format = alternatives.ReplaceAllStringFunc(format, func(m string) string { return pick(g, strings.Split(m[1:len(m)-1], ";")) })
	}
	var args []*node
	format = hole.ReplaceAllStringFunc(format, func(m string) string {
		args = append(args, g.argument(m[1:len(m)-1], s, depth))
		return "{}"
	})
	result := shape{family: f}
	switch f {
	case integer:
		result.bound, result.capacity = 1e7, math.MaxInt32
	case decimal:
		result.bound, result.scale = 10, 2
	case float:
		result.bound = math.Inf(1)
	}
	return result.of(form(format, args...))
}

func (g *Generator) argument(kind string, s scope, depth int) *node {
	switch kind {
	case "small":
		if g.chance(50) {
			return leaf(g.oneOf("1|2|3|0|(-1)|(-2)|5"))
		}
		return form("CAST({} % 6 AS INTEGER)", g.expr(integer, s, depth).node)
	case "plain":
		if f := g.someFamily(s); f != float && f != blob {
			return g.expr(f, s, depth).node
		}
		return g.expr(text, s, depth).node
	}
	return g.expr(family(kind), s, depth).node
}
