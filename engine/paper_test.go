package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine"
)

const (
	clover      = "SELECT R.x, R.a, S.b FROM R, S, T WHERE R.x = S.x AND R.x = T.x AND S.x = T.x"
	hubTriangle = "SELECT count(*) FROM hub ab, hub bc, hub ca WHERE ab.dst = bc.src AND bc.dst = ca.src AND ca.dst = ab.src"
)

// skewed registers inputs on which every binary join has about n² rows, and the query has few.
func skewed(t *testing.T, e *engine.Engine, n int) {
	// Each pair of R, S and T shares one heavy value that the third lacks.
	for i, table := range [][2]string{{"R", "x a"}, {"S", "x b"}, {"T", "x c"}} {
		ints(t, e, table[0], table[1], 2*n+1, func(row int) []int64 {
			return []int64{int64(min(row, 1) * ((i+row%2)%3 + 1)), int64(row)}
		})
	}
	// A hub joined to n spokes both ways, and a ring of the spokes.
	ints(t, e, "hub", "src dst", 3*n, func(row int) []int64 {
		spoke := int64(row%n + 1)
		return [][]int64{{0, spoke}, {spoke, 0}, {spoke, spoke%int64(n) + 1}}[row/n]
	})
}

// asInThePaper is the paper's system: its hash tries, its passes, the join order as given.
var asInThePaper = engine.Settings{Backend: engine.BackendYaegi, Join: engine.JoinFree, Opt: engine.Opt5,
	JoinOrder: engine.JoinOrderWritten, NoReduce: true, NoIndexes: true}

func explain(t *testing.T, e *engine.Engine, settings engine.Settings, sql, after string) *engine.Explanation {
	return must(must(e.With(settings))(t).Explain(t.Context(), sql, engine.ExplainOptions{After: after}))(t)
}

func TestCloverPlans(t *testing.T) {
	e := open(t, engine.Options{})
	skewed(t, e, 10)
	for join, want := range map[engine.Join]string{
		engine.JoinBinary:  "[[R(x, a), S(x)], [S(b), T(x)]]\n",
		engine.JoinGeneric: "[[R(x), S(x), T(x)], [R(a)], [S(b)]]\n",
		engine.JoinFree:    "[[R(x, a), S(x), T(x)], [S(b)]]\n",
	} {
		settings := asInThePaper
		settings.Join, settings.Opt = join, engine.Opt0
		x := explain(t, e, settings, clover, "")
		if x.Plan != want {
			t.Errorf("%v: got %s, want %s", join, x.Plan, want)
		}
		golden(t, fmt.Sprintf("clover-%v.txt", join), strings.Join([]string{clover + "\n", x.Tree, x.Plan, x.IR}, "\n"))
	}
	golden(t, "clover-auto.go.txt", explain(t, e, engine.Settings{NoReduce: true, JoinOrder: engine.JoinOrderWritten}, clover, "").Go)
	golden(t, "triangle-auto.go.txt", explain(t, e, engine.Settings{}, hubTriangle, "").Go)
	golden(t, "clover-batches.go.txt", explain(t, e, engine.Settings{Backend: engine.BackendYaegi, NoReduce: true, JoinOrder: engine.JoinOrderWritten}, clover, "").Go)
	golden(t, "triangle-batches.go.txt", explain(t, e, interpreted, hubTriangle, "").Go)
}

// TestCloverPasses shows each pass on a form of the clover query that gives it something to do.
func TestCloverPasses(t *testing.T) {
	const (
		bushy = "SELECT R.a FROM R JOIN (S JOIN T ON S.x = T.x AND S.b < T.c) ON R.x = S.x"
		least = "SELECT min(R.a), min(S.b) FROM R, S, T WHERE R.x = S.x AND R.x = T.x"
	)
	e := open(t, engine.Options{})
	skewed(t, e, 10)
	previous, passes := "lower", engine.Passes()
	for i, sql := range []string{clover, clover, bushy, clover, least, least, least} {
		settings, name := asInThePaper, fmt.Sprint("O", i+1)
		if i >= 5 {
			settings.Opt, name = engine.OptAll, "ours"
		}
		before, after := explain(t, e, settings, sql, previous).IR, explain(t, e, settings, sql, passes[i]).IR
		if before == after {
			t.Errorf("%s changed nothing", passes[i])
		}
		if settings.Opt != engine.OptAll {
			settings.Opt = engine.Opt0 + engine.Opt(i+1)
			if explain(t, e, settings, sql, "").IR != after {
				t.Errorf("level %d does not end with %s", i+1, passes[i])
			}
		}
		golden(t, fmt.Sprintf("clover-%s-%s.txt", name, passes[i]), fmt.Sprintf("%s\n\n// before\n%s\n// after\n%s", sql, before, after))
		previous = passes[i]
	}
}

