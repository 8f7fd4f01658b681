package bench

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/klauspost/cpuid/v2"
)

// maxScatters keeps the page of a large grid readable.
const maxScatters = 12

//go:embed report.html
var reportTemplate string

type page struct {
	Data, Machine, Baseline string
	Queries, Repeats        int
	Paper                   bool
	Problems                []string
	Summary, Cells          grid
	Sections                []section
}

type section struct {
	Heading, Text string
	Figures       []figure
}

type figure struct {
	SVG     template.HTML
	Caption string
}

// A grid is a table as text.
type grid struct {
	Header []entry
	Rows   [][]entry
}

type entry struct {
	Text   string
	Number bool
}

// WriteReport writes one HTML page that needs no other file. data says what the queries ran on.
func (r *Results) WriteReport(w io.Writer, data string) error {
	p := page{
		Data:     data,
		Machine:  strings.TrimSpace(fmt.Sprintf("%s (%d cores), %s/%s, %s", cpuid.CPU.BrandName, runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())),
		Baseline: spell(r.settings[0], func(option) bool { return true }),
		Queries:  len(r.rows),
		Repeats:  r.repeats,
		Paper:    isPaper(r.settings),
		Summary:  r.summary().grid(),
		Cells:    r.cells(false).grid(),
	}
	for _, row := range r.rows {
		for s, c := range row.cells {
			if c.err != nil {
				p.Problems = append(p.Problems, fmt.Sprintf("%s, %s: %v", row.name, r.labels[s], c.err))
			}
		}
	}
	var err error
	p.Sections, err = r.sections()
	if err != nil {
		return err
	}
	// Parsed here, so that no other command pays for it at start-up.
	t, err := template.New("report").Parse(reportTemplate)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

func (r *Results) sections() ([]section, error) {
	pairs, err := r.pairs()
	if err != nil {
		return nil, err
	}
	sections := []section{pairs}
	for _, o := range options {
		s, err := r.alternatives(o)
		if err != nil {
			return nil, err
		}
		sections = append(sections, s)
	}
	if len(r.settings) == 1 && len(r.sample(0).names) > 0 {
		svg, err := bars(r.sample(0), []string{"warm"})
		if err != nil {
			return nil, err
		}
		sections = append(sections, section{Heading: "Times", Figures: []figure{{template.HTML(svg), "The slowest queries."}}})
	}
	return slices.DeleteFunc(sections, func(s section) bool { return len(s.Figures) == 0 }), nil
}

// pairs sets the other settings against the baseline. The inner steps of an ablation are left to its own figure.
func (r *Results) pairs() (section, error) {
	result := section{
		Heading: "Query by query",
		Text:    "Each point is a query. Below the diagonal, it ran faster than under the baseline.",
	}
	steps := series(r.settings, options[slices.IndexFunc(options, func(o option) bool { return o.name == "opt" })])
	for i := 1; i < len(r.settings) && len(result.Figures) < maxScatters; i++ {
		s := r.sample(0, i)
		if step := slices.Index(steps, i); len(s.names) == 0 || 0 < step && step < len(steps)-1 {
			continue
		}
		svg, err := scatter(s, r.labels[0], r.labels[i])
		if err != nil {
			return result, err
		}
		speedups := s.speedups(1)
		worst, best := slices.Min(speedups), slices.Max(speedups)
		result.Figures = append(result.Figures, figure{template.HTML(svg), fmt.Sprintf(
			"%s: %.2f× the baseline's speed on %s, from %.2f× (%s) to %.2f× (%s).", r.labels[i], geomean(speedups), s.count(),
			worst, s.names[slices.Index(speedups, worst)], best, s.names[slices.Index(speedups, best)])})
	}
	return result, nil
}

// alternatives compares the values of one option, all else being as in the baseline.
func (r *Results) alternatives(o option) (section, error) {
	members := series(r.settings, o)
	s := r.sample(members...)
	if len(members) < 2 || len(s.names) == 0 {
		return section{}, nil
	}
	result := section{Heading: o.heading, Text: fmt.Sprintf("Only --%s varies; all else is as in the baseline.", o.name)}
	var names []string
	for _, i := range members {
		name := o.value(r.settings[i])
		if o.name == "opt" && name != "all" {
			name = "O" + name
		}
		names = append(names, name)
	}
	if o.name == "opt" {
		result.Text += " The levels are cumulative. O0: nested hash dictionaries. O1: vector leaves. O2: small vectors." +
			" O3: dead column elimination. O4: counts for offsets. O5: loop-invariant code motion."
	}

	spread, err := distribution(s, names)
	if err != nil {
		return result, err
	}
	slowest, err := bars(s, names)
	result.Figures = []figure{
		{template.HTML(spread), fmt.Sprintf("Each point is a query, and the line joins the geometric means of %s.", s.count())},
		{template.HTML(slowest), fmt.Sprintf("Warm times of the queries that were slowest under %s.", names[0])},
	}
	return result, err
}

func (s sample) count() string {
	if len(s.names) == 1 {
		return "1 query"
	}
	return fmt.Sprintf("%d queries", len(s.names))
}

func (t table) grid() grid {
	g := grid{Rows: make([][]entry, t[0].values.Len())}
	for _, c := range t {
		_, text := c.values.(*array.String)
		g.Header = append(g.Header, entry{c.name, !text})
		for row := range g.Rows {
			e := entry{Number: !text}
			if decimals, ok := c.values.(*array.Decimal128); ok && decimals.IsValid(row) {
				e.Text = decimals.Value(row).ToString(places)
			} else if c.values.IsValid(row) {
				e.Text = c.values.ValueStr(row)
			}
			g.Rows[row] = append(g.Rows[row], e)
		}
	}
	return g
}
