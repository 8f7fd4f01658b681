package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/trefoil-engine/trefoil/engine/internal/exec"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/jit"
)

// Precompile builds the code of some queries ahead of time, many to a plugin, and returns how many
// programs it built. Another process of the same binary, with this cache and the same settings, then
// runs them natively without a toolchain.
//
// A plan depends on the data and on which indexes are kept, so each query is planned on the
// registered tables twice: as a process's first query, and as a repeat. A query that fails does not
// hold up the others, and all such errors are returned together.
func (e *Engine) Precompile(ctx context.Context, queries []string) (built int, err error) {
	var attempts []attempt
	for _, repeat := range []bool{false, true} {
		for i, query := range queries {
			if repeat || !e.settings.NoIndexes || !e.settings.NoReduce { // else the two are planned alike
				attempts = append(attempts, attempt{e, query, i, repeat})
			}
		}
	}
	return e.precompile(ctx, attempts)
}

// attempt is one way in which a query may come to be run.
type attempt struct {
	engine *Engine
	query  string
	index  int
	repeat bool
}

var errNotBuilt = errors.New("not built yet")

// precompile takes rounds, since a query's outer joins cannot be planned until its inner ones have run.
func (c *core) precompile(ctx context.Context, pending []attempt) (built int, err error) {
	batch := &batch{ready: map[string]bool{}}
	faults := make([]error, len(pending))
	for len(pending) > 0 && ctx.Err() == nil {
		var later []attempt
		for _, a := range pending {
			if err := a.plan(ctx, batch); errors.Is(err, errNotBuilt) {
				later = append(later, a)
			} else if err != nil {
				faults[a.index] = fmt.Errorf("query %d: %w", a.index+1, err)
			}
		}
		n, err := batch.build(ctx, c.compiler)
		if built, pending = built+n, later; err != nil {
			return built, err
		}
	}
	if ctx.Err() != nil {
		return built, context.Cause(ctx)
	}
	return built, errors.Join(faults...)
}

// plan adds the query's programs to a batch, as far as it gets without running one that is not built.
func (a attempt) plan(ctx context.Context, batch *batch) error {
	e := *a.engine
	if !a.repeat {
		e.kept = e.store.Fresh()
		defer e.kept.Clear()
	}
	return e.withQuery(ctx, a.query, nil, func(r *exec.Run, _ *bound) {
		r.Backend, r.Session.Repeat = jit.Plugin, a.repeat
		r.Generated = func(unit jit.Unit, willRun bool) {
			if !batch.ready[unit.Key] {
				if batch.units = append(batch.units, unit); willRun {
					fault.Fail(errNotBuilt)
				}
			}
		}
		r.PlanOnly()
	})
}

type batch struct {
	units []jit.Unit
	ready map[string]bool
}

func (b *batch) build(ctx context.Context, compiler *jit.Compiler) (int, error) {
	var units []jit.Unit
	for _, unit := range b.units {
		if !b.ready[unit.Key] {
			b.ready[unit.Key], units = true, append(units, unit)
		}
	}
	b.units = nil
	return compiler.Build(ctx, units)
}
