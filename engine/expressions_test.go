package engine_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine"
)

// levels joins n copies of a format, in which # is the copy's number from 1 and @ is one less.
func levels(n int, format string) string {
	var out strings.Builder
	for i := 1; i <= n; i++ {
		out.WriteString(strings.NewReplacer("#", strconv.Itoa(i), "@", strconv.Itoa(i-1)).Replace(format))
	}
	return out.String()
}

// recurrence is an expression of x that uses it more than once, with its meaning for a row's k.
type recurrence struct {
	sql  string
	next func(x, k int) int
}

func either(condition bool, then, otherwise int) int {
	if condition {
		return then
	}
	return otherwise
}

var recurrences = map[string]recurrence{
	"coalesce":       {"coalesce(nullif({x}, 3), 4)", func(x, _ int) int { return either(x == 3, 4, x) }},
	"later argument": {"coalesce(nullif(k % 3, 0), {x} + 1, 0)", func(x, k int) int { return either(k%3 != 0, k%3, x+1) }},
	"greatest":       {"least(greatest({x} + 1, k, 2), 70)", func(x, k int) int { return min(max(x+1, k, 2), 70) }},
	"between":        {"CAST({x} + k BETWEEN 1 AND 7 AS BIGINT)", func(x, k int) int { return either(1 <= x+k && x+k <= 7, 1, 0) }},
	"simple case":    {"CASE {x} WHEN 1 THEN 2 WHEN 2 THEN k ELSE 1 END", func(x, k int) int { return either(x == 1, 2, either(x == 2, k, 1)) }},
	"in":             {"CAST({x} IN (k, k - 1, 1) AS BIGINT)", func(x, k int) int { return either(x == k || x == k-1 || x == 1, 1, 0) }},
	"case":           {"CASE WHEN {x} > 5 THEN {x} - 1 ELSE {x} + 2 END", func(x, _ int) int { return either(x > 5, x-1, x+2) }},
	"both branches":  {"CASE WHEN k > 5 THEN {x} - 1 ELSE {x} + 2 END", func(x, k int) int { return either(k > 5, x-1, x+2) }},
	"some branches": {"CASE WHEN k > 6 THEN {x} - 1 WHEN k > 2 THEN {x} + 2 ELSE k END",
		func(x, k int) int { return either(k > 6, x-1, either(k > 2, x+2, k)) }},
	"arithmetic": {"({x} + {x} * {x} + 1) % 11", func(x, _ int) int { return (x + x*x + 1) % 11 }},
}

func (r recurrence) of(x string) string { return strings.ReplaceAll(r.sql, "{x}", x) }

func (r recurrence) aliases(n int) string { return "k AS c0" + levels(n, ", "+r.of("c@")+" AS c#") }

// stackings are the ways to apply a recurrence n times. Each query gives the sum of the results.
var stackings = map[string]func(r recurrence, n int) string{
	"nested": func(r recurrence, n int) string {
		before, after, _ := strings.Cut(r.sql, "{x}")
		if strings.Contains(after, "{x}") {
			return "" // its text would be exponential
		}
		return "SELECT sum(" + strings.Repeat(before, n) + "k" + strings.Repeat(after, n) + ") FROM t"
	},
	"aliases": func(r recurrence, n int) string {
		return "SELECT sum(c" + strconv.Itoa(n) + ") FROM (SELECT " + r.aliases(n) + " FROM t)"
	},
	"aliases in every clause": func(r recurrence, n int) string {
		return strings.ReplaceAll("SELECT sum(top) FROM (SELECT DISTINCT "+r.aliases(n)+
			" FROM t WHERE top > -999 OR top IS NULL GROUP BY k, top HAVING top < 999 ORDER BY top + 1, c1 LIMIT 99)", "top", "c"+strconv.Itoa(n))
	},
	"subqueries": func(r recurrence, n int) string {
		return "SELECT sum(x) FROM " + strings.Repeat("(SELECT k, "+r.of("x")+" AS x FROM ", n) + "(SELECT k, k AS x FROM t)" + strings.Repeat(")", n)
	},
	"WITH under a join": func(r recurrence, n int) string {
		return strings.ReplaceAll("WITH w0 AS (SELECT k, k AS x FROM t)"+levels(n, ", w# AS (SELECT k, "+r.of("x")+" AS x FROM w@)")+
			" SELECT sum(x) FROM top JOIN t USING (k) WHERE x > -999 AND EXISTS (SELECT 1 FROM t u WHERE u.k + 999 > x)", "top", "w"+strconv.Itoa(n))
	},
}

