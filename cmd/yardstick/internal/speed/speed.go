// Package speed looks for queries on which an engine binary is much slower than DuckDB.
//
// It draws queries from shopgen, and runs each twice on both sides, in shells that have loaded their
// tables. Every answer is checked. A query that looks slow is tried again at the end of its round, and
// reported only if the same run is slow again. That takes a new shell of the engine, since no other
// can give the query a first run.
package speed

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/result"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/shopgen"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/system"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/workload"
)

const (
	roundSize = 200
	// patience is the longest that DuckDB may take over a query that is to be compared.
	patience = time.Second
)

// Options describe a run.
type Options struct {
	Engine      []string // the binary and what precedes the subcommand
	EngineFlags []string
	Peer        []string // the same for DuckDB
	Data        string   // the shop's tables
	Seed        uint64
	First       int // the number of the first query
	Queries     int
	Threads     int
	Limit       Limit
	Timeout     time.Duration
}

// Limit says when a run is slow: if it takes over Ratio times as long as DuckDB's, and over Floor longer.
type Limit struct {
	Ratio float64
	Floor time.Duration
}

// timing is both sides' times for one run.
type timing struct{ peer, engine time.Duration }

func (t timing) ratio() float64 { return t.engine.Seconds() / t.peer.Seconds() }

func (t timing) String() string {
	return fmt.Sprintf("%.1f ms against DuckDB's %.1f ms (%.1f times)", t.engine.Seconds()*1e3, t.peer.Seconds()*1e3, t.ratio())
}

// runs is a query's first run and its repeat.
type runs [2]timing

// exceeded reports whether the same run is slow in all of some trials.
func (l Limit) exceeded(trials ...runs) bool {
	for run := range len(runs{}) {
		passes := func(r runs) bool { return r[run].ratio() <= l.Ratio || r[run].engine-r[run].peer <= l.Floor }
		if !slices.ContainsFunc(trials, passes) {
			return true
		}
	}
	return false
}

// Counts say what became of the queries. Slow is a part of Right; the others add up to Queries.
type Counts struct {
	Queries, Right, Slow int
	Failed               int // a wrong answer, an error or no answer
	Skipped              int // DuckDB took too long, or gave an error

	logRatios [len(runs{})]float64 // summed over the right ones
}

func (c Counts) String() string {
	summary := fmt.Sprintf("%d queries: %d right, of which %d slow; %d failed; %d skipped", c.Queries, c.Right, c.Slow, c.Failed, c.Skipped)
	if c.Right == 0 {
		return summary
	}
	speedUp := func(run int) float64 { return math.Exp(-c.logRatios[run] / float64(c.Right)) }
	return fmt.Sprintf("%s; geomean speed-up %.2fx first, %.2fx repeated", summary, speedUp(0), speedUp(1))
}

// hunt is one run's state.
type hunt struct {
	Options
	out, log  io.Writer
	cache     string // empty, so that nothing prepared is found
	peer      *system.System
	orderRows int
	counts    Counts
}

// Run writes each slow or failed query to out, as SQL under a comment, and a line for each round to log.
func Run(o Options, out, log io.Writer) (Counts, error) {
	cache, err := os.MkdirTemp("", "yardstick-cache")
	if err != nil {
		return Counts{}, err
	}
	defer os.RemoveAll(cache)
	h := &hunt{Options: o, out: out, log: log, cache: cache}
	h.peer = h.shell(o.Peer)
	defer h.peer.Stop()
	engine := h.engine()
	defer engine.Stop()
	h.orderRows, err = countOrders(h.peer)
	if err != nil {
		return Counts{}, fmt.Errorf("DuckDB finds no shop in %s: %w", o.Data, err)
	}
	if _, err := countOrders(engine); err != nil {
		return Counts{}, fmt.Errorf("the engine: %w", err)
	}
	for done := 0; done < o.Queries; done += roundSize {
		if done > 0 {
			fmt.Fprintln(log, h.counts)
		}
		h.round(engine, o.First+done, min(roundSize, o.Queries-done))
	}
	return h.counts, nil
}

