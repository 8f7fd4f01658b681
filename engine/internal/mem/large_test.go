package mem

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

func TestCopyInPieces(t *testing.T) {
	s := NewBudget(1<<30, nil).NewScope(t.Context(), 1)
	defer s.Close()
	for _, n := range []int{0, 1, pieceLength, 8*pieceLength + 3} {
		from, to := Make[int32](s, n), Make[int32](s, n)
		for i := range from {
			from[i] = int32(i + 1)
		}
		Copy(s, to, from)
		if len(to) != n || !slices.Equal(to, from) {
			t.Errorf("a copy of %d values differs", n)
		}
	}
}

func TestPiecesStopOnCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	done := 0
	err := fault.Catch(func() {
		for _, hi := range NewBudget(0, nil).NewScope(ctx, 1).Pieces(10 * pieceLength) {
			done = hi
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || done != pieceLength {
		t.Errorf("got %v after %d elements", err, done)
	}
}

func TestCancelledAllocationIsNotCounted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	budget := NewBudget(1<<30, nil)
	s := budget.NewScope(ctx, 1)
	err := fault.Catch(func() { Alloc[int64](s, 16<<20) })
	s.Close()
	if !errors.Is(err, context.Canceled) || budget.Used() != 0 {
		t.Errorf("got %v, with %d bytes in use", err, budget.Used())
	}
}