func TestSharedSubexpressionsAreComputedOnce(t *testing.T) {
	const rows, depth = 10, 60
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "t", "k", rows, func(i int) []int64 { return []int64{int64(i)} })
	size := func(t *testing.T, sql string) int {
		return strings.Count(must(e.Explain(t.Context(), sql, engine.ExplainOptions{}))(t).IR, " ")
	}
	for name, r := range recurrences {
		want := 0
		for k := range rows {
			x := k
			for range depth {
				x = r.next(x, k)
			}
			want += x
		}
		for way, stack := range stackings {
			if stack(r, 1) == "" {
				continue
			}
			t.Run(name+"/"+way, func(t *testing.T) {
				expect(t, e, stack(r, depth), strconv.Itoa(want))
				// Indentation aside, twice the depth is twice the code.
				if half, whole := size(t, stack(r, 12)), size(t, stack(r, 24)); whole > 3*half {
					t.Errorf("the IR grows from %d to %d words", half, whole)
				}
			})
		}
	}
}

func TestSharedConditionsAreComputedOnce(t *testing.T) {
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "t", "k", 10, func(i int) []int64 { return []int64{int64(i)} })
	for _, same := range []string{"c@ AND c@", "c@ OR c@", "c@ AND k > 2 OR c@ AND k <= 2", "NOT (NOT c@ OR NOT c@ AND k > #)",
		"(c@ OR k = 1) AND (c@ OR k = 2)", "c@ AND k > 4 OR NOT c@ AND k = 99", "c@ BETWEEN c@ AND c@ AND c@", "(c@, k) = (true, k) AND NOT (c@ IS NULL)"} {
		aliases := "k > 4 AS c0" + levels(60, ", "+same+" AS c#")
		expect(t, e, "SELECT count(*) FROM (SELECT "+aliases+" FROM t WHERE c60)", "5")
		expect(t, e, "SELECT count(*) FROM (SELECT k, "+aliases+" FROM t) a JOIN t b USING (k) WHERE NOT c60 OR b.k = 9", "6")
		expect(t, e, "SELECT count(c60) FROM t b LEFT JOIN (SELECT k, "+aliases+" FROM t) a ON a.k = b.k AND c60", "5")
	}
}

func TestKeyedJoinIsNeverAProduct(t *testing.T) {
	const rows = 3000
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "a", "id v", rows, func(i int) []int64 { return []int64{int64(i), int64(i * 7 % 1000)} })
	ints(t, e, "b", "id v", rows, func(i int) []int64 { return []int64{int64(i + 1), int64(i*11%1000 + 5)} })
	var settings []engine.Settings
	for _, opt := range []engine.Opt{engine.Opt0, engine.Opt3, engine.Opt4, engine.Opt5} {
		settings = append(settings, engine.Settings{Opt: opt})
	}
	settings = append(settings, suiteSettings...)
	for sql, want := range map[string]string{
		"SELECT min(a.v), max(b.v) FROM a JOIN b USING (id)":                                                                            "0\t1004",
		"SELECT min(CAST(a.v::VARCHAR AS INT)), min(CAST(b.v::VARCHAR AS INT)), max(3) FROM a JOIN b USING (id)":                        "0\t5\t3",
		"SELECT max(a.v * a.v * a.v * a.v * a.v * a.v) > 0, min(100 // b.v), min(c.id) FROM a, b, a c WHERE a.id = b.id AND b.v = c.id": "true\t0\t5",
		"SELECT count(c.id) FROM a LEFT JOIN b USING (id) LEFT JOIN a c ON c.id = CAST(b.v::VARCHAR AS INT)":                            "2999",
		"SELECT count(c.id) FROM a LEFT JOIN b USING (id) LEFT JOIN a c ON c.id = coalesce(b.v, 0) + a.v":                               "3000",
	} {
		for _, s := range settings {
			s.Backend = engine.BackendYaegi
			if steps := expect(t, must(e.With(s))(t), sql, want).Steps; steps > 20*rows {
				t.Errorf("%s\ntook %d steps with %s", sql, steps, describe(s))
			}
		}
	}
}