func (h *hunt) shell(program []string, flags ...string) *system.System {
	common := []string{"--data", h.Data, "--format", "json", "--threads", fmt.Sprint(h.Threads)}
	return &system.System{Program: program, Flags: append(common, flags...), Timeout: h.Timeout, Stderr: h.log}
}

// engine returns a new shell of the engine. It stays on yaegi, where every new query starts: waiting for
// plugins would take most of the time.
func (h *hunt) engine() *system.System {
	s := h.shell(h.Engine, append([]string{"--preload", "--backend", "yaegi", "--cache-dir", h.cache}, h.EngineFlags...)...)
	s.Waits = true
	return s
}

func countOrders(s *system.System) (int, error) {
	r, _, err := s.Ask("SELECT count(*) FROM orders;")
	if err != nil {
		return 0, err
	}
	if len(r.Rows) != 1 || len(r.Rows[0]) != 1 {
		return 0, fmt.Errorf("the count of orders is %v", r.Rows)
	}
	count, _ := r.Rows[0][0].(json.Number)
	rows, err := count.Int64()
	return int(rows), err
}

// trial is what came of timing a query.
type trial struct {
	number int
	runs   runs
	err    error
}

func (h *hunt) round(engine *system.System, first, size int) {
	var suspects []trial
	for number := first; number < first+size; number++ {
		r, err := h.try(engine, number)
		if err == nil && h.Limit.exceeded(r) {
			suspects = append(suspects, trial{number, r, nil})
		} else {
			h.count(trial{number, r, err})
		}
	}

	fresh := h.engine()
	defer fresh.Stop()
	for _, s := range suspects {
		again, err := h.try(fresh, s.number)
		h.count(trial{s.number, again, err})
		if err == nil && h.Limit.exceeded(s.runs, again) {
			h.counts.Slow++
			h.report(s.number, fmt.Sprintf("slow\nfirst:    %v\nrepeated: %v", again[0], again[1]))
		}
	}
}

// count takes in a query's last trial.
func (h *hunt) count(t trial) {
	h.counts.Queries++
	switch {
	case errors.Is(t.err, errPeer):
		h.counts.Skipped++
		fmt.Fprintf(h.log, "query %d is skipped: %v\n", t.number, t.err)
	case t.err != nil:
		h.counts.Failed++
		h.report(t.number, "failed: "+t.err.Error())
	default:
		h.counts.Right++
		for i, run := range t.runs {
			h.counts.logRatios[i] += math.Log(run.ratio())
		}
	}
}

var errPeer = errors.New("DuckDB")

// try times a query's runs, with the two sides in turn.
func (h *hunt) try(engine *system.System, number int) (r runs, err error) {
	q := workload.Query{SQL: shopgen.Query(h.Seed, number, h.orderRows)}
	for i := range r {
		var want, got result.Result
		want, r[i].peer, err = h.peer.Ask(q.SQL)
		if err != nil {
			return r, fmt.Errorf("%w: %w", errPeer, err)
		}
		if r[i].peer > patience {
			return r, fmt.Errorf("%w took %.1f s", errPeer, r[i].peer.Seconds())
		}
		got, r[i].engine, err = engine.Ask(q.SQL)
		if err == nil {
			err = result.Rules{Ordered: q.Ordered()}.Difference(got, want)
		}
		if err != nil {
			return r, fmt.Errorf("%w; DuckDB took %.1f ms", err, r[i].peer.Seconds()*1e3)
		}
	}
	return r, nil
}

func (h *hunt) report(number int, finding string) {
	fmt.Fprintf(h.out, "-- seed %d, query %d: %s\n%s\n\n", h.Seed, number, strings.ReplaceAll(finding, "\n", "\n-- "), shopgen.Query(h.Seed, number, h.orderRows))
}
