// Package fuzz holds an engine binary to DuckDB on random queries.
//
// The work is cut into rounds. A round has its own tables, settings and shell, and follows from the
// seed and its number alone. Each query runs twice, since a repeat uses kept indexes. A mismatch is
// a query that DuckDB answers and the engine answers otherwise, refuses or dies on. It is shrunk
// and printed as a record for the SQL tests.
package fuzz

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"regexp"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

const roundSize = 200

// Options describe a run.
type Options struct {
	Engine      []string // the binary and what precedes the subcommand
	EngineFlags []string // these follow, and so override, each round's settings
	Seed        uint64
	Queries     int
	Plugin      int   // at least this many queries run on the plugin too, if enough are answered
	BatchRows   []int // sizes of a batch, which the rounds take in turn; 0 is the usual one
	Tiny        bool  // shrink the engine's thresholds
	FirstRound  int
	Jobs        int
	Records     int
	Shrink      time.Duration
	Timeout     time.Duration
}

// Counts say what became of the queries. NonEmpty and OnPlugin are parts of Agreed; the others add up to Queries.
type Counts struct {
	Queries, Agreed, NonEmpty, OnPlugin int
	Refused                             int // by both
	Unanswered                          int // by DuckDB alone
	Disputed                            int // DuckDB gives the engine's answer, but only with its optimiser off
	Mismatched                          int
}

func (c *Counts) add(o Counts) {
	*c = Counts{c.Queries + o.Queries, c.Agreed + o.Agreed, c.NonEmpty + o.NonEmpty, c.OnPlugin + o.OnPlugin,
		c.Refused + o.Refused, c.Unanswered + o.Unanswered, c.Disputed + o.Disputed, c.Mismatched + o.Mismatched}
}

func (c Counts) String() string {
	return fmt.Sprintf("%d queries: %d agreed (%d non-empty, %d also on the plugin), %d refused by both, %d refused by DuckDB alone, %d where DuckDB contradicts itself, %d mismatched",
		c.Queries, c.Agreed, c.NonEmpty, c.OnPlugin, c.Refused, c.Unanswered, c.Disputed, c.Mismatched)
}

// run is what the rounds share.
type run struct {
	Options
	mu       sync.Mutex
	out, log io.Writer
	counts   Counts
	seen     map[string]bool // kinds of failure that have a record
	records  int
}

// Run writes the records to out and a line for each round to log.
func Run(o Options, out, log io.Writer) (Counts, error) {
	r := &run{Options: o, out: out, log: log, seen: map[string]bool{}}
	group, ctx := errgroup.WithContext(context.Background())
	group.SetLimit(o.Jobs)
	for done := 0; done < o.Queries && ctx.Err() == nil; done += roundSize {
		size := min(roundSize, o.Queries-done)
		group.Go(func() error {
			return r.round(o.FirstRound+done/roundSize, size, o.pluginQuota(done, size))
		})
	}
	err := group.Wait()
	return r.counts, err
}

// pluginQuota is how many queries of the round that starts at done go to the plugin. A build has
// a fixed cost, so they are gathered in the first rounds, with room left for those that fail.
func (o Options) pluginQuota(done, size int) int {
	quota := roundSize / 2
	if o.Plugin > o.Queries/2 {
		quota = roundSize
	}
	return max(0, min(size, quota, o.Plugin-done/roundSize*quota))
}

// settings draws a round's engine flags. Each blank in a list stands for the default.
func settings(seed uint64, round int) []string {
	random := rand.New(rand.NewPCG(^seed, uint64(round)))
	var flags []string
	for _, choices := range []string{
		"  --join=binary --join=generic --join=free",
		"  --tries=hash --tries=sorted --tries=hybrid",
		"      --opt=0 --opt=1 --opt=2 --opt=3 --opt=4 --opt=5",
		"   --reduce=false",
		"    --join-order=written",
		"    --index-memory=0 --index-memory=16KB",
		" --threads=1 --threads=3 --threads=8",
		"  --morsel-rows=1 --morsel-rows=7",
	} {
		options := strings.Split(choices, " ")
		if flag := options[random.IntN(len(options))]; flag != "" {
			flags = append(flags, flag)
		}
	}
	return flags
}

// variablePrefix starts the names of the engine's environment variables. Among a trial's flags,
// NAME=VALUE sets one, so that it is recorded and shrunk like a flag.
const variablePrefix = "TREFOIL_"

// variables returns the environment of a round.
func (o Options) variables(round int) (variables []string) {
	if len(o.BatchRows) > 0 && o.BatchRows[round%len(o.BatchRows)] > 0 {
		variables = append(variables, fmt.Sprint(variablePrefix, "BATCH_ROWS=", o.BatchRows[round%len(o.BatchRows)]))
	}
	if o.Tiny {
		variables = append(variables, variablePrefix+"TINY_THRESHOLDS=1")
	}
	return variables
}

var particulars = regexp.MustCompile(`\d+|"[^"]*"`)

// claim reports whether a mismatch deserves a record: there is room, and its error is not one already shown.
func (r *run) claim(m *mismatch) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.records >= r.Records || r.seen[m.kind] {
		return false
	}
	r.records++
	r.seen[m.kind] = m.kind != wrongAnswer
	return true
}

func (r *run) print(w io.Writer, format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	fmt.Fprintf(w, format, args...)
}
