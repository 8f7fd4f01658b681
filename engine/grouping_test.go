package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine"
)

const factRows = 120_000

// withFacts returns an engine with a table of facts, each of which has one row of a dimension.
func withFacts(t *testing.T) *engine.Engine {
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "fact", "id d kind amount", factRows, func(i int) []int64 { return []int64{int64(i), int64(i * 7 % 1000), int64(i % 3), int64(i % 11)} })
	ints(t, e, "dim", "id region", 1000, func(i int) []int64 { return []int64{int64(i), int64(i % 2)} })
	return e
}

func expectWithin(t *testing.T, e *engine.Engine, steps int64, sql string, want ...string) {
	t.Helper()
	if took := expect(t, e, sql, want...).Steps; took > steps {
		t.Errorf("%s\ntook %d steps, want at most %d", sql, took, steps)
	}
}

func TestDistinctAggregatesShareOnePass(t *testing.T) {
	expectWithin(t, withFacts(t), 2*factRows+5000,
		"SELECT region, count(DISTINCT kind), count(DISTINCT amount), count(DISTINCT d), count(*) FROM fact JOIN dim ON dim.id = d GROUP BY 1 ORDER BY 1",
		"0\t3\t11\t500\t60000", "1\t3\t11\t500\t60000")
}

func TestDistinctAggregatesListNoJoinThatExpands(t *testing.T) {
	expectWithin(t, withFacts(t), 10*factRows, "SELECT count(DISTINCT a.d), count(DISTINCT b.amount) FROM fact a JOIN fact b USING (kind)", "1000\t11")
}

func TestAtomsThatRepeatAreGroupedBeforeTheyJoin(t *testing.T) {
	var want []string
	for i := range 9 { // each d has 40 rows of each kind
		want = append(want, fmt.Sprintf("%d\t%d\t1600000\t%d\t10", i/3, i%3, i%3*1_600_000))
	}
	expectWithin(t, withFacts(t), 4*factRows,
		"SELECT a.kind, b.kind, count(*), sum(b.kind), max(a.amount) FROM fact a JOIN fact b USING (d) GROUP BY 1, 2 ORDER BY 1, 2", want...)
}

func TestTheFirstRowsOfAJoinCostFarLessThanAll(t *testing.T) {
	e := withFacts(t)
	const join = "SELECT fact.id, region FROM fact JOIN dim ON dim.id = d "
	expectWithin(t, e, factRows/100, join+"ORDER BY fact.id DESC LIMIT 2 OFFSET 1", "119998\t0", "119997\t1")
	// No row within the first bound passes the condition, nor within the second.
	expect(t, e, join+"WHERE fact.id + region < 50 ORDER BY fact.id DESC LIMIT 1", "48\t0")
	expect(t, e, join+"ORDER BY amount DESC, fact.id LIMIT 2", "10\t0", "21\t1")
}

func TestAFunctionOfTextRunsOnceForEachEntry(t *testing.T) {
	e := withFacts(t)
	const sql = "WITH named AS (SELECT id, CASE kind WHEN 0 THEN 'Ab' WHEN 1 THEN 'aB' END AS name FROM fact GROUP BY 1, 2) " +
		"SELECT coalesce(upper(name), '?'), count(*) FROM named GROUP BY 1 ORDER BY 1"
	expect(t, e, sql, "?\t40000", "AB\t80000")
	if plan := explain(t, e, interpreted, sql, "").Plan; !strings.Contains(plan, "entries(name)") {
		t.Errorf("no block runs over the entries:\n%s", plan)
	}
}

func TestAJoinOnAnExpressionGetsAnIndexUnlessItHasALiteral(t *testing.T) {
	e := withFacts(t)
	named := must(e.Query(t.Context(), "SELECT CASE WHEN id > 0 THEN 'Name ' || id END AS name FROM fact"))(t)
	defer named.Release()
	if err := e.RegisterReader("named", named); err != nil {
		t.Fatal(err)
	}
	for key, indexed := range map[string]bool{"lower(%s)": true, "upper(trim(%s))": true, "regexp_extract(%s, '[0-9]+')": false} {
		var stats engine.Stats
		for range 3 {
			stats = expect(t, e, fmt.Sprintf("SELECT count(*) FROM named a JOIN named b ON "+key+" = "+key, "a.name", "b.name"), "119999")
			if err := e.Wait(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		if indexed != (stats.Steps < 2*factRows) {
			t.Errorf("a join on %s took %d steps", key, stats.Steps)
		}
	}
}

func TestAScalarSubqueryFiltersBeforeTheJoin(t *testing.T) {
	e := withFacts(t)
	const join = "SELECT count(*) FROM fact JOIN dim ON dim.id = d WHERE "
	expectWithin(t, e, 2000, join+"fact.id = (SELECT DISTINCT region FROM dim WHERE id = 7)", "1")
	expectWithin(t, e, 2000, join+"fact.id < (SELECT max(region) + 4 FROM dim)", "5")
	expect(t, e, join+"fact.id < (SELECT max(region) FROM dim WHERE id < 0)", "0")
}
