package engine

import "context"

// PrecompileRepeats builds what each query needs once it is warm on the engine beside it, all in one
// batch. The engines come from one Open.
func PrecompileRepeats(ctx context.Context, engines []*Engine, queries []string) error {
	var units unitList
	for i, query := range queries {
		if err := engines[i].warmUp(ctx, query); err != nil {
			return err
		}
	}
	for i, query := range queries {
		if err := engines[i].planOnly(ctx, query, false, units.add); err != nil {
			return err
		}
	}
	_, err := engines[0].compiler.Build(ctx, units)
	return err
}

// WithBatchRows returns the same engine with batches of at most some rows.
func (e *Engine) WithBatchRows(rows int) *Engine {
	other := *e
	other.batchRows = rows
	return &other
}

// MemoryUsed returns the bytes that count against the memory limit.
func (e *Engine) MemoryUsed() int64 { return e.store.Budget().Used() }
