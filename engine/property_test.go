package engine_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/engine"
)

var propertySeeds = flag.Int("seeds", 3, "how many data sets the property test draws")

// Every table has these columns. Floats are only compared, never shown, as 0 and -0 tie.
var propertyColumns = []struct {
	arrow    arrow.DataType
	class    class
	extremes []int64
}{
	{arrow.PrimitiveTypes.Int32, integers, []int64{math.MinInt32, math.MaxInt32, -1}},
	{arrow.PrimitiveTypes.Int64, integers, []int64{math.MinInt64, math.MaxInt64, 1 << 32, math.MaxInt32, -1}},
	{arrow.PrimitiveTypes.Int8, integers, []int64{math.MinInt8, math.MaxInt8, -1}},
	{arrow.PrimitiveTypes.Int64, integers, []int64{1<<32 + 1, 1 << 20}},
	{arrow.BinaryTypes.String, texts, nil},
	{arrow.PrimitiveTypes.Float64, floats, nil},
}

const floatColumn = 5

type dice struct{ *rand.Rand }

func pick[T any](d dice, items ...T) T { return items[d.IntN(len(items))] }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// cell draws a value for a column from among about spread values.
func (d dice) cell(column, spread int, extreme bool) cell {
	n := min(d.IntN(spread), d.IntN(2*spread))
	c := cell{class: propertyColumns[column].class}
	switch {
	case c.class == texts:
		c.s = []string{"", "a", "ab", "b", "a longer text"}[n%5] + strings.Repeat("é", n/5%4)
	case c.class == floats:
		c.f = []float64{0, math.Copysign(0, -1), math.NaN(), 1.5, math.Inf(-1), float64(n)}[min(n, 5)]
	case extreme && d.oneIn(4):
		c.i = pick(d, propertyColumns[column].extremes...)
	case column == 2:
		c.i = int64(n % 100)
	default:
		c.i = int64(n)
	}
	return c
}

func (d dice) table(name string, rows int) *naiveTable {
	table := &naiveTable{name: name, rows: make([][]cell, rows)}
	for column := range propertyColumns {
		spread, extreme, nulls, unique := pick(d, 2, 4, 6, rows/3+2), d.oneIn(4), d.oneIn(3), column < 2 && d.oneIn(3)
		for i := range table.rows {
			c := d.cell(column, spread, extreme)
			c.null = nulls && d.oneIn(6)
			if unique {
				c.i = int64(i)
			}
			table.rows[i] = append(table.rows[i], c)
		}
	}
	if d.oneIn(2) {
		d.Shuffle(rows, func(i, j int) { table.rows[i], table.rows[j] = table.rows[j], table.rows[i] })
	}
	return table
}

func (table *naiveTable) register(t *testing.T, e *engine.Engine) {
	var fields []arrow.Field
	for i, c := range propertyColumns {
		fields = append(fields, arrow.Field{Name: fmt.Sprint("c", i), Type: c.arrow, Nullable: true})
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema(fields, nil))
	defer builder.Release()
	for _, row := range table.rows {
		for i, c := range row {
			if c.null {
				builder.Field(i).AppendNull()
			} else if c.class == texts {
				builder.Field(i).(*array.StringBuilder).Append(c.s)
			} else {
				check(t, builder.Field(i).AppendValueFromString(c.String()))
			}
		}
	}
	record := builder.NewRecord()
	defer record.Release()
	check(t, e.RegisterRecord(table.name, record))
}

// condition draws a test of an atom against one of the others or, if there are none, a constant.
func (d dice) condition(atom int, others []int, ops ...string) *condition {
	column := pick(d, 0, 0, 0, 1, 1, 1, 2, 3, 4, floatColumn)
	c := &condition{left: columnRef{atom, column}, op: pick(d, ops...), constant: d.cell(column, 5, true)}
	if others != nil {
		if propertyColumns[column].class == integers {
			column = pick(d, 0, 0, 1, 1, 2, 3)
		}
		c.right = &columnRef{pick(d, others...), column}
	}
	return c
}

