package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine"
)

// wideRows is the size of l and r, whose join on g has a third of its square.
const wideRows = 30_000

// withWideJoin returns an engine with too little memory for the join of its tables l and r on g.
func withWideJoin(t *testing.T) *engine.Engine {
	e := open(t, engine.Options{Settings: interpreted, MemoryLimit: 128 << 20})
	ints(t, e, "l", "id a g", wideRows, func(i int) []int64 { return []int64{int64(i), int64(i * 7 % wideRows), int64(i % 3)} })
	ints(t, e, "r", "id x g", wideRows, func(i int) []int64 { return []int64{int64(i), int64(i * 3), int64(i % 3)} })
	return e
}

// expectLinear is expect for a query that must take a few steps for each row of l and r.
func expectLinear(t *testing.T, e *engine.Engine, sql string, want ...string) {
	t.Helper()
	if steps := expect(t, e, sql, want...).Steps; steps > 20*wideRows {
		t.Errorf("%s\ntook %d steps", sql, steps)
	}
}

func TestLimitStopsWhatCanStop(t *testing.T) {
	const pairs = "SELECT l.id AS p, r.id AS q FROM l JOIN r USING (g)"
	e := withWideJoin(t)
	for _, sql := range []string{
		"SELECT l.id, r.id FROM l FULL JOIN r USING (g)",
		"SELECT g, l.id + r.id FROM l FULL JOIN r USING (g) WHERE (l.id + r.id) % 5000 = 7",
		"SELECT l.id, r.id, m.id FROM l FULL JOIN r USING (g) FULL JOIN l m ON m.id = r.x",
		"SELECT l.id, m.a FROM l FULL JOIN r USING (g) JOIN l m ON m.id = r.x",
		"SELECT 1, 2 UNION ALL " + pairs,
		pairs + " UNION SELECT 1, 2",
		"SELECT DISTINCT l.id, r.id FROM l JOIN r USING (g)",
		"SELECT DISTINCT p + q FROM (" + pairs + " UNION ALL " + pairs + ")",
		"SELECT p * 2, (SELECT max(x) FROM r WHERE r.id = q) FROM (" + pairs + " GROUP BY 1, 2)",
		"WITH w AS (" + pairs + ") SELECT * FROM w UNION ALL SELECT q, p FROM w",
		"WITH w AS (" + pairs + ") SELECT u.p, v.q FROM w u JOIN w v ON u.q = v.p",
		"WITH w AS (" + pairs + ") SELECT u.q, v.q FROM w u JOIN w v ON u.p = v.p + 15000 WHERE v.q = 29999",
		"SELECT l.id, r.id FROM l JOIN r USING (g) WHERE (r.x + 1) % 100000 = 89998 AND l.a % 2 = 0",
		"SELECT l.id, r.id, m.a, s.x FROM l JOIN r USING (g) JOIN l m USING (g) JOIN r s USING (g)",
	} {
		expectLinear(t, e, "SELECT count(*) FROM ("+sql+" LIMIT 10 OFFSET 2)", "10")
		expectLinear(t, e, sql+" LIMIT 0")
		rows, stats, err := answer(t.Context(), e, sql+" LIMIT 10")
		if err != nil || len(rows) != 10 || stats.Steps > 20*wideRows {
			t.Errorf("%s LIMIT 10\ngave %d rows in %d steps, and %v", sql, len(rows), stats.Steps, err)
		}
	}
	explain(t, e, interpreted, "SELECT p + q FROM ("+pairs+" UNION SELECT 1, 2) LIMIT 10", "")
}

func TestLimitGoesOnUntilItHasEnough(t *testing.T) {
	e := withWideJoin(t)
	const late = "WITH w AS (SELECT l.id, x FROM l JOIN r USING (id)) SELECT u.id FROM w u JOIN w v USING (x) WHERE u.id + v.id >= 59996 LIMIT 5"
	expect(t, e, "SELECT count(*), sum(id) FROM ("+late+")", "2\t59997")
	expect(t, e, "SELECT count(*) FROM (SELECT g FROM l WHERE id % 2 = 0 UNION SELECT id FROM r WHERE x % 89997 = 0 LIMIT 5)", "4")
}

