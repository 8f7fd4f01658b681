package bench

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// barQueries is how many queries fit in a bar chart.
const barQueries = 8

// palette is Okabe and Ito's, whose colours most colour-blind readers can tell apart.
var palette = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0x56, 0xb4, 0xe9, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x55, 0x55, 0x55, 0xff}, {0xf0, 0xe4, 0x42, 0xff},
}

// scatter plots each query at its time under one setting (x) and another (y), on logarithmic axes.
func scatter(s sample, xLabel, yLabel string) (string, error) {
	p := newPlot(axisTitle(xLabel, "baseline"), axisTitle(yLabel, "this setting"))
	points := make(plotter.XYs, len(s.names))
	for q := range points {
		points[q] = plotter.XY{X: s.times[0][q], Y: s.times[1][q]}
	}
	both := slices.Concat(s.times...)
	lo, hi := slices.Min(both)/1.6, slices.Max(both)*1.6
	p.Add(guide(plotter.XY{X: lo, Y: lo}, plotter.XY{X: hi, Y: hi}), dots(points, 0))

	logarithmic(&p.X, lo, hi, "")
	logarithmic(&p.Y, lo, hi, "")
	return render(p, 270, 260)
}

// axisTitle falls back on a short name, since a title longer than its axis squeezes the plot.
func axisTitle(label, short string) string {
	if len(label) > 40 {
		label = short
	}
	return label + " (ms)"
}

// distribution plots each query's speed-up over the sample's first setting, with a line through the geometric means.
func distribution(s sample, names []string) (string, error) {
	p := newPlot("", "speed-up over "+names[0])
	right := float64(len(names)) - 0.5
	p.Add(guide(plotter.XY{X: -0.5, Y: 1}, plotter.XY{X: right, Y: 1}))

	lo, hi := 1.0, 1.0
	means := make(plotter.XYs, len(names))
	ticks := make([]string, len(names))
	for i, name := range names {
		speedups := s.speedups(i)
		points := make(plotter.XYs, len(speedups))
		for q, speedup := range speedups {
			// Multiples of the golden ratio spread points evenly, and the same way each time.
			_, jitter := math.Modf(0.5 + float64(q)*math.Phi)
			points[q] = plotter.XY{X: float64(i) + (jitter-0.5)/2, Y: speedup}
			lo, hi = min(lo, speedup), max(hi, speedup)
		}
		p.Add(dots(points, i))
		means[i] = plotter.XY{X: float64(i), Y: geomean(speedups)}
		ticks[i] = fmt.Sprintf("%s\n%.2f×", name, means[i].Y)
	}
	line, marks, err := plotter.NewLinePoints(means)
	if err != nil {
		return "", err
	}
	marks.Shape = draw.BoxGlyph{}
	p.Add(line, marks)

	p.NominalX(ticks...)
	logarithmic(&p.Y, lo/1.2, hi*1.2, "×")
	return render(p, 410, 270)
}

// bars plots the times of the queries that the sample's first setting found slowest.
func bars(s sample, names []string) (string, error) {
	slowest := make([]int, len(s.names))
	for q := range slowest {
		slowest[q] = q
	}
	slices.SortStableFunc(slowest, func(a, b int) int { return cmp.Compare(s.times[0][b], s.times[0][a]) })
	slowest = slowest[:min(len(slowest), barQueries)]
	slices.Sort(slowest)

	p := newPlot("", "ms")
	p.Y.Tick.Marker = plot.TickerFunc(plainTicks)
	width := min(18, vg.Length(280/float64(len(slowest)*len(names))))
	for i, name := range names {
		var heights plotter.Values
		for _, q := range slowest {
			heights = append(heights, s.times[i][q])
		}
		chart, err := plotter.NewBarChart(heights, width)
		if err != nil {
			return "", err
		}
		chart.Color, chart.LineStyle.Width = palette[i%len(palette)], 0
		chart.Offset = width * (vg.Length(i) - vg.Length(len(names)-1)/2)
		p.Add(chart)
		p.Legend.Add(name, chart)
	}

	var ticks []string
	for _, q := range slowest {
		ticks = append(ticks, shorten(s.names[q]))
	}
	p.NominalX(ticks...)
	if len(strings.Join(ticks, "")) > 48 {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign = math.Pi/6, draw.XRight
	}
	// The last stretch of the axis is left empty for the legend.
	p.X.Min, p.X.Max = -0.5, float64(len(slowest))*1.16-0.5
	p.Legend.Top, p.Legend.Padding = true, 3
	return render(p, 440, 270)
}

func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	p.Legend.TextStyle.Font, p.Legend.ThumbnailWidth = sans(9), 9
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(9), sans(9)
		axis.Label.Padding, axis.Tick.Length = 4, 4
	}
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 0xe4}, nil
	p.Add(grid)
	return p
}

func sans(size font.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func dots(points plotter.XYs, shade int) *plotter.Scatter {
	ink := palette[shade%len(palette)]
	ink.A = 0xa0
	return &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 2.2, Shape: draw.CircleGlyph{}}}
}

// guide is the line on which two settings are equally fast.
func guide(from, to plotter.XY) *plotter.Line {
	style := draw.LineStyle{Color: color.Gray{Y: 0x80}, Width: 0.7, Dashes: []vg.Length{3, 3}}
	return &plotter.Line{XYs: plotter.XYs{from, to}, LineStyle: style}
}

// logarithmic labels an axis at the powers of ten, and between them if it spans few.
func logarithmic(axis *plot.Axis, lo, hi float64, unit string) {
	labelled := []float64{1}
	if hi/lo < 5 {
		labelled = []float64{1, 2, 3, 5, 7}
	} else if hi/lo < 300 {
		labelled = []float64{1, 2, 5}
	}
	var ticks plot.ConstantTicks
	for exponent := int(math.Floor(math.Log10(lo))); math.Pow10(exponent) <= hi; exponent++ {
		for digit := 1.0; digit < 10; digit++ {
			tick := plot.Tick{Value: digit * math.Pow10(exponent)}
			if slices.Contains(labelled, digit) {
				tick.Label = strconv.FormatFloat(tick.Value, 'f', max(0, -exponent), 64) + unit
			}
			if lo <= tick.Value && tick.Value <= hi {
				ticks = append(ticks, tick)
			}
		}
	}
	axis.Scale, axis.Tick.Marker, axis.Min, axis.Max = plot.LogScale{}, ticks, lo, hi
}

// plainTicks writes 250 where the library would write 250.00.
func plainTicks(lo, hi float64) []plot.Tick {
	ticks := plot.DefaultTicks{}.Ticks(lo, hi)
	for i, tick := range ticks {
		if !tick.IsMinor() {
			ticks[i].Label = fmt.Sprintf("%.6g", tick.Value)
		}
	}
	return ticks
}

// shorten makes a name fit on one short line.
func shorten(name string) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, name))
	if len(runes) > 16 {
		runes = append(runes[:15], '…')
	}
	return string(runes)
}

// render returns an svg element. vgsvg escapes all text.
func render(p *plot.Plot, width, height vg.Length) (string, error) {
	canvas := vgsvg.New(width, height)
	p.Draw(draw.Crop(draw.New(canvas), 4, -6, 4, -6))
	var file strings.Builder
	if _, err := canvas.WriteTo(&file); err != nil {
		return "", err
	}
	_, element, _ := strings.Cut(file.String(), "<svg")
	return "<svg" + element, nil
}
