package parallel

import (
	"slices"
	"sync"
	"testing"
)

func TestQueriesShareAPool(t *testing.T) {
	pool := NewPool()
	var queries sync.WaitGroup
	for threads := 1; threads <= 6; threads++ {
		queries.Go(func() {
			for round := range 300 {
				runs := make([]int, round%9)
				pool.KeepWarm(func() {
					if round%2 == 1 {
						pool.Wake()
					}
					pool.Run(t.Context(), threads, len(runs), func(_, task int) { runs[task]++ })
				})
				if slices.ContainsFunc(runs, func(n int) bool { return n != 1 }) {
					t.Errorf("on %d threads, the tasks ran %v times", threads, runs)
				}
			}
		})
	}
	queries.Wait()
}