// TestWorstCaseOptimality counts steps as the input grows fourfold.
func TestWorstCaseOptimality(t *testing.T) {
	const small, large = 50, 200
	for _, c := range []struct {
		settings  engine.Settings
		quadratic bool
	}{
		{engine.Settings{}, false},
		{engine.Settings{NoReduce: true}, false},
		{engine.Settings{Join: engine.JoinGeneric}, false},
		{engine.Settings{Join: engine.JoinGeneric, NoReduce: true, Tries: engine.TriesHash}, false},
		{engine.Settings{Join: engine.JoinGeneric, NoReduce: true, Tries: engine.TriesSorted}, false},
		{engine.Settings{Join: engine.JoinBinary, NoReduce: true}, true},
	} {
		c.settings.Backend = engine.BackendYaegi
		e := open(t, engine.Options{Settings: c.settings})
		steps := map[int][2]int64{}
		for _, n := range []int{small, large} {
			skewed(t, e, n)
			steps[n] = [2]int64{expect(t, e, clover, "0\t0\t0").Steps, expect(t, e, hubTriangle, fmt.Sprint(3*n)).Steps}
		}
		for i, name := range []string{"clover", "hub_triangle"} {
			growth := float64(steps[large][i]) / float64(steps[small][i])
			if ok := growth <= 4.5 && !c.quadratic || growth >= 14 && c.quadratic; !ok {
				t.Errorf("%s with %s: from %d to %d steps", name, describe(c.settings), steps[small][i], steps[large][i])
			}
		}
	}
}

func TestAggregatesEnumerateNoProduct(t *testing.T) {
	const n = 2000
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "t", "a b v", n, func(i int) []int64 { return []int64{int64(i % 2), int64(i / 2 % 2), int64(i)} })
	for sql, want := range map[string]string{
		"SELECT count(*), sum(z.v) FROM t x, t y, t z":                                                            "8000000000\t7996000000000",
		"SELECT count(*), max(x.v), sum(z.v) FROM t x, t y, t z WHERE x.a = y.a AND y.a = z.a":                    "2000000000\t1999\t1999000000000",
		"SELECT count(*), min(w.v), sum(z.v) FROM t w, t x, t y, t z WHERE w.b = x.a AND x.b = y.a AND y.b = z.a": "2000000000000\t0\t1999000000000000",
	} {
		if steps := expect(t, e, sql, want).Steps; steps > 5*n {
			t.Errorf("%s took %d steps", sql, steps)
		}
	}
	_, _, err := answer(t.Context(), e, "SELECT count(*) FROM t a, t b, t c, t d, t e, t f")
	if err == nil || !strings.Contains(err.Error(), "overflow") {
		t.Errorf("a count of 2000^6 gave %v", err)
	}
}

func TestManyTables(t *testing.T) {
	e := open(t, engine.Options{})
	ints(t, e, "link", "id next", 200, func(i int) []int64 { return []int64{int64(i), int64(i + 1)} })
	ints(t, e, "pair", "id v", 20, func(i int) []int64 { return []int64{int64(i / 2), int64(i % 2)} })
	chain, star := "SELECT count(*), sum(t0.id), max(t63.next) FROM link t0", "SELECT count(*), sum(t29.v), min(t0.next) FROM link t0"
	for i := 1; i < 64; i++ {
		chain += fmt.Sprintf(" JOIN link t%d ON t%d.next = t%[1]d.id", i, i-1)
		if i < 30 {
			star += fmt.Sprintf(" JOIN pair t%d ON t0.id = t%[1]d.id", i)
		}
	}
	for _, settings := range []engine.Settings{interpreted, {Backend: engine.BackendPlugin}, {Backend: engine.BackendYaegi, Join: engine.JoinGeneric, NoReduce: true}} {
		e := must(e.With(settings))(t)
		t.Log("planning the chain:", expect(t, e, chain, "137\t9316\t200").Plan)
		t.Log("planning the star:", expect(t, e, star, fmt.Sprintf("%d\t%d\t1", 10<<29, 10<<28)).Plan)
	}
}
