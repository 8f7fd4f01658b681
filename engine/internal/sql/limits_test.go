package sql

import (
	"strconv"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
)

// series returns n copies of a format, in which # is the copy's number from 1 and @ is one less.
func series(n int, format string) string {
	var out strings.Builder
	for i := 1; i <= n; i++ {
		out.WriteString(strings.ReplaceAll(strings.ReplaceAll(format, "#", strconv.Itoa(i)), "@", strconv.Itoa(i-1)))
	}
	return out.String()
}

func nested(n int, open, middle, end string) string { return series(n, open) + middle + series(n, end) }

func TestLargeStatementsBind(t *testing.T) {
	for name, text := range map[string]string{
		"IN list":    "SELECT k FROM r WHERE k IN (0" + series(100_000, ", -#") + ")",
		"OR list":    "SELECT k FROM r WHERE k = 0" + series(10_000, " OR k BETWEEN # AND # + 1"),
		"CASE":       "SELECT CASE" + series(5_000, " WHEN k = # THEN a + #") + " END FROM r",
		"VALUES":     "VALUES (0, '')" + series(20_000, ", (#, '#')"),
		"columns":    "SELECT k" + series(5_000, ", a + # AS c#") + " FROM r",
		"chain":      "SELECT a" + series(syntax.MaxChain, " + a") + " FROM r",
		"unions":     "SELECT 0" + series(syntax.MaxChain, " UNION ALL SELECT #"),
		"excepts":    "SELECT 0" + series(syntax.MaxChain, " EXCEPT SELECT #"),
		"joins":      "SELECT * FROM r t0" + series(syntax.MaxTables-1, " JOIN r t# ON t#.k = t@.a"),
		"full joins": "SELECT k FROM r t0" + series(63, " FULL JOIN r t# USING (k)"),
		"nesting":    "SELECT " + nested(syntax.MaxNesting, "(SELECT ", "k", " FROM r)"),
		"correlated": "SELECT 1 FROM r t0 WHERE " + nested(60, "EXISTS (SELECT 1 FROM r t# WHERE t#.k < t0.a AND ", "true", ")"),
		"BETWEEN":    "SELECT " + nested(60, "(", "(k > 0)", " BETWEEN (k > 1) AND (k > 2))") + " FROM r",
		"aliases":    "SELECT a AS c0" + series(60, ", c@ + c@ AS c#") + " FROM r",
		"subqueries": "SELECT (SELECT k FROM s) AS c0" + series(60, ", c@ + c@ AS c#") + " FROM r WHERE c60 = 1",
		"WITH":       "WITH w0 AS (SELECT k FROM r)" + series(200, ", w# AS (SELECT x.k FROM w@ x, w@ y)") + " SELECT * FROM w200",
	} {
		t.Run(name, func(t *testing.T) { newSchema(t).mustBind(t, text) })
	}
}

func TestViewsOfViewsAreShared(t *testing.T) {
	views, _ := Split("CREATE VIEW v0 AS SELECT k FROM r;" + series(100, "CREATE VIEW v# AS SELECT x.k FROM v@ x, v@ y;"))
	if n := len(relationsOf(newSchema(t, views...).mustBind(t, "SELECT * FROM v100"))); n > 1000 {
		t.Errorf("the query has %d relations", n)
	}
}

func TestLimits(t *testing.T) {
	const n, chained = 30_000, "are chained"
	for name, c := range map[string][2]string{
		"size":        {"SELECT 1" + strings.Repeat(" ", syntax.MaxTextBytes), "bytes"},
		"parentheses": {"SELECT " + nested(n, "(", "1", ")"), "nests"},
		"CASE":        {"SELECT " + nested(n, "CASE WHEN true THEN ", "1", " END"), "nests"},
		"sum":         {"SELECT 1" + series(n, "+1"), chained},
		"signs":       {"SELECT " + series(n, "+-") + "k", chained},
		"casts":       {"SELECT 1" + series(n, "::int"), chained},
		"NOT":         {"SELECT" + series(n, " NOT") + " true", chained},
		"IS NULL":     {"SELECT 1" + series(n, " BETWEEN 1 AND 2 ISNULL"), chained},
		"labels":      {"SELECT 1" + series(n, " + r.and"), chained},
		"stacked":     {"SELECT " + nested(100, "(", "1", series(300, "+1")+")"), chained},
		"unions":      {"SELECT 1, 2" + series(n, " UNION SELECT 1, 2"), chained},
		"joins":       {"SELECT 1 FROM r" + series(n, " JOIN r ON true AND true"), "tables"},
		"commas":      {"SELECT 1 FROM r" + series(syntax.MaxTables, ", r"), "tables"},
		"lists":       {"SELECT " + nested(n, "[", "1", "]"), "nests"},
		"subscripts":  {"SELECT k" + series(n, "[1].a"), chained},
		"list types":  {"SELECT 1::int" + series(n, "[]"), chained},
		"structs":     {"SELECT 1::" + nested(n, "struct(a ", "int", ")"), "nests"},
		"low bounds":  {"SELECT 1" + series(n, " BETWEEN 1"), chained},
		"REPLACE":     {"SELECT" + series(n, " * REPLACE"), chained},
		"right joins": {"SELECT 1 FROM r" + series(n, " JOIN r"), "tables"},
		"pivots":      {"FROM r" + series(n, " PIVOT (count(*) FOR k IN (1))"), chained},
		"headings":    {"PIVOT r ON k IN (1, 2)" + series(40, ", a IN (1, 2)"), "too complex"},
		"parameter":   {"SELECT $99999999999999999999", "numbered"},
		"NOT IN": {
			"SELECT 1 FROM r t0 WHERE " + nested(40, "a NOT IN (SELECT k FROM r t# WHERE t#.k < t0.a AND ", "true", ")"), "expand",
		},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := newSchema(t).bind(c[0]); err == nil || !strings.Contains(err.Error(), c[1]) {
				t.Errorf("got %v, want %q", err, c[1])
			}
		})
	}
}
