package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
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
	Peer                 string
	Queries              int      // not counting the refused ones
	Refused              []string // the optional queries that the engine lacks the SQL for
	Timings              []Timing
	PeakMiB, PeerPeakMiB int64
	Background           time.Duration // the engine's work between runs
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

// Bar is what a comparison must reach beside right answers. A zero asks for nothing.
type Bar struct {
	Geomean, Each float64 // the least speed-ups
	PeakMiB       int64   // the most memory
}

// Holds reports whether every answer was right and the bar is reached.
func (r Report) Holds(b Bar) bool {
	if len(r.Timings) < r.Queries || b.PeakMiB > 0 && r.PeakMiB > b.PeakMiB {
		return false
	}
	if len(r.Timings) == 0 {
		return b.Geomean == 0 && b.Each == 0
	}
	return r.Geomean() >= b.Geomean && r.Worst().SpeedUp() >= b.Each
}

func (r Report) String() string {
	summary := fmt.Sprintf("%d of %d right", len(r.Timings), r.Queries)
	if len(r.Timings) > 0 {
		var total Timing
		for _, t := range r.Timings {
			total.Peer, total.Engine = total.Peer+t.Peer, total.Engine+t.Engine
		}
		summary += fmt.Sprintf("; %s, %d threads: geomean %.2fx, total %.2fx, worst %.2fx; peak %d MiB, %s %d MiB; background %.1f s",
			r.Mode, r.Threads, r.Geomean(), total.SpeedUp(), r.Worst().SpeedUp(), r.PeakMiB, r.Peer, r.PeerPeakMiB, r.Background.Seconds())
	}
	if len(r.Refused) > 0 {
		summary += "; refused " + strings.Join(r.Refused, " ")
	}
	return summary
}
