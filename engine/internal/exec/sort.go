package exec

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/order"
	"github.com/trefoil-engine/trefoil/engine/internal/reduce"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// wanted returns how many of its input's first rows a Sort needs.
func wanted(s *logical.Sort) int64 {
	if s.Limit == logical.NoLimit || s.Limit > math.MaxInt64-s.Offset {
		return logical.NoLimit
	}
	return s.Offset + s.Limit
}

func (r *Run) sort(s *logical.Sort) *column.Table {
	scope, limit := r.View.Scope, wanted(s)
	var input *storage.Table
	switch b := r.asTop(s); {
	case s.Limit == 0:
		return concat(scope, typesOf(s.Fields()), nil)
	case len(s.Keys) == 0:
		input = storage.Intermediate(r.load(r.atLeast(s.Input, limit), limit))
	case b != nil:
		input = storage.Intermediate(r.top(b, s.Keys, int(limit)))
	default:
		input = r.table(s.Input)
	}
	keys := &column.Table{Rows: input.Rows, Columns: make([]*column.Column, len(input.Columns))}
	for _, key := range s.Keys {
		keys.Columns[key.Column] = r.View.Column(input.Columns[key.Column])
	}
	rows := order.Rows(scope, keys, s.Keys, limit)
	rows = rows[min(s.Offset, int64(len(rows))):]
	sorted := &column.Table{Rows: len(rows)}
	for _, c := range input.Columns {
		sorted.Columns = append(sorted.Columns, r.fetch(c, rows))
	}
	return sorted
}

// fetch returns some rows of a column, in any order. For a few, a file is read only where they are.
func (r *Run) fetch(c *storage.Column, rows []int32) *column.Column {
	scope := r.View.Scope
	if r.View.Resident(c) || !c.Seekable() || len(rows) > c.Chunks()*cost.SampleRows {
		return column.Gather(scope, r.View.Column(c), rows)
	}
	ascending, places := slices.Sorted(slices.Values(rows)), mem.Scratch[int32](scope, len(rows))
	for i, row := range rows {
		place, _ := slices.BinarySearch(ascending, row)
		places[i] = int32(place)
	}
	values, decoded := r.View.Read(c, kernel.Listed(ascending))
	r.Wishes.Add(storage.Decoded{Column: c}, c.DecodeCost()*float64(decoded))
	return column.Gather(scope, values, places)
}

// asTop returns the join under a Sort if it is enough to keep its first few rows as they are made, or nil.
func (r *Run) asTop(s *logical.Sort) *logical.Block {
	if limit := wanted(s); len(s.Keys) == 0 || limit == noLimit || limit > int64(cost.TopRows) {
		return nil
	}
	return r.asRowJoin(s.Input)
}

// A bound is first tried on a few times as many rows of its atom as are wanted of the join. Tries grow
// geometrically, so the last costs more than all before it.
const (
	firstBoundFactor = 4
	boundGrowth      = 32
)

// boundFor returns the bound that the first key of an order puts on a block, or nil.
func boundFor(b *logical.Block, key logical.SortKey, limit int) *reduce.Bound {
	e := b.Select[key.Column]
	if e.Op != logical.OpColumn || b.Atoms[e.Atom].Role != logical.Inner {
		return nil
	}
	key.Column = e.Column
	return &reduce.Bound{Atom: e.Atom, Key: key, Rows: firstBoundFactor * limit}
}

// top computes enough rows of a block to find its first few in some order.
func (r *Run) top(b *logical.Block, keys []logical.SortKey, limit int) *column.Table {
	ts, scope, bound := typesOf(b.Columns), r.View.Scope, boundFor(b, keys[0], limit)
	for {
		var tops []*order.Top
		if x := r.join(b, want{limit: noLimit, bound: bound}); x != nil {
			x.runPipeline(x.last(), sink{ts, noLimit, false, func(w *worker) {
				top := order.NewTop(scope, ts, keys, limit)
				tops, w.flush = append(tops, top), func(rows int) { top.Append(w.vectors, rows) }
			}})
		}
		var parts []*column.Table
		for _, top := range tops {
			parts = append(parts, top.Table())
		}
		first := concat(scope, ts, parts)
		if bound == nil || bound.Kept == 0 || first.Rows >= limit {
			return first
		}
		bound.Rows = boundGrowth * max(bound.Rows, bound.Kept)
	}
}
