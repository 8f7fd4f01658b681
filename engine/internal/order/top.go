package order

import (
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Top keeps a superset of the first limit rows that one goroutine has seen, in memory proportional
// to limit. Whenever it has about twice that many it cuts them back, and from then on it turns away
// any row that does not come before the last one kept.
type Top struct {
	scope *mem.Scope
	types []types.Type
	keys  []logical.SortKey
	limit int
	kept  *column.Builder

	// Set at the first cut.
	bound   []types.Value // by key
	vectors []*column.Vector
	rows    []int32
}

// NewTop returns an empty Top for rows of the given types.
func NewTop(s *mem.Scope, ts []types.Type, keys []logical.SortKey, limit int) *Top {
	if limit < 0 || limit > column.MaxRows {
		limit = column.MaxRows
	}
	return &Top{scope: s, types: ts, keys: keys, limit: limit, kept: column.NewBuilder(s, ts)}
}

// Append offers the first n rows of the vectors, at most column.BatchRows.
func (t *Top) Append(vectors []*column.Vector, n int) {
	if t.limit == 0 {
		return
	}
	if t.bound != nil {
		rows := t.rows[:0]
		for row := range n {
			if t.beforeBound(vectors, row) {
				rows = append(rows, int32(row))
			}
		}
		for i, v := range t.vectors {
			v.Pick(0, vectors[i], rows)
		}
		vectors, n = t.vectors, len(rows)
	}
	t.kept.Append(vectors, n)
	if t.kept.Rows() >= 2*t.limit+column.BatchRows {
		t.cut()
	}
}

// Table returns the rows kept. Those that tie are in the order in which they came.
func (t *Top) Table() *column.Table { return t.kept.Table() }

func (t *Top) beforeBound(vectors []*column.Vector, row int) bool {
	for i, key := range t.keys {
		v, bound := vectors[key.Column], &t.bound[i]
		if null := v.IsNull(row); null != bound.Null {
			return null == key.NullsFirst
		} else if null {
			continue
		}
		var less, greater bool
		switch {
		case v.Ints != nil:
			less, greater = v.Ints[row] < bound.Int, v.Ints[row] > bound.Int
		case v.Floats != nil:
			less, greater = column.LessFloat(v.Floats[row], bound.Float), column.LessFloat(bound.Float, v.Floats[row])
		case v.Wides != nil:
			less, greater = column.LessWide(v.Wides[row], bound.Wide), column.LessWide(bound.Wide, v.Wides[row])
		default:
			sign := strings.Compare(v.Strings[row], bound.String)
			less, greater = sign < 0, sign > 0
		}
		if less != greater {
			return greater == key.Descending
		}
	}
	return false
}

func (t *Top) cut() {
	if t.bound == nil {
		t.bound, t.rows = make([]types.Value, len(t.keys)), make([]int32, column.BatchRows)
		for _, typ := range t.types {
			t.vectors = append(t.vectors, column.NewVector(typ, true))
		}
	}
	work := t.scope.Child()
	defer work.Close()
	all := t.kept.Table()
	rows := Rows(work, all, t.keys, int64(t.limit))
	best := make([]*column.Column, len(all.Columns))
	for i, c := range all.Columns {
		best[i] = column.Gather(work, c, rows)
		c.Free(t.scope)
	}
	for i, key := range t.keys {
		t.bound[i] = best[key.Column].Value(t.limit - 1)
		t.bound[i].String = strings.Clone(t.bound[i].String)
	}
	t.kept = column.NewBuilder(t.scope, t.types)
	for lo := 0; lo < t.limit; lo += column.BatchRows {
		hi := min(lo+column.BatchRows, t.limit)
		for i, c := range best {
			c.Read(t.vectors[i], lo, hi)
		}
		t.kept.Append(t.vectors, hi-lo)
	}
}
