package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/exec"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/sql"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/jit"
)

// run gives work one run of a query. A query that is short of memory must not fail for what was kept to
// speed it up. So unless rows have left, it is run once more with none of that.
func (e *Engine) run(ctx context.Context, b *bound, retained tables, timer *clock.Clock, repeat bool, work func(*exec.Run)) {
	for bare := false; ; bare = true {
		again := false
		err := fault.Catch(func() {
			e.inView(ctx, timer, bare, func(view *storage.View) {
				wishes := e.advisor.Begin(repeat, view.NoIndexes)
				defer wishes.End()
				r := &exec.Run{Query: b.Query, Settings: e.execSettings(), Env: filter.Env{View: view, Wishes: wishes}, Tables: retained, Compiler: e.compiler}
				defer func() { again = !r.Emitted && view.HoldsMemory() }()
				work(r)
			})
		})
		if !again || !errors.Is(err, ErrMemoryLimit) {
			fault.Try(err)
			return
		}
	}
}

// inView gives work its own memory and its view of what is kept.
func (e *Engine) inView(ctx context.Context, timer *clock.Clock, bare bool, work func(*storage.View)) {
	scope := e.store.Budget().NewScope(ctx, e.settings.threads())
	defer scope.Close()
	view := e.store.NewView(scope, timer, storage.Options{NoIndexes: e.settings.NoIndexes, Bare: bare, Progress: e.options.Progress})
	defer view.Close()
	scope.Check()
	scope.WithWarmWorkers(func() { work(view) })
}

// withQuery binds a query and prepares one run of it, for work that needs no result.
func (e *Engine) withQuery(ctx context.Context, text string, args []any, repeat bool, work func(*exec.Run, *bound)) error {
	return e.do(ctx, func(ctx context.Context) {
		p := fault.Must(e.parse(text))
		if p.Kind != sql.Query && p.Kind != sql.Explain {
			fault.Fail(errors.New("the statement is not a query"))
		}
		b, retained := e.bind(ctx, p, args, e.options.Sealed)
		defer retained.release()
		e.run(ctx, b, retained, new(clock.Clock), repeat, func(r *exec.Run) { work(r, b) })
	})
}

// warmUp plans a query as a repeat, and waits for what it wishes for, until that is nothing new. Each
// round can only call for what was of no use before: a column, an index on it, copies sorted by that.
func (e *Engine) warmUp(ctx context.Context, query string) error {
	const mostRounds = 6
	for range mostRounds {
		before, _ := e.advisor.Built()
		if err := e.planOnly(ctx, query, true, nil); err != nil {
			return err
		}
		if err := e.advisor.Wait(ctx); err != nil {
			return err
		}
		if after, _ := e.advisor.Built(); after == before {
			break
		}
	}
	return nil
}

// planOnly plans a query, and tells generated of its programs. Inner blocks have to be run for that,
// which takes no plugin.
func (e *Engine) planOnly(ctx context.Context, query string, repeat bool, generated func(jit.Unit)) error {
	return e.withQuery(ctx, query, nil, repeat, func(r *exec.Run, _ *bound) {
		r.Backend, r.Generated = jit.Yaegi, generated
		r.PlanOnly()
	})
}

// eachQuery does some work for each query. One that fails does not hold up the others.
func eachQuery(ctx context.Context, queries []string, faults []error, work func(query string) error) {
	for i, query := range queries {
		if faults[i] != nil || ctx.Err() != nil {
			continue
		}
		if err := work(query); err != nil {
			faults[i] = fmt.Errorf("query %d: %w", i+1, err)
		}
	}
}

func (e *Engine) execSettings() exec.Settings {
	settings := e.settings.forExec()
	settings.BatchRows = e.batchRows
	if e.options.AlwaysBuild && settings.Backend == jit.Repaid {
		settings.Backend = jit.Auto
	}
	return settings
}
