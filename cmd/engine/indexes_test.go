package main

import (
	"fmt"
	"strings"
	"testing"
)

// lookUp reads a few rows of a table that inFolderWithOrders makes, which an index would find at once.
const lookUp = "SELECT count(*) AS n FROM orders WHERE customer = 7;\n"

func inFolderWithOrders(t *testing.T) {
	var orders strings.Builder
	orders.WriteString("id,customer\n")
	for i := range 50_000 {
		fmt.Fprintf(&orders, "%d,%d\n", i, i%500)
	}
	inFolderWith(t, map[string]string{"orders.csv": orders.String(), "queries/look_up.sql": lookUp})
}

func TestShellWaitPrintsNothingAndLetsIndexesBeBuilt(t *testing.T) {
	inFolderWithOrders(t)
	const rounds = 4
	got := interpret(t, ".wait\n"+strings.Repeat(lookUp+".wait\n", rounds), "shell", "--data", ".", "--format", "json")
	got.prints(t, strings.Repeat(`{"columns":["n"],"rows":[[100]]}`+"\n", rounds))
	if got.stderr != "" {
		t.Errorf("standard error has %q", got.stderr)
	}
	interpret(t, ".wait 5\n", "shell", "--data", ".").fails(t, exitFailed, "takes no argument")

	script := strings.Repeat("EXPLAIN ANALYZE "+lookUp+".wait\n", rounds)
	plans := interpret(t, script, "shell", "--data", ".").ok(t).stdout
	mustContain(t, plans, "indexes wished for:\n", "indexes used:\n", "index on orders.customer")
	if last := plans[strings.LastIndex(plans, "plan\n"):]; !strings.Contains(last, "use index") || strings.Contains(last, "wished") {
		t.Errorf("the last plan is\n%s", last)
	}
	if plans := interpret(t, script, "shell", "--data", ".", "--index-memory", "0").ok(t).stdout; strings.Contains(plans, "index") {
		t.Errorf("with no memory for indexes, the plans are\n%s", plans)
	}
}

func TestStatsAndAnalyzeNameIndexes(t *testing.T) {
	inFolderWith(t, map[string]string{"queries/pairs.sql": "SELECT sum(a.src) FROM edge a JOIN edge b ON a.dst = b.src"})
	invoke(t, "", "gen", "graph", "--scale", "0.05", "--out", ".").ok(t)
	flags := []string{"--data", ".", "--backend", "yaegi", "--cache-dir", t.TempDir()}
	reports := func() (stats, plan string) {
		stats = invoke(t, "", append([]string{"run", "--query", "pairs", "--stats"}, flags...)...).ok(t).stderr
		return stats, invoke(t, "", append([]string{"explain", "--query", "pairs", "--analyze", "--show", "plan"}, flags...)...).ok(t).stdout
	}
	stats, plan := reports()
	mustContain(t, stats, "\nwished for key set of edge.")
	mustContain(t, plan, "\nindexes wished for:\n", "\n  key set of edge.")
	if strings.Contains(stats+plan, "used") {
		t.Errorf("a first query used an index:\n%s%s", stats, plan)
	}

	mustContain(t, invoke(t, "", append([]string{"prepare"}, flags...)...).ok(t).stderr, "\nwaited ", " s for indexes\n")
	stats, plan = reports()
	mustContain(t, stats, "\nused key set of edge.")
	mustContain(t, plan, "\nindexes used:\n", "\n  key set of edge.")
}

func TestBenchReportsIndexTimeApart(t *testing.T) {
	inFolderWithOrders(t)
	for sql, built := range map[string]bool{lookUp: true, "SELECT 1": false} {
		stdout := interpret(t, "", "bench", "--data", ".", "--repeats", "2", "--sql", sql).ok(t).stdout
		if index := benchColumns(t, stdout, "index_ms")[0]; (index != "0.000") != built {
			t.Errorf("%s: %s ms went on indexes", sql, index)
		}
	}
}
