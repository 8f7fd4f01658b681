package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/trefoil-engine/trefoil/engine"
)

var (
	errTimeout  = errors.New("stopped")
	errMismatch = errors.New("the answer differs")
)

// Results holds a cell for each query and setting.
type Results struct {
	settings []engine.Settings
	labels   []string // by setting
	repeats  int
	rows     []row
}

type row struct {
	name      string
	cells     []cell // by setting
	reference *answer
	referee   string // the setting that gave it
}

type cell struct {
	load, compile time.Duration
	index         time.Duration // in the background
	first         run
	warm          []run
	retakes       int
	err           error // a cell that has one has no times
}

type run struct {
	engine.Stats
	elapsed time.Duration
}

func newResults(opts Options) *Results {
	r := &Results{settings: opts.Settings, labels: labels(opts.Settings), repeats: opts.Repeats}
	for _, query := range opts.Queries {
		r.rows = append(r.rows, row{name: query.Name, cells: make([]cell, len(opts.Settings))})
	}
	return r
}

// Err reports the cells that failed or disagreed. Running out of time is a measurement, and no failure.
func (r *Results) Err() error {
	counts := map[string]int{}
	for _, row := range r.rows {
		for _, c := range row.cells {
			counts[c.status()]++
		}
	}
	if counts["error"]+counts["mismatch"] == 0 {
		return nil
	}
	return fmt.Errorf("of %d measurements, %d failed and %d disagreed on the answer",
		len(r.rows)*len(r.settings), counts["error"], counts["mismatch"])
}

func (c cell) status() string {
	switch {
	case c.err == nil:
		return "ok"
	case errors.Is(c.err, errTimeout):
		return "timeout"
	case errors.Is(c.err, errMismatch):
		return "mismatch"
	}
	return "error"
}

// median is a run that took place, the faster of two in the middle, so that its parts belong to its time.
func (c cell) median() run { return c.sorted()[(len(c.warm)-1)/2] }

// spread is the slowest warm time less the fastest, as a fraction of the median.
func (c cell) spread() float64 {
	runs := c.sorted()
	return float64(runs[len(runs)-1].elapsed-runs[0].elapsed) / float64(max(c.median().elapsed, 1))
}

func (c cell) sorted() []run {
	return slices.SortedFunc(slices.Values(c.warm), func(a, b run) int { return cmp.Compare(a.elapsed, b.elapsed) })
}

// ranOn names the backends that the warm runs really used.
func (c cell) ranOn() string {
	var backends []string
	for _, run := range c.warm {
		for _, program := range run.Programs {
			backends = append(backends, strings.Split(program.Backend, "+")...)
		}
	}
	slices.Sort(backends)
	return strings.Join(slices.Compact(backends), "+")
}

// A sample is the warm times, in milliseconds, of the queries that all of some settings finished.
type sample struct {
	names []string
	times [][]float64 // by position among those settings, then by query
}

func (r *Results) sample(settings ...int) sample {
	s := sample{times: make([][]float64, len(settings))}
	for _, row := range r.rows {
		if slices.ContainsFunc(settings, func(i int) bool { return row.cells[i].err != nil }) {
			continue
		}
		s.names = append(s.names, row.name)
		for at, i := range settings {
			// Logarithms are taken of these, and a coarse clock can read zero.
			s.times[at] = append(s.times[at], milliseconds(max(row.cells[i].median().elapsed, 1)))
		}
	}
	return s
}

// speedups returns how many times faster than the sample's first setting its i-th ran each query.
func (s sample) speedups(i int) []float64 {
	ratios := make([]float64, len(s.names))
	for q := range ratios {
		ratios[q] = s.times[0][q] / s.times[i][q]
	}
	return ratios
}

func geomean(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(values)))
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
