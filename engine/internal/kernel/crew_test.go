package kernel

import (
	"slices"
	"sync"
	"testing"
)

func TestQueriesShareACrew(t *testing.T) {
	budget := NewBudget(1, nil)
	var queries sync.WaitGroup
	for threads := 1; threads <= 6; threads++ {
		queries.Go(func() {
			s := budget.NewScope(t.Context(), threads)
			for round := range 300 {
				runs := make([]int, round%9)
				s.WithCrew(func() {
					s.Expect(round % 2 * 2 * taskRows)
					s.Parallel(len(runs), func(_, task int) { runs[task]++ })
				})
				if slices.ContainsFunc(runs, func(n int) bool { return n != 1 }) {
					t.Errorf("on %d threads, the tasks ran %v times", threads, runs)
				}
			}
		})
	}
	queries.Wait()
}
