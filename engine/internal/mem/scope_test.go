package mem

import (
	"context"
	"errors"
	"runtime"
	"testing"
	"weak"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

func TestDetachHandsMemoryOverAndKeepsNoQueryAlive(t *testing.T) {
	type key struct{}
	budget, state := NewBudget(1<<20, nil), new([64]int)
	alive := weak.Make(state)
	query := budget.NewScope(context.WithValue(context.Background(), key{}, state), 1)
	lasting := query.Lasting()
	kept := Alloc[int64](lasting, 1000)
	kept[0] = 7
	lasting.Charge(50)
	bytes := lasting.Detach()
	lasting.Close()
	query.Close()
	if bytes != 8050 || budget.Used() != bytes {
		t.Errorf("%d bytes were handed over, and %d are counted", bytes, budget.Used())
	}
	runtime.GC()
	if alive.Value() != nil {
		t.Error("a detached scope keeps its query's context")
	}
	if err := fault.Catch(func() { Alloc[int64](lasting, 1000) }); err == nil || budget.Used() != bytes {
		t.Errorf("a detached scope gave %v, and %d bytes are counted", err, budget.Used())
	}

	budget.Release(bytes)
	next := budget.NewScope(t.Context(), 1)
	defer next.Close()
	Alloc[int64](next, 1000)
	if kept[0] != 7 {
		t.Error("a buffer that someone may still read was reused")
	}
}

func TestAdoptedBuffersLastAsLongAsTheirNewScope(t *testing.T) {
	budget := NewBudget(1<<20, nil)
	s := budget.NewScope(t.Context(), 1)
	child := s.Serial()
	values := Alloc[int64](child, 1024)
	values[0] = 7
	child.Charge(50)
	s.Adopt(child)
	child.Close()
	if s.Bytes() != 8192 || budget.Used() != 8192 {
		t.Errorf("the scope holds %d bytes, and %d are counted", s.Bytes(), budget.Used())
	}
	Alloc[int64](s, 1024)
	if values[0] != 7 {
		t.Error("an adopted buffer was reused")
	}
	s.Close()
	if budget.Used() != 0 {
		t.Errorf("%d bytes are still counted", budget.Used())
	}
}

func TestOptionalWorkPausesAndNeverEvicts(t *testing.T) {
	var budget *Budget
	evictions, pauses := 0, 0
	budget = NewBudget(1000, func(bytes int64) bool {
		evictions++
		budget.Release(bytes)
		return true
	})
	kept := budget.NewScope(t.Context(), 1).Lasting()
	kept.Charge(900)
	kept.Detach()

	optional := budget.NewOptionalScope(t.Context(), func() { pauses++ })
	for i, s := range []*Scope{optional, optional.Child(), optional.Serial(), optional.Lasting()} {
		s.Parallel(3, func(int, int) {})
		s.Charge(100)
		err := fault.Catch(func() { s.Charge(1) })
		if !errors.Is(err, ErrMemoryLimit) || evictions != 0 || pauses != 3*(i+1) || s.Threads() != 1 {
			t.Errorf("scope %d: %v, after %d evictions and %d pauses, on %d threads", i, err, evictions, pauses, s.Threads())
		}
		s.Close()
	}
	budget.NewScope(t.Context(), 1).Charge(101)
	if evictions != 1 || budget.Free() != 0 {
		t.Errorf("a query made %d evictions, and left %d bytes", evictions, budget.Free())
	}
}
