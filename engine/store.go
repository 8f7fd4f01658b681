package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/engine/internal/exec"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

// Store writes to the cache the decoded columns and the indexes that some queries use, so that other
// processes map them and start warm. They are used only while their source files stay unchanged.
//
// It runs each query as far as its first rows, so call Precompile first. A query that fails does not
// hold up the others, and all such errors are returned together.
func (e *Engine) Store(ctx context.Context, queries []string) error {
	var faults []error
	saved, enough := map[string]bool{}, errors.New("enough rows")
	for i, query := range queries {
		err := e.withQuery(ctx, query, nil, func(r *exec.Run, b *bound) {
			r.Session.Repeat = true
			err := fault.Catch(func() {
				r.Stream(exec.Output{Schema: b.schema, Allocator: e.options.Allocator, Emit: func(record arrow.Record) {
					record.Release()
					fault.Fail(enough)
				}})
			})
			if err == nil || errors.Is(err, enough) {
				err = r.Session.Save(saved)
			}
			fault.Try(err)
		})
		if ctx.Err() != nil {
			return context.Cause(ctx)
		} else if err != nil {
			faults = append(faults, fmt.Errorf("query %d: %w", i+1, err))
		}
	}
	return errors.Join(faults...)
}
