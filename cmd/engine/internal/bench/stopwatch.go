package bench

import (
	"strings"
	"sync"
	"time"
)

// A Stopwatch runs while the engine is loading at least one column.
type Stopwatch struct {
	mu     sync.Mutex
	active int
	since  time.Time
	total  time.Duration
}

// Track is a value for [engine.Options.Progress].
func (w *Stopwatch) Track(activity string) (done func()) {
	if !strings.HasPrefix(activity, "loading") {
		return func() {}
	}
	w.add(1)
	return func() { w.add(-1) }
}

func (w *Stopwatch) elapsed() time.Duration { return w.add(0) }

func (w *Stopwatch) add(activities int) time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	now := time.Now()
	if w.active > 0 {
		w.total += now.Sub(w.since)
	}
	w.active, w.since = w.active+activities, now
	return w.total
}