func TestOnlyDistinctKeysMatterUnderExistsAndIn(t *testing.T) {
	e := withWideJoin(t)
	const join = " FROM l JOIN r USING (g)"
	for condition, want := range map[string]string{
		"EXISTS (SELECT 1" + join + ")":                                                  "30000",
		"NOT EXISTS (SELECT 1" + join + " WHERE r.x % 7 = 9)":                            "30000",
		"id < 5 OR EXISTS (SELECT 1 FROM l FULL JOIN r USING (g))":                       "30000",
		"EXISTS (SELECT 1" + join + " WHERE l.id = o.a AND r.x < 2)":                     "10000",
		"EXISTS (SELECT 1" + join + " WHERE l.id = o.id AND r.id = o.a)":                 "30000",
		"EXISTS (SELECT 1" + join + " WHERE l.id = o.id AND r.id > o.a) AND id < 5":      "5",
		"a NOT IN (SELECT l.id" + join + " WHERE l.id >= 10)":                            "10",
		"a IN (SELECT l.id" + join + " WHERE l.id < 9 UNION ALL SELECT r.x" + join + ")": "10006",
		"a IN (SELECT l.id" + join + " EXCEPT SELECT r.x" + join + ")":                   "20000",
		"(id, a, g) NOT IN (SELECT id, x, g FROM r)":                                     "29998",
		"NOT EXISTS (SELECT 1 FROM r WHERE o.id < 10)":                                   "29990",
	} {
		expectLinear(t, e, "SELECT count(*) FROM l o WHERE "+condition, want)
	}
	expectLinear(t, e, "WITH w AS (SELECT l.id, r.x"+join+") SELECT count(*) FROM l WHERE a IN (SELECT id FROM w) AND a IN (SELECT x FROM w)", "10000")
}

func TestAnyAndAllCompareNoPairs(t *testing.T) {
	e := withWideJoin(t)
	for condition, want := range map[string]string{
		"a >= ALL (SELECT x // 3 FROM r)":                                 "1",
		"a >= ALL (SELECT x // 3 FROM r WHERE r.g = l.g)":                 "3",
		"a > ANY (SELECT r.x + 29990 FROM l JOIN r USING (g))":            "9",
		"a >= ALL (SELECT id FROM r WHERE r.g <> l.g)":                    "1",
		"g = ALL (SELECT g FROM r WHERE r.g = l.g)":                       "30000",
		"(g <> ANY (SELECT 1 FROM r)) IS FALSE":                           "10000",
		"NOT EXISTS (SELECT 1 FROM r WHERE r.g = l.g AND r.id * 2 < l.a)": "3",
	} {
		expectLinear(t, e, "SELECT count(*) FROM l WHERE "+condition, want)
	}
}

func TestSourceDoesNotGrowWithAList(t *testing.T) {
	e := withWideJoin(t)
	for _, c := range []struct{ query, item, separator string }{
		{"SELECT id FROM l WHERE (id, g) IN (%s)", "(%d, 1)", ", "},
		{"SELECT (id + 1, g::VARCHAR) NOT IN (%s) FROM l", "('%d'::BIGINT, 'a'), (1.0, NULL)", ", "},
		{"SELECT id FROM l WHERE (id, g) IN (VALUES %s)", "(%d, 1)", ", "},
		{"SELECT id IN (%s) FROM l", "%d.0, NULL", ", "},
		{"SELECT %s FROM l", "id = %d AND g = 1", " OR "},
		{"SELECT id FROM l WHERE %s", "id + a <> %d", " AND "},
		{"SELECT x FROM l LEFT JOIN r ON l.id = r.id AND (r.x, r.g) IN (%s)", "(%d, 1)", ", "},
		{"SELECT x FROM l LEFT JOIN r ON l.id = r.id AND (l.a, r.g) IN (%s)", "(%d, 1)", ", "},
	} {
		items := make([]string, 3000)
		for i := range items {
			items[i] = fmt.Sprintf(c.item, i)
		}
		sql := fmt.Sprintf(c.query, strings.Join(items, c.separator))
		if size := len(explain(t, e, interpreted, sql, "").Go); size > 20_000 {
			t.Errorf("%s, of %s, takes %d bytes of source", c.query, c.item, size)
		}
	}
}
