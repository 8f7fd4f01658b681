package bars

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Okabe and Ito's colours, which colour-blind readers can tell apart.
var colours = map[string]color.RGBA{
	"job": {0, 114, 178, 255}, "lsqb": {230, 159, 0, 255}, "graph": {0, 158, 115, 255}, "tpch": {204, 121, 167, 255},
}

// Plot draws each query's time against DuckDB's on logarithmic axes, from the first warm row of each workload.
func (t Table) Plot(file string) error {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "DuckDB (ms)", "Trefoil (ms)"
	p.Legend.Top, p.Legend.Left = true, true
	var drawn []string
	for _, r := range t.rows {
		if len(r.Timings) == 0 || r.mode != "warm" || r.against || slices.Contains(drawn, r.workload) {
			continue
		}
		drawn = append(drawn, r.workload)
		var points plotter.XYs
		for _, timing := range r.Timings {
			points = append(points, plotter.XY{X: timing.Peer.Seconds() * 1e3, Y: timing.Engine.Seconds() * 1e3})
		}
		scatter, err := plotter.NewScatter(points)
		if err != nil {
			return err
		}
		scatter.GlyphStyle = draw.GlyphStyle{Color: colours[r.workload], Radius: 2.5, Shape: draw.CircleGlyph{}}
		p.Add(scatter)
		p.Legend.Add(r.name, scatter)
	}
	if len(drawn) == 0 {
		return errors.New("there are no timings to plot")
	}
	lo := math.Pow(10, math.Floor(math.Log10(min(p.X.Min, p.Y.Min))))
	hi := math.Pow(10, math.Floor(math.Log10(max(p.X.Max, p.Y.Max)))+1)
	for i, factor := 0, 1.0; i < 3 && lo*factor < hi; i, factor = i+1, factor*10 {
		line, err := plotter.NewLine(plotter.XYs{{X: lo * factor, Y: lo}, {X: hi, Y: hi / factor}})
		if err != nil {
			return err
		}
		line.Color, line.Dashes = color.Gray{Y: 128}, [][]vg.Length{nil, {6, 3}, {1, 3}}[i]
		p.Add(line)
		p.Legend.Add(fmt.Sprint(factor, "x"), line)
	}
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Min, axis.Max, axis.Scale, axis.Tick.Marker = lo, hi, plot.LogScale{}, plot.TickerFunc(decades)
	}
	return p.Save(6*vg.Inch, 6*vg.Inch, file)
}

// decades labels the powers of ten without exponents.
func decades(lo, hi float64) []plot.Tick {
	ticks := plot.LogTicks{}.Ticks(lo, hi)
	for i, tick := range ticks {
		if !tick.IsMinor() {
			ticks[i].Label = strconv.FormatFloat(tick.Value, 'f', -1, 32)
		}
	}
	return ticks
}
