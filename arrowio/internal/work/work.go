// Package work runs the tasks of one read on several goroutines, and turns their panics into errors.
package work

import (
	"context"
	"fmt"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Threads resolves a caller's thread count, where zero means every core.
func Threads(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// Each calls do for tasks 0 to n-1, which start in that order, and stops at the first error.
// Worker is below Threads(threads), and no two calls at once share it. The context that do gets ends when any task fails.
func Each(ctx context.Context, threads, n int, do func(ctx context.Context, worker, task int) error) error {
	var next atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for worker := range min(Threads(threads), n) {
		group.Go(func() (err error) {
			defer Recover(&err)
			for task := int(next.Add(1) - 1); task < n; task = int(next.Add(1) - 1) {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := do(ctx, worker, task); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// Recover must be deferred, and stores a panic in *err. An allocator reports its limit by a panic with an error, which stays in the chain.
func Recover(err *error) {
	switch cause := recover().(type) {
	case nil:
	case runtime.Error:
		*err = fmt.Errorf("damaged data: %w", cause)
	case error:
		*err = fmt.Errorf("%w", cause)
	default:
		*err = fmt.Errorf("%v", cause)
	}
}
