package engine

import "context"

// PrecompileRepeats builds what each query needs when it is repeated on the engine beside it, all in
// one batch. The engines come from one Open.
func PrecompileRepeats(ctx context.Context, engines []*Engine, queries []string) error {
	var attempts []attempt
	for i, query := range queries {
		attempts = append(attempts, attempt{engines[i], query, i, true})
	}
	_, err := engines[0].precompile(ctx, attempts)
	return err
}

// MemoryUsed returns the bytes that count against the memory limit.
func (e *Engine) MemoryUsed() int64 { return e.store.Budget().Used() }
