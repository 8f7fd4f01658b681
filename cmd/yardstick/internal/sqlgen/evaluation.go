package sqlgen

import (
	"fmt"
	"strings"
)

// These queries test when, and how often, an expression is evaluated.

// chainedValues draws a chain of values that each use the one before several times: as aliases, as
// stacked subqueries or as WITH queries. The last step would overflow in a branch that is never taken.
func (g *Generator) chainedValues() Query {
	const start = "CAST(a % 7 AS BIGINT) AS k, CAST(b % 5 AS BIGINT) AS step0"
	table, depth := pick(g, g.Tables).Name, g.between(3, 6)
	aliases, stacked := start, "SELECT "+start+" FROM "+table
	with := "WITH level0 AS (" + stacked + ")"
	for i := 1; i <= depth; i++ {
		step := g.oneOf("CASE WHEN X > 3 THEN X - 1 ELSE X + 2 END|CASE WHEN k > 2 THEN X - 1 WHEN k > 0 THEN X + 1 END|" +
			"coalesce(nullif(k, 1), X + 1, 0)|greatest(X * 2, k) - X|CASE WHEN k = 1 OR X BETWEEN 0 AND 2 THEN k ELSE X END|" +
			"CASE WHEN k = 2 THEN 9 WHEN X IN (k, 1) THEN -X ELSE X END")
		if i == depth {
			step = "CASE WHEN k > 7 THEN X * 9223372036854775807 ELSE X END"
		}
		step = fmt.Sprintf("%s AS step%d", strings.ReplaceAll(step, "X", fmt.Sprint("step", i-1)), i)
		aliases += ", " + step
		stacked = "SELECT k, " + step + " FROM (" + stacked + ")"
		with += fmt.Sprintf(", level%d AS (SELECT k, %s FROM level%d)", i, step, i-1)
	}
	chain := pick(g, []string{"SELECT " + aliases + " FROM " + table, stacked, fmt.Sprint(with, " SELECT * FROM level", depth)})
	use := g.oneOf("SELECT k, X FROM ({})|SELECT X, count(*) FROM ({}) GROUP BY 1|SELECT sum(X), min(X + k) FROM ({}) WHERE X <> 2|" +
		"SELECT count(*), sum(X) FROM ({}) JOIN t5 ON t5.a = k")
	return Query{root: form(strings.ReplaceAll(use, "X", fmt.Sprint("step", depth)), leaf(chain))}
}

// unjoinedFault draws a join with an expression that fails on just the rows that the join turns away.
func (g *Generator) unjoinedFault() Query {
	absent := g.between(0, 3)
	fault := strings.ReplaceAll(g.oneOf("CASE WHEN x.a = K THEN 4611686018427387904 ELSE x.b % 9 END * 4|100 // (CAST(x.a % 100 AS INTEGER) - K)|"+
		"CAST(CASE WHEN x.a = K THEN 'none' ELSE '1' END AS INTEGER)|CAST(CASE WHEN x.a = K THEN 1000 ELSE 1 END AS TINYINT)"), "K", fmt.Sprint(absent))
	from := fmt.Sprintf("%s x JOIN (SELECT * FROM %s WHERE a %% 100 <> %d) y ON x.a = y.a", pick(g, g.Tables).Name, g.smallTable().Name, absent)
	if g.chance(40) {
		from += fmt.Sprintf(" %s %s z ON z.b = %s.b", g.oneOf("JOIN|LEFT JOIN"), g.smallTable().Name, g.oneOf("x|y"))
	}
	use := g.oneOf("SELECT sum({}) AS bait FROM #|SELECT y.b, max({}) AS bait, count(*) FROM # GROUP BY 1|" +
		"SELECT min({}) AS bait, max(y.b) FROM #|SELECT count({}) AS bait, sum(y.b) FROM #")
	return Query{root: form(strings.Replace(use, "#", from, 1), leaf(fault))}
}

// separateExtremes draws the least or greatest of a cast from each side of a join of two large tables.
// Run as a product, it takes millions of steps.
func (g *Generator) separateExtremes() Query {
	large := g.Tables[len(g.Tables)-2:]
	x, y := pick(g, large), pick(g, large)
	var extremes []*node
	for _, side := range []string{"x", "y"} {
		extremes = append(extremes, leaf(fmt.Sprintf("%s(CAST(CAST(%s.%s AS VARCHAR) AS HUGEINT))", g.oneOf("min|max"), side, g.oneOf("a|b"))))
	}
	from := fmt.Sprintf("%s x JOIN %s y ON x.%s = y.%s", x.Name, y.Name, x.Columns[3].Name, y.Columns[0].Name)
	return Query{root: form("SELECT {} FROM "+from, list(", ", extremes...))}
}

func (g *Generator) smallTable() Table { return pick(g, g.Tables[2:len(g.Tables)-2]) }
