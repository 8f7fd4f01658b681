package sqlgen

import (
	"slices"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/result"
)

// The answers must be the same from DuckDB on the same rows in the opposite order.
func TestQueriesAreValidDefinedAndMostlyNonEmpty(t *testing.T) {
	const rounds, queries = 2, 200
	refused, nonEmpty := 0, 0
	for round := range uint64(rounds) {
		g := New(1, round)
		var answers [2]func(string) (result.Result, error)
		for i := range answers {
			db, err := duck.Open(1)
			if err != nil {
				t.Fatal(err)
			}
			defer db.Close()
			script := "SET TimeZone = 'UTC';"
			for _, table := range g.Tables {
				script += table.Create() + ";"
				slices.Reverse(table.Rows)
			}
			for _, v := range g.Views {
				script += v.Create() + ";"
			}
			if _, err := db.Exec(script); err != nil {
				t.Fatal(err)
			}
			answers[i] = func(query string) (result.Result, error) { return duck.Ask(db, query) }
		}
		for range queries {
			q := g.Query()
			one, err := answers[0](q.SQL())
			if q.Fails {
				if err == nil {
					t.Errorf("%s should fail", q.SQL())
				}
				continue
			}
			other, otherErr := answers[1](q.SQL())
			if err != nil || otherErr != nil {
				refused++
				t.Logf("%.300v\n%s", err, q.SQL())
			} else if err := (result.Rules{Ordered: q.Ordered(), Exact: !q.Inexact}).Difference(one, other); err != nil {
				t.Errorf("%s depends on the order of rows: %v", q.SQL(), err)
			} else if len(one.Rows) > 0 {
				nonEmpty++
			}
		}
	}
	t.Logf("%d refused, %d non-empty", refused, nonEmpty)
	if refused > rounds*queries/50 || nonEmpty < rounds*queries/2 {
		t.Errorf("of %d queries, %d were refused and %d had rows", rounds*queries, refused, nonEmpty)
	}
}

func TestSameSeedSameQueries(t *testing.T) {
	a, b, other := New(7, 3), New(7, 3), New(7, 4)
	for range 200 {
		if x, y := a.Query().SQL(), b.Query().SQL(); x != y {
			t.Fatalf("%s\nis not\n%s", x, y)
		}
	}
	if New(7, 3).Query().SQL() == other.Query().SQL() {
		t.Error("two rounds begin with the same query")
	}
}

func TestCoversTheLanguage(t *testing.T) {
	var all strings.Builder
	g := New(1, 0)
	for range 2000 {
		all.WriteString(g.Query().SQL())
	}
	for _, word := range words("LEFT JOIN|RIGHT JOIN|FULL JOIN|CROSS JOIN|USING|NATURAL|NOT EXISTS|NOT IN (SELECT|ANY|WITH|VALUES|UNION ALL|INTERSECT|EXCEPT|" +
		"infinity|coalesce(nullif(|AS step3|AS bait|AS VARCHAR) AS HUGEINT|" +
		" ALL (SELECT|) NOT IN ((|count(*) FROM (SELECT * FROM|v(n, z)|" +
		"SELECT DISTINCT|count(DISTINCT|FILTER|HAVING|NULLS FIRST|OFFSET|CASE|TRY_CAST|ILIKE|ESCAPE|regexp_|INTERVAL|DECIMAL|avg(|view0|t0|t9") {
		if !strings.Contains(all.String(), word) {
			t.Errorf("no query has %s", word)
		}
	}
}
