package engine

import (
	"context"
	"errors"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/engine/internal/exec"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

// Store writes to the cache the decoded columns and the indexes that some queries use, so that other
// processes map them and start warm. They are used only while their source files stay unchanged.
//
// It waits for the indexes that each query wishes for, and then runs the query as far as its first rows,
// so call Precompile first. A query that fails does not hold up the others, and all such errors are
// returned together.
func (e *Engine) Store(ctx context.Context, queries []string) error {
	faults, saved := make([]error, len(queries)), map[string]bool{}
	eachQuery(ctx, queries, faults, func(query string) error {
		if err := e.warmUp(ctx, query); err != nil {
			return err
		}
		return e.withQuery(ctx, query, nil, false, func(r *exec.Run, b *bound) {
			e.runToFirstRows(r, b)
			fault.Try(r.View.Save(saved))
		})
	})
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return errors.Join(faults...)
}

func (e *Engine) runToFirstRows(r *exec.Run, b *bound) {
	enough := errors.New("enough rows")
	err := fault.Catch(func() {
		r.Stream(exec.Output{Schema: b.schema, Allocator: e.options.Allocator, Emit: func(record arrow.Record) {
			record.Release()
			fault.Fail(enough)
		}})
	})
	if !errors.Is(err, enough) {
		fault.Try(err)
	}
}
