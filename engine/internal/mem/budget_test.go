package mem

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

func TestBudget(t *testing.T) {
	budget := NewBudget(1<<20, nil)
	s := budget.NewScope(t.Context(), 1)
	first := Alloc[int64](s, 100_000)
	first[5] = 1
	if err := fault.Catch(func() { Alloc[int64](s, 100_000) }); !errors.Is(err, ErrMemoryLimit) {
		t.Errorf("beyond the limit: %v", err)
	}
	Free(s, first)
	if again := Alloc[int64](s, 100_000); &again[0] != &first[0] || again[5] != 0 {
		t.Error("a freed buffer did not come back zeroed")
	}
	s.Close()
	if budget.Used() != 0 {
		t.Errorf("%d bytes are still counted", budget.Used())
	}
}

func TestParallelPassesOnFailures(t *testing.T) {
	var internal *fault.InternalError
	if err := fault.Catch(func() {
		NewBudget(0, nil).NewScope(t.Context(), 3).Parallel(100, func(_, task int) { _ = make([]int, 50)[task] })
	}); !errors.As(err, &internal) {
		t.Errorf("a panic gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := NewBudget(1, nil).NewScope(ctx, 2)
	if err := fault.Catch(func() { s.Parallel(math.MaxInt32, func(int, int) { cancel() }) }); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gave %v", err)
	}
}
