package bench

import (
	"io"
	"math"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio"
)

// WriteCells writes a line for each query and setting. Formats meant for
// programs also get the count of steps, any error, and a column for each option.
func (r *Results) WriteCells(w io.Writer, format arrowio.Format) error {
	return r.cells(format != arrowio.FormatTable).write(w, format)
}

// WriteSummary writes a line for each setting.
func (r *Results) WriteSummary(w io.Writer, format arrowio.Format) error {
	return r.summary().write(w, format)
}

func (r *Results) cells(full bool) table {
	type line struct {
		cell
		query   string
		setting int
	}
	var lines []line
	for _, row := range r.rows {
		for s, c := range row.cells {
			lines = append(lines, line{c, row.name, s})
		}
	}
	timed := func(name string, part func(line) time.Duration) column {
		return decimals(name, lines, func(l line) (float64, bool) {
			if l.err != nil {
				return 0, false
			}
			return milliseconds(part(l)), true
		})
	}

	t := table{
		texts("query", lines, func(l line) string { return l.query }),
		texts("setting", lines, func(l line) string { return r.labels[l.setting] }),
		integers("rows", lines, func(l line) (int64, bool) { return l.first.Rows, l.err == nil }),
		timed("load_ms", func(l line) time.Duration { return l.load }),
		timed("compile_ms", func(l line) time.Duration { return l.compile }),
		timed("first_ms", func(l line) time.Duration { return l.first.elapsed }),
		timed("warm_ms", func(l line) time.Duration { return l.median().elapsed }),
		integers("spread_pct", lines, func(l line) (int64, bool) {
			if l.err != nil {
				return 0, false
			}
			return int64(math.Round(100 * l.spread())), true
		}),
		timed("reduce_ms", func(l line) time.Duration { return l.median().Reduce }),
		timed("build_ms", func(l line) time.Duration { return l.median().Build }),
		timed("join_ms", func(l line) time.Duration { return l.median().Join }),
		texts("ran_on", lines, line.ranOn),
		texts("status", lines, line.status),
	}
	// Programs may count on the places of the other columns, so this one is last.
	index := timed("index_ms", func(l line) time.Duration { return l.index })
	if !full {
		return append(t, index)
	}
	t = append(t,
		integers("steps", lines, func(l line) (int64, bool) { return l.first.Steps, l.err == nil }),
		texts("error", lines, func(l line) string {
			if l.err == nil {
				return ""
			}
			return l.err.Error()
		}))
	for _, o := range options {
		t = append(t, texts(strings.ReplaceAll(o.name, "-", "_"), lines, func(l line) string { return o.value(r.settings[l.setting]) }))
	}
	return append(t, index)
}

// summary takes every mean over the same queries: those that all settings finished.
func (r *Results) summary() table {
	all := make([]int, len(r.settings))
	for i := range all {
		all[i] = i
	}
	common := r.sample(all...)
	some := len(common.names) > 0
	return table{
		texts("setting", all, func(s int) string { return r.labels[s] }),
		integers("finished", all, func(s int) (int64, bool) { return int64(len(r.sample(s).names)), true }),
		integers("compared", all, func(int) (int64, bool) { return int64(len(common.names)), true }),
		decimals("geomean_ms", all, func(s int) (float64, bool) { return geomean(common.times[s]), some }),
		decimals("speedup", all, func(s int) (float64, bool) { return geomean(common.speedups(s)), some }),
	}
}

// A table goes through Arrow, so that it is written exactly as a query's result is.
type table []column

type column struct {
	name   string
	values arrow.Array
}

func texts[T any](name string, lines []T, value func(T) string) column {
	return fill(name, array.NewStringBuilder(memory.DefaultAllocator), lines, func(l T) (string, bool) { return value(l), true })
}

func integers[T any](name string, lines []T, value func(T) (int64, bool)) column {
	return fill(name, array.NewInt64Builder(memory.DefaultAllocator), lines, value)
}

// places is fixed, so that a column of times lines up.
const places = 3

func decimals[T any](name string, lines []T, value func(T) (float64, bool)) column {
	builder := array.NewDecimal128Builder(memory.DefaultAllocator, &arrow.Decimal128Type{Precision: 18, Scale: places})
	return fill(name, builder, lines, func(l T) (decimal128.Num, bool) {
		v, ok := value(l)
		return decimal128.FromI64(int64(math.Round(v * math.Pow10(places)))), ok
	})
}

type builder[V any] interface {
	array.Builder
	Append(V)
}

func fill[T, V any](name string, b builder[V], lines []T, value func(T) (V, bool)) column {
	defer b.Release()
	for _, l := range lines {
		if v, ok := value(l); ok {
			b.Append(v)
		} else {
			b.AppendNull()
		}
	}
	return column{name, b.NewArray()}
}

func (t table) write(w io.Writer, format arrowio.Format) error {
	var fields []arrow.Field
	var columns []arrow.Array
	for _, c := range t {
		fields = append(fields, arrow.Field{Name: c.name, Type: c.values.DataType(), Nullable: true})
		columns = append(columns, c.values)
	}
	record := array.NewRecord(arrow.NewSchema(fields, nil), columns, -1)
	reader, err := array.NewRecordReader(record.Schema(), []arrow.Record{record})
	if err != nil {
		return err
	}
	defer reader.Release()
	return arrowio.Write(w, reader, format)
}
