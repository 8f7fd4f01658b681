package window

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// The columns of a random input.
const (
	partitionColumn = iota
	keyColumn
	anyColumn
	intColumn
	floatColumn
	amountColumn
	belowColumn // the key less 2
	aboveColumn // the key plus 1
)

var (
	bigint, double = types.Of(types.Int64), types.Of(types.Float64)
	anyTypes       = []types.Type{bigint, double, types.Of(types.Text), types.Of(types.Int128), types.Of(types.Bool), types.Of(types.Date)}
	null           = types.Value{Null: true}
)

// naive evaluates a window by its definition, on values by column and row.
type naive struct {
	*logical.Window
	values [][]types.Value
}

func randomInput(scope *mem.Scope, r *rand.Rand) (*column.Table, [][]types.Value) {
	n, nulls := r.IntN(40), r.IntN(2)*20
	ts := []types.Type{anyTypes[r.IntN(len(anyTypes))], bigint, anyTypes[r.IntN(len(anyTypes))], bigint, double, bigint, bigint, bigint}
	values := make([][]types.Value, len(ts))
	values[partitionColumn] = columntest.Values(r, ts[partitionColumn], n, 1+r.IntN(4), nulls > 0)
	values[anyColumn] = columntest.Values(r, ts[anyColumn], n, 8, nulls > 0)
	for range n {
		key, noKey := r.Int64N(9), r.IntN(100) < nulls
		for c, v := range map[int]types.Value{
			keyColumn: {Int: key, Null: noKey}, belowColumn: {Int: key - 2, Null: noKey}, aboveColumn: {Int: key + 1, Null: noKey},
			intColumn:    {Int: r.Int64N(9) - 4, Null: r.IntN(100) < nulls},
			floatColumn:  {Float: float64(r.IntN(9)) / 4, Null: r.IntN(100) < nulls},
			amountColumn: {Int: 1 + r.Int64N(4)},
		} {
			values[c] = append(values[c], v)
		}
	}
	table := &column.Table{Rows: n}
	for c, typ := range ts {
		table.Columns = append(table.Columns, column.FromValues(scope, typ, values[c]))
	}
	return table, values
}

func randomWindow(r *rand.Rand, input *column.Table) *logical.Window {
	w := &logical.Window{Order: []logical.SortKey{{Column: keyColumn, Descending: r.IntN(2) == 0, NullsFirst: r.IntN(2) == 0}}}
	if r.IntN(4) > 0 {
		w.Partition = []int{partitionColumn}
	}
	amount := func(least int64) logical.Amount {
		if r.IntN(4) == 0 {
			return logical.Amount{Column: amountColumn}
		}
		return logical.Amount{Column: logical.NoColumn, Constant: least + r.Int64N(6)}
	}
	for f := logical.RowNumber; f <= logical.Deviations; f++ {
		c := logical.WindowCall{Func: f, Arg: anyColumn, Distinct: logical.NoColumn, Amount: amount(-2), IgnoreNulls: r.IntN(2) == 0}
		c.Frame = logical.Frame{Unit: logical.FrameUnit(r.IntN(3)), Exclude: logical.Exclusion(r.IntN(2) * r.IntN(4))}
		for _, b := range []*logical.Bound{&c.Frame.Start, &c.Frame.End} {
			*b = logical.Bound{Kind: logical.BoundKind(r.IntN(4)), Offset: amount(0), Key: keyColumn}
			if c.Frame.Unit == logical.KeyRange {
				b.Offset.Column = belowColumn
				if (b.Kind == logical.Preceding) == w.Order[0].Descending {
					b.Offset.Column = aboveColumn
				}
			}
		}
		c.Type = bigint
		switch f {
		case logical.Ntile:
			c.Amount = amount(1)
		case logical.PercentRank, logical.CumeDist:
			c.Type = double
		case logical.Lag, logical.Lead, logical.NthValue, logical.LastValue, logical.Min, logical.Max:
			c.Type = input.Columns[anyColumn].Type
		case logical.Deviations:
			c.Arg, c.Type = floatColumn, double
		case logical.Sum:
			c.Arg, c.Type = intColumn, types.Of(types.Int128)
			if r.IntN(2) == 0 {
				c.Arg, c.Type = floatColumn, double
			}
		}
		if f >= logical.Count && r.IntN(3) == 0 {
			c.Distinct = c.Arg
		}
		w.Calls = append(w.Calls, c)
	}
	return w
}

func (n naive) compare(a, b types.Value) int {
	key := n.Order[0]
	switch {
	case a.Null && b.Null:
		return 0
	case a.Null || b.Null:
		if a.Null == key.NullsFirst {
			return -1
		}
		return 1
	case key.Descending:
		return columntest.Compare(b, a)
	}
	return columntest.Compare(a, b)
}

func same(a, b types.Value) bool {
	return a.Null == b.Null && (a.Null || columntest.Compare(a, b) == 0)
}

