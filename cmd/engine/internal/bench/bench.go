// Package bench times queries under several settings of one engine.
//
// A setting is a value of [engine.Settings], and a cell is one query under one
// setting. A cell has a first run and then warm repeats. The settings of a query
// take turns, run by run, so that a busy moment of the machine falls on all alike.
// Background work is waited for between runs, and its time is reported apart.
// Every run's answer is held against the first that the query gave.
package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/engine"
)

// maxRetakes bounds the warm runs of a cell that are thrown away for not being warm. A run may wish for
// a column, the next for an index on it, the next for copies sorted by that, and each may get a new plan
// to compile; but builds may also never succeed.
const maxRetakes = 6

// Options says what to measure.
type Options struct {
	Queries  []queries.Query
	Settings []engine.Settings // at least one; the first is the baseline
	Repeats  int               // warm runs of each cell; at least one
	Timeout  time.Duration     // for each run; 0 is none

	// Precompile builds all code before the first run, many programs to a plugin.
	// Columns are then loaded outside any run, and Loads must be the engine's Progress.
	Precompile bool
	Loads      *Stopwatch

	Progress func(activity string) // what is being done now
	Done     func(line string)     // a query is finished
	Notify   func(line string)     // something went wrong
}

type runner struct {
	Options
	engines []*engine.Engine // by setting
	results *Results
}

// Run measures every cell. A query that fails is a result and no error.
// If ctx ends, Run returns the queries it has finished with ctx's error.
func Run(ctx context.Context, e *engine.Engine, opts Options) (*Results, error) {
	r := runner{Options: opts, results: newResults(opts)}
	for _, s := range opts.Settings {
		with, err := e.With(s)
		if err != nil {
			return nil, err
		}
		r.engines = append(r.engines, with)
	}
	if opts.Precompile {
		r.precompile(ctx, r.load(ctx))
	}
	for q := range opts.Queries {
		r.measure(ctx, q)
		if ctx.Err() != nil {
			r.results.rows = r.results.rows[:q]
			return r.results, ctx.Err()
		}
		opts.Done(fmt.Sprintf("[%d/%d] %s", q+1, len(opts.Queries), opts.Queries[q].Name))
	}
	return r.results, nil
}

// load plans each query once, to learn what reading its columns costs. It returns those that
// could be planned. One that could not will fail again when it is run, and is reported then.
func (r *runner) load(ctx context.Context) (sound []int) {
	for q, query := range r.Queries {
		if ctx.Err() != nil {
			break
		}
		r.Progress(fmt.Sprintf("[%d/%d] loading for %s", q+1, len(r.Queries), query.Name))
		before := r.Loads.elapsed()
		limited, cancel := r.limit(ctx, 1)
		_, err := r.engines[0].Explain(limited, query.SQL, engine.ExplainOptions{})
		cancel()
		r.results.rows[q].cells[0].load = r.Loads.elapsed() - before
		if err == nil {
			sound = append(sound, q)
		}
	}
	return sound
}

// precompile divides each setting's time on plugins and on indexes equally among the queries.
func (r *runner) precompile(ctx context.Context, sound []int) {
	var texts []string
	for _, q := range sound {
		texts = append(texts, r.Queries[q].SQL)
	}
	for s, e := range r.engines {
		if r.Settings[s].Backend == engine.BackendYaegi || len(texts) == 0 {
			continue
		}
		r.Progress(fmt.Sprintf("[%d/%d] compiling for %s", s+1, len(r.engines), r.results.labels[s]))
		start, indexed := time.Now(), e.IndexTime()
		limited, cancel := r.limit(ctx, len(texts)) // planning runs subqueries, which may never end
		built, err := e.Precompile(limited, texts)
		cancel()
		if ctx.Err() != nil {
			return
		}
		if err != nil {
			r.Notify(fmt.Sprintf("%s: cannot compile ahead: %v", r.results.labels[s], err))
		}
		indexing, compiling := e.IndexTime()-indexed, time.Duration(0)
		if err == nil && built > 0 {
			compiling = max(time.Since(start)-indexing, 0)
		}
		for _, q := range sound {
			c := &r.results.rows[q].cells[s]
			c.compile, c.index = compiling/time.Duration(len(sound)), indexing/time.Duration(len(sound))
		}
	}
}

