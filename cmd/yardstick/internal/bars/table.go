package bars

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/compare"
)

// Table is the bars that were measured, and those that could not be.
type Table struct {
	rows    []row
	runs    []runsRow
	leftOut []omission
}

type row struct {
	bar
	compare.Report
}

func (r row) holds() bool {
	return r.Holds(compare.Bar{Geomean: r.geomean, Each: r.worst, PeakMiB: r.peakMiB}) && (!r.memory || r.PeakMiB <= r.PeerPeakMiB)
}

type runsRow struct {
	bar
	compare.Totals
}

func (r runsRow) holds() bool { return r.Worst() <= maxRunsRatio }

type omission struct {
	rows   []string
	reason string
}

func (t *Table) leaveOut(name, reason string) {
	i := slices.IndexFunc(t.leftOut, func(o omission) bool { return o.reason == reason })
	if i < 0 {
		i, t.leftOut = len(t.leftOut), append(t.leftOut, omission{reason: reason})
	}
	t.leftOut[i].rows = append(t.leftOut[i].rows, name)
}

func (b bar) data() string {
	switch {
	case b.scramble:
		return b.workload + ", `--scramble`"
	case b.prepared != "":
		return b.workload + ", after `engine prepare`"
	}
	return b.workload
}

// flags spells the options of `yardstick compare` or `yardstick runs` that repeat the row.
func (b bar) flags() string {
	var words []string
	add := func(wanted bool, flag ...string) {
		if wanted {
			words = append(words, flag...)
		}
	}
	if b.runs != nil {
		add(b.runs.Wait, "--wait")
		add(b.runs.Replace != "", "--replace", b.runs.Replace)
	}
	add(b.queries != "", "--queries", b.queries)
	add(b.mode != "" && b.mode != "warm", "--mode", b.mode)
	add(b.prepared != "", "--only", b.prepared)
	add(b.threads > 0, "--threads", fmt.Sprint(b.threads))
	add(b.peakMiB > 0, "--max-peak-mib", fmt.Sprint(b.peakMiB))
	add(b.against, "--against", "BINARY")
	add(len(b.engineFlags) > 0, "--", strings.Join(b.engineFlags, " "))
	if len(words) == 0 {
		return ""
	}
	return "`" + strings.Join(words, " ") + "`"
}

// Write prints the table as Markdown.
func (t Table) Write(w io.Writer) {
	if len(t.rows) > 0 {
		fmt.Fprintln(w, "| Data | Flags | Right | Geomean | Bar | Worst query | Bar | Peak MiB | DuckDB's | Holds |")
		fmt.Fprintln(w, "|---|---|--:|--:|--:|--:|--:|--:|--:|---|")
	}
	for _, r := range t.rows {
		geomean, worst, worstBar, peerPeak := "", "", "", fmt.Sprint(r.PeerPeakMiB)
		if len(r.Timings) > 0 {
			geomean, worst = fmt.Sprintf("%.2fx", r.Geomean()), fmt.Sprintf("%.2fx (%s)", r.Worst().SpeedUp(), r.Worst().Query)
		}
		if r.worst > 0 {
			worstBar = fmt.Sprint(r.worst, "x")
		}
		if r.against {
			peerPeak += ", the earlier build's"
		}
		fmt.Fprintf(w, "| %s | %s | %d of %d | %s | %gx | %s | %s | %d | %s | %s |\n",
			r.data(), r.flags(), len(r.Timings), r.Queries, geomean, r.geomean, worst, worstBar, r.PeakMiB, peerPeak, yesOrNo(r.holds()))
	}

	if len(t.runs) > 0 {
		fmt.Fprint(w, "\nTotal time over that with `--index-memory 0`:\n\n")
		fmt.Fprintln(w, "| Data | Flags | First runs | Second | Third | At most | Background | Holds |")
		fmt.Fprintln(w, "|---|---|--:|--:|--:|--:|--:|---|")
	}
	for _, r := range t.runs {
		background := ""
		if r.runs.Wait {
			background = fmt.Sprintf("%.1f s", r.Background.Seconds())
		}
		fmt.Fprintf(w, "| %s | %s | %.2fx | %.2fx | %.2fx | %gx | %s | %s |\n",
			r.data(), r.flags(), r.Ratio(0), r.Ratio(1), r.Ratio(2), maxRunsRatio, background, yesOrNo(r.holds()))
	}

	for _, o := range t.leftOut {
		fmt.Fprintf(w, "\nLeft out %s, since %s.\n", strings.Join(o.rows, ", "), o.reason)
	}
}

func yesOrNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}

// Verdict is an error that names the rows with a wrong answer and, if strict, those that miss their bar.
func (t Table) Verdict(strict bool) error {
	var failed []string
	for _, r := range t.rows {
		if !r.Holds(compare.Bar{}) {
			failed = append(failed, r.name+" has wrong or missing answers")
		} else if strict && !r.holds() {
			failed = append(failed, r.name+" misses its bar")
		}
	}
	for _, r := range t.runs {
		if strict && !r.holds() {
			failed = append(failed, r.name+" misses its bar")
		}
	}
	if len(failed) == 0 {
		return nil
	}
	return errors.New(strings.Join(failed, "; "))
}
