// Package compare checks an engine's answers against DuckDB's and times the two in turn, each in a
// process of its own: the same SQL, the same Parquet files, the same number of threads.
package compare

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/result"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/system"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/workload"
)

// Options describe one comparison.
type Options struct {
	Engine      []string // the binary and what precedes the subcommand
	EngineFlags []string
	Peer        []string // the same for DuckDB
	Data        string
	Queries     string // "" is DATA/queries
	Only        string // a regular expression for the names of the queries
	Mode        string // warm, first, process or cold
	Threads     int
	Repeat      int
	Timeout     time.Duration
}

var lifetimes = map[string]system.Lifetime{"warm": system.Shell, "first": system.Shell, "process": system.Process, "cold": system.ColdProcess}

// Run writes a line for each query to out. A wrong answer is no error, but has no timing in the report.
func Run(o Options, out io.Writer) (Report, error) {
	lifetime, known := lifetimes[o.Mode]
	if !known || len(o.Engine) == 0 || o.Repeat < 1 {
		return Report{}, errors.New("need --engine, a known --mode and --repeat of 1 or more")
	}
	queries, views, err := workload.ReadQueries(workload.QueryDir(o.Data, o.Queries), o.Only)
	if err != nil {
		return Report{}, err
	}
	common := []string{"--data", o.Data, "--format", "json", "--threads", fmt.Sprint(o.Threads)}
	if views != "" {
		common = append(common, "--init", views)
	}
	var own []string
	warmUps := 1
	switch o.Mode {
	case "warm":
		own = []string{"--backend", "plugin"} // no build in the background of a timed run
	case "first":
		cacheDir, err := os.MkdirTemp("", "yardstick-cache")
		if err != nil {
			return Report{}, err
		}
		defer os.RemoveAll(cacheDir)
		own = []string{"--preload", "--cache-dir", cacheDir}
		warmUps, o.Repeat = 0, 1
	}
	peer := &system.System{Program: o.Peer, Flags: common, Lifetime: lifetime, Timeout: o.Timeout, Stderr: os.Stderr}
	engine := &system.System{Program: o.Engine, Flags: slices.Concat(common, own, o.EngineFlags), Lifetime: lifetime, Timeout: o.Timeout, Stderr: os.Stderr}

	report := Report{Mode: o.Mode, Threads: o.Threads, Queries: len(queries)}
	fmt.Fprintf(out, "%-14s %12s %12s %9s\n", "query", "duckdb ms", "engine ms", "speed-up")
	for _, q := range queries {
		theirs, ours, err := measure(q, peer, engine, warmUps, o.Repeat)
		if err != nil {
			fmt.Fprintf(out, "%-14s FAIL %v\n", q.Name, err)
			continue
		}
		t := Timing{q.Name, theirs, ours}
		report.Timings = append(report.Timings, t)
		fmt.Fprintf(out, "%-14s %12.2f %12.2f %8.2fx\n", q.Name, theirs.Seconds()*1e3, ours.Seconds()*1e3, t.SpeedUp())
	}
	peer.Stop()
	engine.Stop()
	report.PeakMiB, report.PeerPeakMiB = engine.PeakMiB, peer.PeakMiB
	return report, nil
}

// patience is how slow a DuckDB run may be and still be repeated.
const patience = 3 * time.Second

// measure returns each side's median time. Every run's answer is checked, warm-ups too.
func measure(q workload.Query, peer, engine *system.System, warmUps, repeat int) (theirs, ours time.Duration, err error) {
	var peerTimes, engineTimes []time.Duration
	var want result.Result
	for range warmUps + repeat {
		if theirs < patience {
			if want, theirs, err = peer.Ask(q.SQL); err != nil {
				return 0, 0, fmt.Errorf("DuckDB: %w", err)
			}
		}
		got, ours, err := engine.Ask(q.SQL)
		if err == nil {
			err = result.Rules{Ordered: q.Ordered()}.Difference(got, want)
		}
		if err != nil {
			return 0, 0, err
		}
		peerTimes, engineTimes = append(peerTimes, theirs), append(engineTimes, ours)
	}
	return median(peerTimes[warmUps:]), median(engineTimes[warmUps:]), nil
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}
