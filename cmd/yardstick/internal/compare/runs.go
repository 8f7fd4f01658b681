package compare

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/result"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/system"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/workload"
)

// Runs measures what indexes cost before they pay. One shell goes through a workload three times,
// and another does the same under --index-memory 0.
//
// The two do not take turns, as they do in [Run]: work that one left in the background would slow the other.
type Runs struct {
	Wait    bool   // let background work end after each query
	Replace string // a table whose file is replaced before every query
}

const passes = 3

// Totals has the time of the whole workload in each pass. Peer is the time with no indexes.
type Totals struct {
	Passes     [passes]Timing
	Background time.Duration // waited for, with indexes
}

// Ratio is how many times as long a pass took with indexes as without.
func (t Totals) Ratio(pass int) float64 { return 1 / t.Passes[pass].SpeedUp() }

// Worst is the greatest ratio.
func (t Totals) Worst() float64 { return max(t.Ratio(0), t.Ratio(1), t.Ratio(2)) }

func (t Totals) String() string {
	return fmt.Sprintf("against no indexes, the first runs take %.2fx as long, the second %.2fx and the third %.2fx; background %.1f s",
		t.Ratio(0), t.Ratio(1), t.Ratio(2), t.Background.Seconds())
}

// Measure writes a line for each pass to out. Every answer must equal the first one with no indexes.
func (r Runs) Measure(o Options, out io.Writer) (Totals, error) {
	if len(o.Engine) == 0 {
		return Totals{}, errors.New("need --engine")
	}
	queries, views, err := o.queries()
	if err != nil {
		return Totals{}, err
	}
	scratch, err := os.MkdirTemp("", "yardstick-runs")
	if err != nil {
		return Totals{}, err
	}
	defer os.RemoveAll(scratch)
	s := session{queries: queries, answers: map[string]result.Result{}}
	if r.Replace != "" {
		s.replaced, err = mirror(o.Data, filepath.Join(scratch, "data"), r.Replace)
		if err != nil {
			return Totals{}, err
		}
		o.Data = filepath.Dir(s.replaced)
	}

	var times [2][passes]time.Duration
	var totals Totals
	for side, extra := range [][]string{{"--index-memory", "0"}, nil} {
		flags := slices.Concat(o.commonFlags(views), onPlugins, []string{"--cache-dir", filepath.Join(scratch, "cache")}, o.EngineFlags, extra)
		// The first session only builds the plugins and brings the files into memory.
		for range 2 {
			shell := &system.System{Program: o.Engine, Flags: flags, Timeout: o.Timeout, Stderr: os.Stderr, Waits: r.Wait}
			times[side], err = s.run(shell)
			if err != nil {
				return Totals{}, err
			}
			totals.Background = shell.Background
		}
	}
	fmt.Fprintf(out, "%-8s %14s %12s %7s\n", "runs", "no indexes ms", "engine ms", "ratio")
	for pass, name := range [passes]string{"first", "second", "third"} {
		t := Timing{name, times[0][pass], times[1][pass]}
		totals.Passes[pass] = t
		fmt.Fprintf(out, "%-8s %14.1f %12.1f %6.2fx\n", name, t.Peer.Seconds()*1e3, t.Engine.Seconds()*1e3, totals.Ratio(pass))
	}
	return totals, nil
}

// A session is the life of one shell.
type session struct {
	queries  []workload.Query
	answers  map[string]result.Result
	replaced string // a file of our own, or ""
}

func (s session) run(shell *system.System) (totals [passes]time.Duration, err error) {
	defer shell.Stop()
	for pass := range passes {
		for _, q := range s.queries {
			elapsed, err := s.ask(shell, q)
			if err != nil {
				return totals, fmt.Errorf("%s, run %d: %w", q.Name, pass+1, err)
			}
			totals[pass] += elapsed
		}
	}
	return totals, nil
}

func (s session) ask(shell *system.System, q workload.Query) (time.Duration, error) {
	if s.replaced != "" {
		// To the engine, a file with another modification time is another table.
		if err := os.Chtimes(s.replaced, time.Time{}, time.Now()); err != nil {
			return 0, err
		}
	}
	got, elapsed, err := shell.Ask(q.SQL)
	if err != nil {
		return 0, err
	}
	want, seen := s.answers[q.Name]
	if !seen {
		s.answers[q.Name] = got
		return elapsed, nil
	}
	return elapsed, result.Rules{Ordered: q.Ordered()}.Difference(got, want)
}

// mirror fills dir with links to the tables of data, but copies one, and returns the copy.
func mirror(data, dir, table string) (string, error) {
	data, err := filepath.Abs(data)
	if err != nil {
		return "", err
	}
	copied := table + ".parquet"
	files, _ := filepath.Glob(filepath.Join(data, "*.parquet"))
	if !slices.ContainsFunc(files, func(file string) bool { return filepath.Base(file) == copied }) {
		return "", fmt.Errorf("%s has no table %q to replace", data, table)
	}
	if err := os.Mkdir(dir, 0o755); err != nil {
		return "", err
	}
	for _, file := range files {
		place := os.Symlink
		if filepath.Base(file) == copied {
			place = copyFile
		}
		if err := place(file, filepath.Join(dir, filepath.Base(file))); err != nil {
			return "", err
		}
	}
	return filepath.Join(dir, copied), nil
}

func copyFile(from, to string) error {
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return os.WriteFile(to, content, 0o644)
}
