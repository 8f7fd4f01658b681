package engine_test

import (
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine"
)

// These tests count work. Trying every pair of l and r would take hundreds of millions of steps.

func TestRangesTryNoPairs(t *testing.T) {
	e := withWideJoin(t)
	expect(t, e, "CREATE VIEW times AS SELECT DISTINCT epoch_ms(id * 1000) AS t FROM l")
	for from, want := range map[string]string{
		"l JOIN r ON l.a < r.id":                                                                                      "449985000",
		"l JOIN r ON l.g = r.g AND l.id <= r.id":                                                                      "150015000",
		"l JOIN r ON l.id BETWEEN r.x AND r.x + 1":                                                                    "20000",
		"l JOIN r ON l.id < r.id AND l.a < r.id":                                                                      "310701432",
		"l JOIN r ON l.id <= r.x AND r.id <= l.a":                                                                     "313934856",
		"l JOIN r ON abs(l.a - r.id) < 10000":                                                                         "499980000",
		"l JOIN r ON abs(l.a / 2 - r.id / 2) < 0.75":                                                                  "89998",
		"l JOIN r ON l.g = r.g AND r.id - l.id BETWEEN 1 AND 3":                                                       "29997",
		"l JOIN r ON l.id::VARCHAR < r.id::VARCHAR":                                                                   "449985000",
		"l JOIN r ON l.id::HUGEINT * l.id < r.id::HUGEINT * r.id":                                                     "449985000",
		"l JOIN r ON l.id::VARCHAR::INT BETWEEN r.id AND r.id::VARCHAR::INT":                                          "30000",
		"l LEFT JOIN r ON l.id BETWEEN r.x AND r.x + 1":                                                               "30000",
		"l LEFT JOIN r ON r.id > l.id":                                                                                "449985001",
		"l FULL JOIN r ON l.id BETWEEN r.x AND r.x + 1":                                                               "50000",
		"l WHERE EXISTS (SELECT 1 FROM r WHERE l.id BETWEEN r.x AND r.x + 1)":                                         "20000",
		"l WHERE NOT EXISTS (SELECT 1 FROM r WHERE r.x > l.id AND r.x < l.id + 3)":                                    "10000",
		"l WHERE (SELECT count(*) FROM r WHERE r.id < l.a) >= 29990":                                                  "10",
		"l JOIN l m USING (id) JOIN r ON r.id BETWEEN m.a AND l.a JOIN r s USING (x)":                                 "30000",
		"l JOIN r ON epoch_ms(l.id * 1000) BETWEEN epoch_ms(r.x * 1000) AND epoch_ms(r.x * 1000) + INTERVAL 1 SECOND": "20000",
		"l JOIN r ON epoch_ms(l.id * 1000) - epoch_ms(r.id * 1000) BETWEEN INTERVAL 1 SECOND AND INTERVAL 2 SECOND":   "59997",
		"times a JOIN times b ON a.t - b.t > INTERVAL 0 SECOND":                                                       "449985000",
		"l JOIN r ON abs(date_diff('second', epoch_ms(l.id * 1000), epoch_ms(r.id * 1000))) <= 1":                     "89998",
	} {
		expectLinear(t, e, "SELECT count(*) FROM "+from, want)
	}
}

func TestTotalsOverRangesVisitNoRows(t *testing.T) {
	e := withWideJoin(t)
	expectLinear(t, e, "SELECT sum(r.x), min(r.x), max(r.id), count(*) FROM l JOIN r ON r.id < l.a", "13498650030000\t0\t29998\t449985000")
	expectLinear(t, e, "SELECT max(running) FROM (SELECT sum(r.x) AS running FROM l JOIN r ON r.g = l.g AND r.id <= l.id GROUP BY l.id)", "450015000")
	expectLinear(t, e, "SELECT sum((SELECT max(x) FROM r WHERE r.x <= l.id)) FROM l", "449955000")
}

func TestOneLongIntervalSlowsNoOtherSearch(t *testing.T) {
	e := withWideJoin(t)
	ints(t, e, "spans", "lo hi", wideRows, func(i int) []int64 { return []int64{int64(i), int64(i + wideRows*max(1-i, 0))} })
	expectLinear(t, e, "SELECT count(*), sum(hi - id) FROM l LEFT JOIN spans ON id BETWEEN lo AND hi", "59999\t450015000")
}

