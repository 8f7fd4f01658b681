package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/trefoil-engine/trefoil/jit"
)

// Precompile builds the code of some queries ahead of time, many to a plugin, and returns how many
// programs it built. Another process of the same binary, with this cache and the same settings, then
// runs them natively without a toolchain.
//
// A plan depends on the data and on which indexes are kept. So each query is planned on the registered
// tables as a process's first query, as its second, and once all that the queries wish for is built,
// which Precompile waits for. A query that fails does not hold up the others, and all such errors are
// returned together.
func (e *Engine) Precompile(ctx context.Context, queries []string) (built int, err error) {
	var units unitList
	faults := make([]error, len(queries))
	eachQuery(ctx, queries, faults, func(query string) error { return e.planCold(ctx, query, units.add) })
	eachQuery(ctx, queries, faults, func(query string) error { return e.warmUp(ctx, query) })
	eachQuery(ctx, queries, faults, func(query string) error { return e.planOnly(ctx, query, false, units.add) })
	if ctx.Err() != nil {
		return 0, context.Cause(ctx)
	}
	built, err = e.compiler.Build(ctx, units)
	if err != nil {
		return built, err
	}
	return built, errors.Join(faults...)
}

// planCold plans a query twice as a new process would, with no time between for anything to be built.
func (e *Engine) planCold(ctx context.Context, query string, generated func(jit.Unit)) error {
	cold := &Engine{core: e.core, settings: e.settings, kept: keep(e.store.Fresh())}
	defer cold.store.Clear()
	defer cold.advisor.Hold()()
	defer cold.advisor.Close()
	if err := cold.planOnly(ctx, query, false, generated); err != nil {
		return err
	}
	return cold.planOnly(ctx, query, false, generated)
}

// unitList is programs, each once.
type unitList []jit.Unit

func (l *unitList) add(unit jit.Unit) {
	if !slices.ContainsFunc(*l, func(other jit.Unit) bool { return other.Key == unit.Key }) {
		*l = append(*l, unit)
	}
}