func (r *runner) measure(ctx context.Context, q int) {
	row := &r.results.rows[q]
	for round := range 1 + r.Repeats {
		for turn := range r.engines {
			// Each round starts one setting later, so that none always runs first.
			s := (round + turn) % len(r.engines)
			c := &row.cells[s]
			if c.err != nil || ctx.Err() != nil {
				continue
			}
			r.Progress(fmt.Sprintf("[%d/%d] %s, run %d of %d: %s", q+1, len(r.Queries), row.name, round+1, 1+r.Repeats, r.results.labels[s]))
			c.err = r.take(ctx, q, s, round > 0)
			if c.err != nil && ctx.Err() == nil {
				r.Notify(fmt.Sprintf("%s: %s: %v", row.name, r.results.labels[s], c.err))
			}
		}
	}
	row.reference = nil // it may be large
}

// take adds one run to a cell.
func (r *runner) take(ctx context.Context, q, s int, warm bool) error {
	row := &r.results.rows[q]
	c, e := &row.cells[s], r.engines[s]
	for {
		indexed := e.IndexTime()
		run, got, err := r.run(ctx, e, r.Queries[q].SQL)
		compiling, interrupted := settle(ctx, e)
		if err := errors.Join(err, interrupted); err != nil {
			return err
		}
		indexing := e.IndexTime() - indexed
		c.index += indexing
		built := r.Settings[s].Backend != engine.BackendYaegi &&
			slices.ContainsFunc(run.Programs, func(p engine.ProgramStats) bool { return !p.CacheHit })
		if built {
			c.compile += compiling
		}

		if row.reference == nil {
			row.reference, row.referee = got, r.results.labels[s]
		} else if difference := row.reference.differ(got); difference != "" {
			return fmt.Errorf("%w from the first of %s: %s", errMismatch, row.referee, difference)
		}

		switch {
		case !warm:
			c.first, c.compile = run, c.compile+run.Compile
			if !r.Precompile {
				c.load = run.Load
			}
		case (built || indexing > 0) && c.retakes < maxRetakes:
			c.retakes, c.compile = c.retakes+1, c.compile+run.Compile
			continue
		default:
			c.warm = append(c.warm, run)
		}
		return nil
	}
}

// settle waits for background work, which would steal time from the next run. It returns how long the
// plugins took.
func settle(ctx context.Context, e *engine.Engine) (compiling time.Duration, err error) {
	start := time.Now()
	if err := e.WaitForPlugins(ctx); err != nil {
		return 0, err
	}
	compiling = time.Since(start)
	return compiling, e.Wait(ctx)
}

// run times a query from its text to its last row. The answer is digested after the clock has stopped.
func (r *runner) run(ctx context.Context, e *engine.Engine, sql string) (run, *answer, error) {
	limited, cancel := r.limit(ctx, 1)
	defer cancel()
	var records []arrow.Record
	defer func() {
		for _, record := range records {
			record.Release()
		}
	}()

	start := time.Now()
	result, err := e.Query(limited, sql)
	if err == nil {
		defer result.Release()
		for result.Next() {
			result.Record().Retain()
			records = append(records, result.Record())
		}
		err = result.Err()
	}
	elapsed := time.Since(start)

	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		err = fmt.Errorf("%w after %v", errTimeout, r.Timeout)
	}
	if err != nil {
		return run{}, nil, err
	}
	return run{Stats: result.Stats(), elapsed: elapsed}, newAnswer(sql, result.Schema(), records), nil
}

func (r *runner) limit(ctx context.Context, runs int) (context.Context, context.CancelFunc) {
	if r.Timeout > 0 {
		return context.WithTimeout(ctx, r.Timeout*time.Duration(runs))
	}
	return context.WithCancel(ctx)
}
