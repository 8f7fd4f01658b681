// Package bars measures the speeds that the project aims at. A bar is a workload, a way of running
// it, and the least geometric mean and worst query that will do.
package bars

import "github.com/trefoil-engine/trefoil/cmd/yardstick/internal/compare"

type bar struct {
	name        string
	workload    string
	scramble    bool
	queries     string // a set for workload.Select
	mode        string
	threads     int // 0 is the comparison's
	engineFlags []string
	prepared    string // the only query to run, after `engine prepare` of them all
	against     bool   // the peer is an earlier build

	geomean, worst float64
	peakMiB        int64
	memory         bool // the engine's peak must be at most the peer's

	runs *compare.Runs // in place of all but name and workload
}

// maxRunsRatio is how many times as long as with no indexes each pass over a workload may take.
const maxRunsRatio = 1.2

var (
	onYaegi   = []string{"--backend", "yaegi"}
	noIndexes = []string{"--index-memory", "0"}
)

var all = []bar{
	{name: "job", workload: "job", mode: "warm", geomean: 20, worst: 2, memory: true},
	{name: "job-count", workload: "job", queries: "job-count", mode: "warm", geomean: 25, worst: 2},
	{name: "job-no-indexes", workload: "job", mode: "warm", engineFlags: noIndexes, geomean: 4, worst: 1},
	{name: "job-scrambled", workload: "job", scramble: true, mode: "warm", geomean: 10, worst: 1},
	{name: "lsqb", workload: "lsqb", mode: "warm", geomean: 10, worst: 2},
	{name: "graph", workload: "graph", mode: "warm", geomean: 30, worst: 2},
	{name: "tpch", workload: "tpch", mode: "warm", geomean: 1.5, worst: 0.5},
	{name: "shop", workload: "shop", mode: "warm", geomean: 6, worst: 1.5, memory: true},
	{name: "shop-no-indexes", workload: "shop", mode: "warm", engineFlags: noIndexes, geomean: 2.5, worst: 1, memory: true},
	{name: "job-against", workload: "job", mode: "warm", against: true, geomean: 0.95},

	// With no toolchain.
	{name: "job-yaegi", workload: "job", mode: "warm", engineFlags: onYaegi, geomean: 1},
	{name: "lsqb-yaegi", workload: "lsqb", mode: "warm", engineFlags: onYaegi, geomean: 8, worst: 1.5},
	{name: "graph-yaegi", workload: "graph", mode: "warm", engineFlags: onYaegi, geomean: 12, worst: 2},
	{name: "tpch-yaegi", workload: "tpch", mode: "warm", engineFlags: onYaegi, geomean: 3, worst: 0.8},
	{name: "shop-yaegi", workload: "shop", mode: "warm", engineFlags: onYaegi, geomean: 4, worst: 1, memory: true},

	// First runs.
	{name: "job-first", workload: "job", mode: "first", threads: 1, geomean: 1.5},
	{name: "job-first-parallel", workload: "job", mode: "first", geomean: 8, worst: 1},
	{name: "tpcds-first", workload: "tpcds", queries: "tpcds-plain", mode: "first", geomean: 2.5, worst: 0.5},

	// Whole processes.
	{name: "job-process", workload: "job", mode: "process", geomean: 2.5, worst: 1},
	{name: "job-prepared", workload: "job", mode: "process", prepared: "17b", geomean: 10},
	{name: "tpch-process", workload: "tpch", mode: "process", geomean: 1.8, worst: 1, peakMiB: 400},
	{name: "shop-process", workload: "shop", mode: "process", geomean: 1.8, worst: 0.8, memory: true},
	{name: "tpch-cold", workload: "tpch", mode: "cold", geomean: 1.5, worst: 0.8},

	// What indexes cost before they pay.
	{name: "job-runs", workload: "job", runs: &compare.Runs{}},
	{name: "job-runs-wait", workload: "job", runs: &compare.Runs{Wait: true}},
	{name: "tpch-runs", workload: "tpch", runs: &compare.Runs{}},
	{name: "tpch-runs-wait", workload: "tpch", runs: &compare.Runs{Wait: true}},
	{name: "tpch-runs-replace", workload: "tpch", runs: &compare.Runs{Replace: "orders"}},
}

// Names lists the bars in the order of the table.
func Names() []string {
	var names []string
	for _, b := range all {
		names = append(names, b.name)
	}
	return names
}
