package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// Timing is each side's median time for a query that the engine answered rightly.
type Timing struct {
	Query        string
	Peer, Engine time.Duration
}

// SpeedUp is how many times faster the engine was.
func (t Timing) SpeedUp() float64 { return t.Peer.Seconds() / t.Engine.Seconds() }

// Report is the outcome of one comparison.
type Report struct {
	Mode                 string
	Threads              int
	Queries              int
	Timings              []Timing
	PeakMiB, PeerPeakMiB int64
}

// Geomean is the geometric mean of the speed-ups.
func (r Report) Geomean() float64 {
	logs := 0.0
	for _, t := range r.Timings {
		logs += math.Log(t.SpeedUp())
	}
	return math.Exp(logs / float64(len(r.Timings)))
}

// Worst is the timing with the least speed-up. There must be one.
func (r Report) Worst() Timing {
	return slices.MinFunc(r.Timings, func(a, b Timing) int { return cmp.Compare(a.SpeedUp(), b.SpeedUp()) })
}

// Holds reports whether every answer was right and the speed-ups reach the given ones.
func (r Report) Holds(geomean, each float64) bool {
	return len(r.Timings) == r.Queries && r.Geomean() >= geomean && r.Worst().SpeedUp() >= each
}

func (r Report) String() string {
	if len(r.Timings) == 0 {
		return fmt.Sprintf("0 of %d right", r.Queries)
	}
	var total Timing
	for _, t := range r.Timings {
		total.Peer, total.Engine = total.Peer+t.Peer, total.Engine+t.Engine
	}
	return fmt.Sprintf("%d of %d right; %s, %d threads: geomean %.2fx, total %.2fx, worst %.2fx; peak %d MiB, DuckDB %d MiB",
		len(r.Timings), r.Queries, r.Mode, r.Threads, r.Geomean(), total.SpeedUp(), r.Worst().SpeedUp(), r.PeakMiB, r.PeerPeakMiB)
}
