package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// Columns and tries hold no pointers, so a collection is cheap however large the heap is,
	// and there is no need to let the heap double between two of them.
	largeHeapPercent = 6
	// leastGrowth spares a small heap constant collections.
	leastGrowth = 64 << 20
	// runtimeFloor is the heap that the runtime's percentage applies to when less is live.
	runtimeFloor = 4 << 20
)

func gcPercent(live uint64) int {
	return max(int(100*leastGrowth/max(live, runtimeFloor)), largeHeapPercent)
}

// paceCollector sets the GC percentage now, and again after each collection.
func paceCollector() {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	current := 0
	var pace func(uint64)
	pace = func(liveBytes uint64) {
		if percent := gcPercent(liveBytes); percent != current {
			current = percent
			debug.SetGCPercent(percent)
		}
		// The next collection frees this object. It has a pointer so that it is allocated on its own.
		runtime.AddCleanup(new(*byte), func(struct{}) {
			metrics.Read(live)
			pace(live[0].Value.Uint64())
		}, struct{}{})
	}
	pace(0)
}
