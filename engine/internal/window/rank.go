package window

import (
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

func (t *task) rank(f logical.WindowFunc, out *result) {
	t.each(func(place int, partition span) {
		switch row := t.rows[place]; f {
		case logical.RowNumber:
			out.I64[row] = int64(place - partition.lo + 1)
		case logical.Rank:
			out.I64[row] = int64(t.peers(place).lo - partition.lo + 1)
		case logical.DenseRank:
			out.I64[row] = int64(t.groupOf[place] - t.groupOf[partition.lo] + 1)
		case logical.PercentRank:
			out.F64[row] = float64(t.peers(place).lo-partition.lo) / float64(max(partition.size()-1, 1))
		case logical.CumeDist:
			out.F64[row] = float64(t.peers(place).hi-partition.lo) / float64(partition.size())
		}
	})
}

// ntile deals a partition into buckets whose sizes differ by at most one, the larger ones first.
func (t *task) ntile(call *logical.WindowCall, out *result) {
	amount := t.amounts(call.Amount)
	t.each(func(place int, partition span) {
		row := t.rows[place]
		buckets, known := amount(place)
		if !known {
			out.nulls[row] = true
			return
		}
		if buckets < 1 {
			fault.Failf("the argument of ntile must be greater than zero")
		}
		size, larger, index := partition.size()/buckets, partition.size()%buckets, place-partition.lo
		if index < larger*(size+1) {
			out.I64[row] = int64(index/(size+1) + 1)
		} else {
			out.I64[row] = int64((index-larger)/size + 1)
		}
	})
}
