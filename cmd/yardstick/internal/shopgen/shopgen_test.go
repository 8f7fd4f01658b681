package shopgen

import (
	"regexp"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/result"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/workload"
)

func TestQueriesFollowFromTheSeedAndHaveEveryKind(t *testing.T) {
	var all strings.Builder
	for number := range 1000 {
		sql := Query(1, number, 1e6)
		if sql != Query(1, number, 1e6) || sql == Query(2, number, 1e6) {
			t.Fatalf("query %d does not follow from its seed:\n%s", number, sql)
		}
		all.WriteString(sql + "\n")
	}
	for _, kind := range []string{
		"\nJOIN", "LEFT JOIN", `FULL JOIN \(SELECT`, "WHERE EXISTS", "NOT EXISTS", `\w IN \(SELECT`, `NOT IN \(SELECT`, `>= \(SELECT max`,
		`ON lower\(`, `ON \w+\.address BETWEEN`, `ON abs\(`, `ON \(.* OR `, `(JOIN.*\n){4}`,
		`count\(DISTINCT`, "SELECT DISTINCT", "HAVING", "INTERSECT", "WITH", "DESC.* LIMIT",
	} {
		if !regexp.MustCompile(kind).MatchString(all.String()) {
			t.Errorf("no query has %q", kind)
		}
	}
	if left := regexp.MustCompile(`.*([{}]|\b[TLR]\.|NaN|Inf).*`).FindString(all.String()); left != "" {
		t.Errorf("a pattern is not filled in: %s", left)
	}
}

// An answer that SQL leaves open would be likely to change with the order of the rows.
func TestAnswersAreSmallAndTheSameInAnyOrderOfRows(t *testing.T) {
	const queries, orderRows, mostRows = 100, 10_000, 200
	var answers [2][queries]result.Result
	for i := range answers {
		dir := t.TempDir()
		check(t, workload.Recipe{Name: "shop", Scale: orderRows / orders.rows, Seed: 1, Scramble: i == 1}.Make(dir))
		db, err := duck.Open(1)
		check(t, err)
		t.Cleanup(func() { _ = db.Close() })
		check(t, duck.Attach(db, dir, "TABLE"))
		for number := range queries {
			sql := Query(3, number, orderRows)
			answers[i][number], err = duck.Ask(db, sql)
			if err != nil || len(answers[i][number].Rows) > mostRows {
				t.Fatalf("%d rows and the error %v from\n%s", len(answers[i][number].Rows), err, sql)
			}
		}
	}
	empty := 0
	for number, want := range answers[0] {
		q := workload.Query{SQL: Query(3, number, orderRows)}
		if err := (result.Rules{Ordered: q.Ordered()}).Difference(answers[1][number], want); err != nil {
			t.Errorf("%v\n%s", err, q.SQL)
		}
		if len(want.Rows) == 0 {
			empty++
		}
	}
	if empty > queries/4 {
		t.Errorf("%d of %d answers are empty", empty, queries)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
