package bars

import (
	"fmt"
	"io"
	"strings"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/compare"
)

// Table is the bars that were measured.
type Table []row

type row struct {
	bar
	compare.Report
}

func (r row) holds() bool {
	return r.Holds(r.geomean, r.worst) && (!r.memory || r.PeakMiB <= r.PeerPeakMiB)
}

// flags spells the options of `yardstick compare` that repeat the row.
func (b bar) flags() string {
	var words []string
	if b.mode != "warm" {
		words = append(words, "--mode", b.mode)
	}
	if b.threads > 0 {
		words = append(words, "--threads", fmt.Sprint(b.threads))
	}
	if len(b.engineFlags) > 0 {
		words = append(append(words, "--"), b.engineFlags...)
	}
	if len(words) == 0 {
		return ""
	}
	return "`" + strings.Join(words, " ") + "`"
}

// Write prints the table as Markdown.
func (t Table) Write(w io.Writer) {
	fmt.Fprintln(w, "| Data | Flags | Right | Geomean | Bar | Worst query | Bar | Peak MiB | DuckDB's | Holds |")
	fmt.Fprintln(w, "|---|---|--:|--:|--:|--:|--:|--:|--:|---|")
	for _, r := range t {
		data, geomean, worst, worstBar, holds := r.workload, "", "", "", "no"
		if r.scramble {
			data += ", `--scramble`"
		}
		if len(r.Timings) > 0 {
			geomean, worst = fmt.Sprintf("%.2fx", r.Geomean()), fmt.Sprintf("%.2fx (%s)", r.Worst().SpeedUp(), r.Worst().Query)
		}
		if r.worst > 0 {
			worstBar = fmt.Sprint(r.worst, "x")
		}
		if r.holds() {
			holds = "yes"
		}
		fmt.Fprintf(w, "| %s | %s | %d of %d | %s | %gx | %s | %s | %d | %d | %s |\n",
			data, r.flags(), len(r.Timings), r.Queries, geomean, r.geomean, worst, worstBar, r.PeakMiB, r.PeerPeakMiB, holds)
	}
}

// Verdict is an error that names the rows with a wrong answer and, if strict, those that miss their bar.
func (t Table) Verdict(strict bool) error {
	var failed []string
	for _, r := range t {
		if !r.Holds(0, 0) {
			failed = append(failed, r.name+" has wrong or missing answers")
		} else if strict && !r.holds() {
			failed = append(failed, r.name+" misses its bar")
		}
	}
	if len(failed) == 0 {
		return nil
	}
	return fmt.Errorf("%s", strings.Join(failed, "; "))
}