func (d dice) query(tables []*naiveTable) naiveQuery {
	var q naiveQuery
	var visible []int
	comparisons := []string{"<>", "<>", "<", "<=", ">", ">=", "="}
	for i := range 1 + d.IntN(5) {
		a := naiveAtom{table: pick(d, tables...), join: "JOIN"}
		if i > 0 && d.oneIn(4) {
			a.join = pick(d, "LEFT JOIN", "LEFT JOIN", "EXISTS", "NOT EXISTS")
		}
		for range pick(d, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 0) * min(i, 1) { // more than one makes cycles
			a.on = append(a.on, d.condition(i, visible, "=", "=", "=", "=", "=", "=", "=", "=", "IS NOT DISTINCT FROM"))
		}
		for _, others := range [][]int{nil, append(slices.Clone(visible), i)} {
			if d.oneIn(4) {
				c := d.condition(i, others, comparisons...)
				a.on = append(a.on, c)
				if d.oneIn(3) {
					c.or = d.condition(i, pick(d, nil, others), comparisons...)
				}
			}
		}
		q.atoms = append(q.atoms, a)
		if !a.isTest() {
			visible = append(visible, i)
		}
	}
	column := func(columns int) *columnRef { return &columnRef{pick(d, visible...), d.IntN(columns)} }
	functions := pick(d, nil, []string{"min", "max"}, []string{"count"}, []string{"count", "sum", "sum", "min", "max"})
	for range (1 + d.IntN(3)) * min(len(functions), 1) {
		a := aggregate{pick(d, functions...), column(floatColumn)}
		if a.function == "sum" {
			a.arg = column(4)
		} else if a.function == "count" && !d.oneIn(3) {
			a.arg = nil
		}
		q.aggregates = append(q.aggregates, a)
	}
	for range max(pick(d, 0, 0, 0, 1, 1, 2), 1-len(functions)) {
		q.columns = append(q.columns, *column(floatColumn))
	}
	return q
}

// everySetting returns each pair of algorithm and trie, each level of optimisation, and the default
// several times over.
func everySetting() []engine.Settings {
	all := make([]engine.Settings, 6)
	for join := engine.JoinAuto; join <= engine.JoinFree; join++ {
		for tries := engine.TriesAuto; tries <= engine.TriesHybrid; tries++ {
			all = append(all, engine.Settings{Join: join, Tries: tries})
		}
	}
	for opt := engine.Opt0; opt <= engine.Opt5; opt++ {
		all = append(all, engine.Settings{Opt: opt})
	}
	return all
}

// vary draws the settings that everySetting leaves open.
func (d dice) vary(s engine.Settings) engine.Settings {
	s.NoReduce, s.NoIndexes, s.Threads, s.MorselRows = d.oneIn(3), d.oneIn(4), pick(d, 1, 2, 3), pick(d, 0, 0, 1, 7)
	if s.Opt != engine.OptAll {
		s.Join, s.Tries = engine.Join(d.IntN(4)), pick(d, engine.TriesAuto, engine.TriesAuto, engine.TriesSorted, engine.TriesHybrid)
	}
	if d.oneIn(4) {
		s.JoinOrder = engine.JoinOrderWritten
	}
	return s
}

// TestRandomJoins holds both backends, under every setting, to nested loops.
func TestRandomJoins(t *testing.T) {
	for seed := range *propertySeeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			testRandomJoins(t, dice{rand.New(rand.NewPCG(uint64(seed), 0))})
		})
	}
}

func testRandomJoins(t *testing.T, d dice) {
	e := open(t, engine.Options{})
	var tables []*naiveTable
	for i, rows := range []int{0, 1, 5, 7, 9, 9, 12, 12, 16, 20, 30, 90, 200, 5000} {
		tables = append(tables, d.table(fmt.Sprint("t", i), rows))
		tables[i].register(t, e)
	}
	var natives []*engine.Engine
	var queries []string
	var checks []func()
	withRows := 0
	for _, settings := range slices.Repeat(everySetting(), 4) {
		var q naiveQuery
		var want []string
		for size, ok := 0, false; !ok || size == 0 && !d.oneIn(6); want, size, ok = q.answer() {
			q = d.query(tables)
		}
		settings = d.vary(settings)
		run := func(backend engine.Backend, batchRows int) {
			settings.Backend = backend
			got, stats, err := answer(t.Context(), must(e.With(settings))(t).WithBatchRows(batchRows), q.sql())
			slices.Sort(got)
			if err != nil || !slices.Equal(got, want) {
				t.Errorf("%s\nwith %s and batches of %d: %v\n(-want +got)\n%s", q.sql(), describe(settings), batchRows, err, cmp.Diff(want, got))
			}
			withRows += min(len(stats.Programs), 1)
		}
		sizes := [2]int{0, 1 + len(queries)%3}
		run(engine.BackendYaegi, sizes[len(queries)%2])
		run(engine.BackendYaegi, sizes[1-len(queries)%2]) // a repeat has indexes
		natives, queries = append(natives, must(e.With(settings))(t)), append(queries, q.sql())
		checks = append(checks, func() { run(engine.BackendPlugin, 0) })
	}
	if withRows < len(queries) {
		t.Errorf("only %d of %d runs came as far as generated code", withRows, 2*len(queries))
	}
	if !testing.Short() && !t.Failed() {
		check(t, engine.PrecompileRepeats(t.Context(), natives, queries))
		for _, run := range checks {
			run()
		}
	}
}