// partition returns the rows of a row's partition in order, and the number of each one's set of peers.
func (n naive) partition(row int) (rows, groups []int) {
	keys := n.values[keyColumn]
	for other, v := range n.values[partitionColumn] {
		if n.Partition == nil || same(v, n.values[partitionColumn][row]) {
			rows = append(rows, other)
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int { return n.compare(keys[a], keys[b]) })
	groups = make([]int, len(rows))
	for i := 1; i < len(rows); i++ {
		groups[i] = groups[i-1] + n.compare(keys[rows[i]], keys[rows[i-1]])
	}
	return rows, groups
}

func (n naive) amount(a logical.Amount, row int) int {
	if a.Column == logical.NoColumn {
		return int(a.Constant)
	}
	return int(n.values[a.Column][row].Int)
}

func (n naive) frame(f logical.Frame, rows, groups []int, own int) (members []int) {
	side := func(b logical.Bound, i int) int {
		offset := 0
		switch {
		case b.Kind == logical.Unbounded:
			return 0
		case b.Kind == logical.CurrentRow:
		case f.Unit == logical.KeyRange:
			return n.compare(n.values[keyColumn][rows[i]], n.values[b.Offset.Column][rows[own]])
		case b.Kind == logical.Preceding:
			offset = -n.amount(b.Offset, rows[own])
		default:
			offset = n.amount(b.Offset, rows[own])
		}
		if f.Unit == logical.Rows {
			return i - own - offset
		}
		return groups[i] - groups[own] - offset
	}
	for i, row := range rows {
		isPeer := groups[i] == groups[own]
		if side(f.Start, i) >= 0 && side(f.End, i) <= 0 && ![]bool{false, i == own, isPeer, isPeer && i != own}[f.Exclude] {
			members = append(members, row)
		}
	}
	return members
}

func (n naive) value(c logical.WindowCall, row int) types.Value {
	rows, groups := n.partition(row)
	own, amount := slices.Index(rows, row), n.amount(c.Amount, row)
	valuesAt := func(rows []int) (values []types.Value) {
		for _, row := range rows {
			v := n.values[c.Arg][row]
			repeats := c.Distinct != logical.NoColumn && slices.ContainsFunc(values, func(old types.Value) bool { return same(old, v) })
			if !repeats && (!v.Null || !c.IgnoreNulls && c.Func < logical.Count) {
				values = append(values, v)
			}
		}
		return values
	}
	at := func(values []types.Value, i int) types.Value {
		if i < 0 || i >= len(values) {
			return null
		}
		return values[i]
	}
	framed, first := valuesAt(n.frame(c.Frame, rows, groups, own)), slices.Index(groups, groups[own])
	switch c.Func {
	case logical.RowNumber:
		return types.Value{Int: int64(own + 1)}
	case logical.Rank:
		return types.Value{Int: int64(first + 1)}
	case logical.DenseRank:
		return types.Value{Int: int64(groups[own] + 1)}
	case logical.PercentRank:
		return types.Value{Float: float64(first) / float64(max(len(rows)-1, 1))}
	case logical.CumeDist:
		end, _ := slices.BinarySearch(groups, groups[own]+1)
		return types.Value{Float: float64(end) / float64(len(rows))}
	case logical.Ntile:
		var buckets []int
		for i := range rows {
			buckets = append(buckets, i%amount+1)
		}
		slices.Sort(buckets)
		return types.Value{Int: int64(buckets[own])}
	case logical.Lag, logical.Lead:
		if c.Func == logical.Lag {
			amount = -amount
		}
		if amount == 0 {
			return n.values[c.Arg][row]
		}
		if amount > 0 {
			return at(valuesAt(rows[own+1:]), amount-1)
		}
		return at(valuesAt(rows[:own]), len(valuesAt(rows[:own]))+amount)
	case logical.NthValue:
		return at(framed, amount-1)
	case logical.LastValue:
		return at(framed, len(framed)-1)
	}
	return naiveAggregate(c.Func, framed)
}

func naiveAggregate(f logical.WindowFunc, values []types.Value) (result types.Value) {
	switch {
	case f == logical.Count:
		return types.Value{Int: int64(len(values))}
	case f == logical.Deviations:
		for _, v := range values {
			distance := v.Float - naiveAggregate(logical.Sum, values).Float/float64(len(values))
			result.Float += distance * distance
		}
		return result
	case len(values) == 0:
		return null
	case f == logical.Min:
		return slices.MinFunc(values, columntest.Compare)
	case f == logical.Max:
		return slices.MaxFunc(values, columntest.Compare)
	}
	var sum int64
	for _, v := range values {
		sum, result.Float = sum+v.Int, result.Float+v.Float
	}
	result.Wide = types.Wide{sum, sum >> 63}
	return result
}

func eachRandomWindow(t *testing.T, check func(scope *mem.Scope, seed uint64, input *column.Table, n naive)) {
	defer func(rows int) { cost.TaskRows = rows }(cost.TaskRows)
	cost.TaskRows = 8
	scope := columntest.Scope(t, 3)
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 0))
		input, values := randomInput(scope, r)
		check(scope, seed, input, naive{randomWindow(r, input), values})
		scope.Close()
	}
}

func TestEvaluateAgreesWithTheDefinition(t *testing.T) {
	eachRandomWindow(t, func(scope *mem.Scope, seed uint64, input *column.Table, n naive) {
		for i, c := range Evaluate(scope, input, n.Window) {
			for row := range input.Rows {
				got, want := c.Value(row), n.value(n.Calls[i], row)
				rounded := n.Calls[i].Func == logical.Deviations && !got.Null && math.Abs(got.Float-want.Float) < 1e-12
				if !rounded && !same(got, want) {
					t.Fatalf("seed %d, %+v, row %d: got %v, want %v", seed, n.Calls[i], row, got, want)
				}
			}
		}
	})
}

func TestTopKeepsJustTheFirstRows(t *testing.T) {
	eachRandomWindow(t, func(scope *mem.Scope, seed uint64, input *column.Table, n naive) {
		n.Calls, n.Top = n.Calls[seed%2:][:1], int64(1+seed%7)
		var want []int32
		for row := range input.Rows {
			if n.value(n.Calls[0], row).Int <= n.Top {
				want = append(want, int32(row))
			}
		}
		if got := Top(scope, input, n.Window); !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	})
}
