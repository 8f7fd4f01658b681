// Package compare checks an engine's answers against DuckDB's and times the two in turn, each in a
// process of its own: the same SQL, the same Parquet files, the same number of threads. Another build of
// the engine can take DuckDB's place, and in [Runs] the same build does, with no indexes.
package compare

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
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
	Against     []string // another build of the engine, which then stands in DuckDB's place
	Data        string
	Queries     string // a set for workload.Select
	Only        string // a regular expression for the names of the queries
	Except      string // the same, for those to leave out
	Optional    string // the same, for those that the engine may refuse as SQL that it lacks
	Mode        string // warm, first, process or cold
	Threads     int
	Repeat      int
	Timeout     time.Duration
}

type mode struct {
	lifetime system.Lifetime
	warmUps  int
	flags    []string // for the engine
}

// A plugin is built in a warm-up, and so never beside a timed run.
var onPlugins = []string{"--backend", "plugin"}

var modes = map[string]mode{
	"warm":    {system.Shell, 2, onPlugins}, // the second warm-up shows the engine that the statement repeats
	"first":   {system.Shell, 0, []string{"--preload"}},
	"process": {system.Process, 1, onPlugins},
	"cold":    {system.ColdProcess, 1, nil},
}

func (o Options) queries() (queries []workload.Query, views string, err error) {
	except, err := workload.Names(o.Except)
	if err != nil {
		return nil, "", err
	}
	queries, views, err = workload.Select(o.Data, o.Queries, o.Only)
	if err != nil {
		return nil, "", err
	}
	queries = slices.DeleteFunc(queries, func(q workload.Query) bool { return except.MatchString(q.Name) })
	if len(queries) == 0 {
		return nil, "", errors.New("--except leaves no queries")
	}
	return queries, views, nil
}

// commonFlags are those that DuckDB takes too.
func (o Options) commonFlags(views string) []string {
	flags := []string{"--data", o.Data, "--format", "json", "--threads", fmt.Sprint(o.Threads)}
	if views != "" {
		flags = append(flags, "--init", views)
	}
	return flags
}

// systems returns the two sides, and the peer's name. The empty caches of first runs go under scratch.
func (o Options) systems(views, scratch string) (peer, engine *system.System, peerName string) {
	m, common := modes[o.Mode], o.commonFlags(views)
	trefoil := func(name string, program []string) *system.System {
		flags := slices.Concat(common, m.flags)
		if o.Mode == "first" {
			flags = append(flags, "--cache-dir", filepath.Join(scratch, name))
		}
		return &system.System{Program: program, Flags: append(flags, o.EngineFlags...), Lifetime: m.lifetime, Timeout: o.Timeout, Stderr: os.Stderr, Waits: true}
	}
	engine = trefoil("engine", o.Engine)
	if len(o.Against) > 0 {
		return trefoil("baseline", o.Against), engine, "baseline"
	}
	return &system.System{Program: o.Peer, Flags: common, Lifetime: m.lifetime, Timeout: o.Timeout, Stderr: os.Stderr}, engine, "DuckDB"
}

// Run writes a line for each query to out. A wrong answer is no error, but has no timing in the report.
func Run(o Options, out io.Writer) (Report, error) {
	m, known := modes[o.Mode]
	if !known || len(o.Engine) == 0 || o.Repeat < 1 {
		return Report{}, errors.New("need --engine, a known --mode and --repeat of 1 or more")
	}
	if o.Mode == "first" {
		o.Repeat = 1
	}
	queries, views, err := o.queries()
	if err != nil {
		return Report{}, err
	}
	optional, err := workload.Names(o.Optional)
	if err != nil {
		return Report{}, err
	}
	scratch, err := os.MkdirTemp("", "yardstick-cache")
	if err != nil {
		return Report{}, err
	}
	defer os.RemoveAll(scratch)
	peer, engine, peerName := o.systems(views, scratch)

	report := Report{Mode: o.Mode, Threads: o.Threads, Peer: peerName}
	fmt.Fprintf(out, "%-14s %12s %12s %9s\n", "query", strings.ToLower(peerName)+" ms", "engine ms", "speed-up")
	for _, q := range queries {
		theirs, ours, err := measure(q, peer, engine, m.warmUps, o.Repeat)
		if optional.MatchString(q.Name) && isUnsupported(err) {
			fmt.Fprintf(out, "%-14s refused: %v\n", q.Name, err)
			report.Refused = append(report.Refused, q.Name)
			continue
		}
		report.Queries++
		if fault, ok := errors.AsType[peerError](err); ok {
			err = fmt.Errorf("%s: %w", peerName, fault.error)
		}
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
	report.PeakMiB, report.PeerPeakMiB, report.Background = engine.PeakMiB, peer.PeakMiB, engine.Background
	return report, nil
}

// peerError is a failure of the peer. It does not unwrap, so it never passes for the engine's refusal.
type peerError struct{ error }

var position = regexp.MustCompile(`^line \d+, column \d+: `)

// isUnsupported reports whether the engine found fault with the SQL itself. A failure while running has no position.
func isUnsupported(err error) bool {
	refusal, ok := errors.AsType[result.Refusal](err)
	return ok && position.MatchString(string(refusal))
}

// patience is how slow the peer's run may be and still be repeated.
const patience = 3 * time.Second

// measure returns each side's median time. Every run's answer is checked, warm-ups too.
func measure(q workload.Query, peer, engine *system.System, warmUps, repeat int) (theirs, ours time.Duration, err error) {
	var peerTimes, engineTimes []time.Duration
	var want result.Result
	for range warmUps + repeat {
		if theirs < patience {
			want, theirs, err = peer.Ask(q.SQL)
			if err != nil {
				return 0, 0, peerError{err}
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
