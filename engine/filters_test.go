package engine_test

import (
	"testing"

	"github.com/trefoil-engine/trefoil/engine"
)

func TestAComputedFilterShrinksTheOtherTables(t *testing.T) {
	const films, roles = 100, 20_000
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "film", "id year", films, func(i int) []int64 { return []int64{int64(i), int64(1900 + i)} })
	ints(t, e, "role", "film person", roles, func(i int) []int64 { return []int64{int64(i % films), int64(i)} })
	sql := "SELECT sum(r.person - f.year) FROM film f, role r WHERE f.id = r.film AND f.year % 100 = 3"
	if steps := expect(t, e, sql, "1610000").Steps; steps > roles/10 {
		t.Errorf("it took %d steps", steps)
	}
}

func TestAComputedFilterMayFailOnRowsThatDoNotJoin(t *testing.T) {
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "a", "id v", 3, func(i int) []int64 { return []int64{int64(i), []int64{1, 2, 1 << 62}[i]} })
	ints(t, e, "b", "id", 50_000, func(i int) []int64 { return []int64{int64(i % 2)} })
	expect(t, e, "SELECT count(*) FROM a, b WHERE a.id = b.id AND a.v * 4 > 4", "25000")
}

func TestABareLimitComputesNoFilterAhead(t *testing.T) {
	const n = 20_000
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "t", "id one", n, func(i int) []int64 { return []int64{int64(i), 1} })
	if steps := expect(t, e, "SELECT b.one FROM t a, t b WHERE a.id = b.id AND a.id % 2 = 0 LIMIT 1", "1").Steps; steps > n/10 {
		t.Errorf("it took %d steps", steps)
	}
}

func TestPredicatesPruneACycleEarly(t *testing.T) {
	const n = 12
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "edge", "src dst w", n*n, func(i int) []int64 { return []int64{int64(i / n), int64(i % n), int64(i % 4)} })
	sql := `SELECT count(*) FROM edge a, edge b, edge c, edge d
		WHERE a.dst = b.src AND b.dst = c.src AND c.dst = d.src AND d.dst = a.src
		AND a.w + b.w = 0 AND b.w + c.w = 0 AND c.w + d.w = 0 AND d.w + a.w = 0`
	if steps := expect(t, e, sql, "81").Steps; steps > n*n*n*n/2 { // the whole cycle has n⁴ rows
		t.Errorf("it took %d steps", steps)
	}
}
