package output

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
	"github.com/trefoil-engine/trefoil/engine"
)

func writeStats(w io.Writer, s engine.Stats) {
	var b strings.Builder
	for _, phase := range []struct {
		name string
		time time.Duration
	}{
		{"parse", s.Parse}, {"load", s.Load}, {"index", s.Index}, {"reduce", s.Reduce}, {"plan", s.Plan},
		{"compile", s.Compile}, {"tries", s.Build}, {"join", s.Join}, {"total", s.Total},
	} {
		fmt.Fprintf(&b, "%-8s %12.3f ms\n", phase.name, phase.time.Seconds()*1e3)
	}
	fmt.Fprintf(&b, "%-8s %12s\n%-8s %12s\n", "rows", humanize.Comma(s.Rows), "steps", humanize.Comma(s.Steps))
	for _, p := range s.Programs {
		cache := "miss"
		if p.CacheHit {
			cache = "hit"
		}
		fmt.Fprintf(&b, "plan hash %s, backend %s, cache %s\n", p.PlanHash, p.Backend, cache)
	}
	for _, name := range s.IndexesUsed {
		fmt.Fprintf(&b, "used %s\n", session.Printable(name))
	}
	for _, name := range s.IndexesWished {
		fmt.Fprintf(&b, "wished for %s\n", session.Printable(name))
	}
	fmt.Fprint(w, b.String())
}
