package bench

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/engine"
)

// invent makes up results, in which query q under setting s takes ms(q, s) at the median.
func invent(settings []engine.Settings, names []string, ms func(q, s int) float64) *Results {
	opts := Options{Settings: settings, Repeats: 3}
	for _, name := range names {
		opts.Queries = append(opts.Queries, queries.Query{Name: name})
	}
	r := newResults(opts)
	for q, row := range r.rows {
		for s := range row.cells {
			d := time.Duration(ms(q, s) * float64(time.Millisecond))
			row.cells[s] = cell{first: run{elapsed: 3 * d}, warm: []run{
				{elapsed: d * 3 / 2}, {elapsed: d * 3 / 4}, {elapsed: d, Stats: engine.Stats{Reduce: d / 2, Build: d / 4, Join: d / 8}},
			}}
		}
	}
	return r
}

func TestGridIsTheCrossProduct(t *testing.T) {
	grid := Grid{Join: []engine.Join{engine.JoinFree, engine.JoinBinary, engine.JoinFree}, Threads: []int{2}, Reduce: []bool{true, false}}
	want := []string{"join=free reduce=true", "join=free reduce=false", "join=binary reduce=true", "join=binary reduce=false"}
	if diff := cmp.Diff(want, labels(grid.Settings())); diff != "" {
		t.Error(diff)
	}
}

func TestTables(t *testing.T) {
	settings := Grid{Indexes: []bool{true, false}}.Settings()
	r := invent(settings, []string{"a", `b,"`, "c"}, func(q, s int) float64 { return [][]float64{{8, 1}, {32, 16}, {1000, 0}}[q][s] })
	r.rows[2].cells[1].err = errTimeout
	if err := r.Err(); err != nil {
		t.Errorf("a timeout counts as a failure: %v", err)
	}

	var out strings.Builder
	if err := errors.Join(r.WriteSummary(&out, arrowio.FormatCSV), r.WriteCells(&out, arrowio.FormatCSV)); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"setting,finished,compared,geomean_ms,speedup\nindexes=true,3,2,16.000,1.000\nindexes=false,2,2,4.000,4.000\n",
		"query,setting,rows,load_ms,compile_ms,first_ms,warm_ms,spread_pct,reduce_ms,build_ms,join_ms,ran_on,status,steps,error," +
			"join,tries,opt,join_order,backend,threads,reduce,indexes,index_ms\n",
		"\na,indexes=true,0,0.000,0.000,24.000,8.000,75,4.000,2.000,1.000,",
		`"b,""",indexes=true,`,
		"\nc,indexes=false,,,,,,,,,,",
		",timeout,",
	} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%s", want, &out)
		}
	}

	r.rows[0].cells[1].err = errMismatch
	if err := r.Err(); err == nil || !strings.Contains(err.Error(), "1 disagreed") {
		t.Errorf("got %v", err)
	}
}

func report(t *testing.T, r *Results, data string) string {
	t.Helper()
	var page strings.Builder
	if err := r.WriteReport(&page, data); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestPaperReportHasEveryFigure(t *testing.T) {
	settings := Paper(engine.Settings{})
	page := report(t, invent(settings, []string{"1a", "2a"}, func(q, s int) float64 {
		if settings[s].Opt == engine.Opt0 {
			return float64(3 * (q + 1))
		}
		return float64(q + 1)
	}), "job")
	for _, want := range []string{
		`(?s)Ablation.*>O0<.*>1\.00×<.*>O1<.*>O2<.*>O3<.*>O4<.*>O5<.*>3\.00×<`,
		`(?s)<h2>Tries.*>hash<.*>sorted<.*>hybrid<`,
		`(?s)<h2>Join algorithms.*>free<.*>generic<.*>binary<`,
		`opt=0: 0\.33× the baseline`,
	} {
		if !regexp.MustCompile(want).MatchString(page) {
			t.Errorf("nothing matches %s", want)
		}
	}
	if got := strings.Count(page, "<svg"); got != 6+3*2 {
		t.Errorf("got %d figures, want six scatters and two figures each for join, tries and opt", got)
	}
	if found := regexp.MustCompile(`src=|href=|url\(|<\?xml|NaN`).FindString(page); found != "" {
		t.Errorf("the page holds %q", found)
	}
}

func TestNamesStayText(t *testing.T) {
	const hostile = `<script>"&</svg>$\x{`
	r := invent(Grid{Reduce: []bool{true, false}}.Settings(), []string{hostile, hostile + "\n\xff"}, func(q, _ int) float64 { return float64(q) })
	r.rows[1].cells[0].err = errors.New(hostile)
	page := report(t, r, hostile)
	if strings.Contains(page, "<script") || strings.Count(page, "</svg>") != strings.Count(page, "<svg") {
		t.Error("a name became markup")
	}
	if !regexp.MustCompile(`<text[^>]*>[^<]*&lt;script&gt;`).MatchString(page) || !strings.Contains(page, "<td>&lt;script&gt;") {
		t.Error("a name is missing from the figures or the table")
	}
}

func TestReportOfLittle(t *testing.T) {
	one := func(int, int) float64 { return 1 }
	failed := invent(Paper(engine.Settings{}), []string{"q"}, one)
	failed.rows[0].cells[0].err = errTimeout
	for i, c := range []struct {
		results *Results
		figures int
	}{{failed, 0}, {invent(Paper(engine.Settings{}), nil, one), 0}, {invent(Grid{}.Settings(), []string{"q"}, one), 1}} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			if page := report(t, c.results, "data"); strings.Count(page, "<svg") != c.figures || strings.Contains(page, "NaN") {
				t.Error(page)
			}
		})
	}
}
