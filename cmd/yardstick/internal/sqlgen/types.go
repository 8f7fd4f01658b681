package sqlgen

import (
	"math"
	"strings"
)

// family is a set of types that mix without a cast.
type family string

const (
	boolean   family = "bool"
	integer   family = "int"
	decimal   family = "dec"
	float     family = "float"
	text      family = "text"
	blob      family = "blob"
	date      family = "date"
	clock     family = "time"
	timestamp family = "ts"
	zoned     family = "tz"
	nanos     family = "ns"
	interval  family = "interval"
)

// weighted lists each family as often as it should be drawn.
var weighted = []family{
	integer, integer, integer, integer, integer, integer, text, text, text, decimal, decimal, float, float,
	boolean, boolean, date, date, timestamp, blob, clock, zoned, nanos, interval,
}

type sqlType struct {
	name     string
	capacity float64  // the greatest value, for integers
	scale    int      // for decimals
	extremes []string // values at the edges of the type
}

func (t sqlType) unsigned() bool { return strings.HasPrefix(t.name, "U") }

type familyInfo struct {
	types  []sqlType
	common []string // few, so that rows match
	format string   // of a literal
}

func (f *familyInfo) literal(value string) string { return strings.Replace(f.format, "{}", value, 1) }

func words(s string) []string { return strings.Split(s, "|") }

var families = map[family]*familyInfo{
	boolean: {[]sqlType{{name: "BOOLEAN"}}, words("TRUE|FALSE"), "{}"},
	integer: {[]sqlType{
		{"INTEGER", math.MaxInt32, 0, words("2147483647|-2147483648|-1|65536")},
		{"BIGINT", 9e18, 0, words("9223372036854775807|-9223372036854775808|-1|4294967296|4294967297|9007199254740993")},
		{"SMALLINT", math.MaxInt16, 0, words("32767|-32768|-1|256")},
		{"TINYINT", math.MaxInt8, 0, words("127|-128|-1")},
		{"UINTEGER", math.MaxUint32, 0, words("4294967295|2147483648")},
		{"UBIGINT", 1.8e19, 0, words("18446744073709551615|9223372036854775808|4294967296")},
		{"USMALLINT", math.MaxUint16, 0, words("65535|32768")},
		{"UTINYINT", math.MaxUint8, 0, words("255|128")},
	}, words("1|0|2|3|4|5|7|10"), "{}"},
	decimal: {[]sqlType{
		{"DECIMAL(9,2)", 0, 2, words("9999999.99|-9999999.99|0.01")},
		{"DECIMAL(4,1)", 0, 1, words("999.9|-999.9")},
		{"DECIMAL(18,3)", 0, 3, words("999999999999999.999|-999999999999999.999|0.001")},
		{"DECIMAL(30,4)", 0, 4, words("18446744073709551616.0001|-99999999999999999999.9999")},
	}, words("1.0|0.0|2.5|-1.5|2.00|0.25|3.0|12.75"), "({})"},
	float: {[]sqlType{
		{name: "DOUBLE", extremes: words("nan|inf|-inf|-0.0|1e300|5e-324|0.1|9007199254740992")},
		{name: "FLOAT", extremes: words("nan|inf|-inf|-0.0|3e38|0.1|16777216")},
	}, words("1|0|2|2.5|-1.5|0.25|3|100"), "({}e0)"},
	text: {[]sqlType{{name: "VARCHAR", extremes: words("|ü|ÄÖ straße|日本語|a%b|a_b|it''s|a\\b| a |12|-3|2020-02-29|abcdefgh|abcdefghi|a text longer than sixteen bytes|a text longer than sixteen bytez")}},
		words("a|b|ab|abc|B|ba|Abc|b c"), "'{}'"},
	blob: {[]sqlType{{name: "BLOB", extremes: words(`|\x00|\xFF\xFE|a\x00`)}}, words("a|b|ab"), "'{}'::BLOB"},
	date: {[]sqlType{{name: "DATE", extremes: words("1000-01-01|9000-12-31|1969-12-31|1970-01-01|1900-02-28|infinity|-infinity")}},
		words("2020-01-01|2020-02-29|2020-01-31|2021-01-03|1999-12-31"), "DATE '{}'"},
	clock: {[]sqlType{{name: "TIME", extremes: words("23:59:59.999999|00:00:00.000001")}}, words("00:00:00|12:30:00|08:15:45.5"), "TIME '{}'"},
	timestamp: {[]sqlType{{name: "TIMESTAMP", extremes: words("1000-01-01 00:00:00|9000-12-31 23:59:59.999999|1969-12-31 23:59:59.5|infinity|-infinity")}},
		words("2020-01-01 00:00:00|2020-02-29 12:30:00|2020-01-31 23:59:59.25|1999-12-31 06:00:01"), "TIMESTAMP '{}'"},
	zoned: {[]sqlType{{name: "TIMESTAMPTZ", extremes: words("1969-12-31 23:59:59.999999+00|2400-01-01 00:00:00+00|infinity|-infinity")}},
		words("2020-01-01 00:00:00+00|2020-01-01 02:00:00+02|2020-02-29 12:30:00-05"), "TIMESTAMPTZ '{}'"},
	nanos: {[]sqlType{{name: "TIMESTAMP_NS", extremes: words("1700-01-01 00:00:00|2262-01-01 00:00:00.999999999|infinity|-infinity")}},
		words("2020-01-01 00:00:00|2020-01-01 00:00:00.000000001|2020-02-29 12:30:00.5"), "'{}'::TIMESTAMP_NS"},
	interval: {[]sqlType{{name: "INTERVAL", extremes: words("10000 days|00:00:00.001")}}, words("1 day|0 days|3 days 04:00:00|00:30:00|45 days"), "INTERVAL '{}'"},
}

// shape is what the generator knows of an expression's type and values.
type shape struct {
	family   family
	bound    float64 // no number's magnitude is greater; infinite for a float unless its sums are exact
	capacity float64 // an integer's type holds at least this
	scale    int     // a decimal has at most these places
	unsigned bool    // an integer's type may be unsigned
}

// merge is the shape of a value that is one or the other.
func (s shape) merge(o shape) shape {
	return shape{s.family, max(s.bound, o.bound), max(s.capacity, o.capacity), max(s.scale, o.scale), s.unsigned || o.unsigned}
}

type value struct {
	*node
	shape
	key bool // a column that is likely to match others
}

func (s shape) of(n *node) value { return value{node: n.as(string(s.family)), shape: s} }

func truth(format string, children ...*node) value {
	return shape{family: boolean}.of(form(format, children...))
}

func nodesOf(values []value) []*node {
	nodes := make([]*node, len(values))
	for i, v := range values {
		nodes[i] = v.node
	}
	return nodes
}