func TestOneHeavyKeyGetsAnOrderedLevel(t *testing.T) {
	e := withWideJoin(t)
	ints(t, e, "events", "who at", wideRows, func(i int) []int64 { return []int64{int64(i * min(i%5, 1)), int64(i)} })
	expectLinear(t, e, "SELECT count(*) FROM events a JOIN events b ON a.who = b.who AND b.at > a.at AND b.at < a.at + 6", "5999")
	if plan := explain(t, e, interpreted, "SELECT count(*) FROM l JOIN r ON l.id = r.x AND l.a < r.id", "").Plan; strings.Contains(plan, "range") {
		t.Errorf("leaves of one row are searched: %s", plan)
	}
}

func TestOrsTryNoPairs(t *testing.T) {
	e := withWideJoin(t)
	for from, want := range map[string]string{
		"l JOIN r ON l.id = r.id OR l.id = r.x":                                                                "39999",
		"l JOIN r ON l.g = r.g AND l.id IN (r.id, r.x)":                                                        "33333",
		"l JOIN r ON l.id = r.id OR l.id BETWEEN r.x AND r.x + 1":                                              "49999",
		"l JOIN r ON l.id = r.x OR r.id = 29999":                                                               "40000",
		"l LEFT JOIN r ON l.id = r.x OR l.id = r.x + 1":                                                        "30000",
		"l FULL JOIN r ON l.id = r.x OR l.id = r.x + 1":                                                        "50000",
		"l WHERE EXISTS (SELECT 1 FROM r WHERE l.id = r.x OR l.id = r.x + 1)":                                  "20000",
		"l WHERE NOT EXISTS (SELECT 1 FROM r WHERE l.id = r.x OR l.id = r.x + 1)":                              "10000",
		"l JOIN r ON nullif(l.id, 3) = nullif(r.x, 6) OR (nullif(l.id, 3) IS NULL AND nullif(r.x, 6) IS NULL)": "9999",
	} {
		expectLinear(t, e, "SELECT count(*) FROM "+from, want)
	}
}

func TestAFullJoinComputesEachInputOnce(t *testing.T) {
	e := withWideJoin(t)
	const left, right = "(SELECT a % 7 AS k, count(*) AS n FROM l GROUP BY 1)", "(SELECT x % 11 AS k, count(*) AS m FROM r GROUP BY 1)"
	inputs := expect(t, e, "SELECT (SELECT sum(n) FROM "+left+"), (SELECT sum(m) FROM "+right+")", "30000\t30000").Steps
	if steps := expect(t, e, "SELECT count(*), sum(n), sum(m) FROM "+left+" FULL JOIN "+right+" USING (k)", "11\t30000\t30000").Steps; steps > inputs+wideRows/10 {
		t.Errorf("the join took %d steps, and its inputs take %d", steps, inputs)
	}
	expectLinear(t, e, "SELECT count(*) FROM l FULL JOIN r USING (g)", "300000000")
}

func TestHeavyKeysAreDivided(t *testing.T) {
	const rows = 40_000
	for _, backend := range []engine.Settings{interpreted, {Backend: engine.BackendPlugin}} {
		backend.Threads, backend.JoinOrder = 5, engine.JoinOrderWritten
		e := open(t, engine.Options{Settings: backend})
		// Every other point points at 0, and 0 points at all of them.
		ints(t, e, "edge", "a b", 2*rows, func(i int) []int64 {
			point := int64(i/2 + 1)
			return [][]int64{{0, point}, {point, (point + 1) * (point % 2)}}[i%2]
		})
		ints(t, e, "span", "lo hi", 2, func(i int) []int64 { return []int64{int64(i), rows - int64(i)} })
		ints(t, e, "point", "x", 16, func(i int) []int64 { return []int64{int64(rows + i)} })
		ints(t, e, "nested", "lo hi", rows, func(i int) []int64 { return []int64{int64(i), int64(i + 2*rows*max(1-i%1000, 0))} })
		for sql, want := range map[string]string{
			"SELECT count(*), sum(hi - x) FROM point JOIN nested ON x BETWEEN lo AND hi":                                                "640\t38075200",
			"SELECT count(*), sum(x.a + y.a + z.a) FROM edge x JOIN edge y ON x.b = y.a JOIN edge z ON y.b = z.a AND z.b = x.a":         "60000\t2400060000",
			"SELECT sum(n), sum(top) FROM (SELECT count(*) AS n, max(b) AS top FROM span JOIN edge ON b BETWEEN lo AND hi GROUP BY lo)": "139998\t79999",
		} {
			expect(t, e, sql, want)
			if code := explain(t, e, engine.Settings{JoinOrder: backend.JoinOrder}, sql, "").Go; !strings.Contains(code, "heavy key") {
				t.Errorf("%s\nhas no loop to divide:\n%s", sql, code)
			}
		}
	}
}
