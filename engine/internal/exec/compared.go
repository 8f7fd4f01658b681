package exec

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/reduce"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// measureCompared adds to a shape what tells the planner whether an ordered level pays. It takes samples, whose
// rows depend only on how many there are, so the same data always has the same shape.
func measureCompared(s *mem.Scope, graph *hypergraph.Graph, data *reduce.Result) {
	compared := make([][]*column.Column, len(graph.Atoms))
	for i, r := range graph.Reads {
		if rows := data.Rows(r.Atom); graph.Compared[r] && rows.N >= max(cost.OrderedRows, 1) {
			c := data.Column(r.Atom, r.Column)
			compared[r.Atom], data.Shape.Reads[i].Ascending = append(compared[r.Atom], c), seemsAscending(c, rows)
		}
	}
	for atom, columns := range compared {
		if len(columns) > 0 {
			measureCrowds(s, graph.Atoms[atom], data)
		}
		if len(columns) == 2 {
			data.Shape.Atoms[atom].Narrowness = narrowness(columns[0], columns[1], data.Rows(atom))
		}
	}
}

// narrowness is as in hypergraph.AtomShape, for the intervals between two columns.
func narrowness(a, b *column.Column, rows kernel.Rows) uint8 {
	if a.Type.Kind() != types.KindInt || b.Type.Kind() != types.KindInt {
		return 0
	}
	n := min(cost.SampleRows, rows.N)
	least, greatest, total := math.Inf(1), math.Inf(-1), 0.0
	for i := range n {
		if row := int(rows.At(i * rows.N / n)); !a.IsNull(row) && !b.IsNull(row) {
			x, y := float64(a.Int(row)), float64(b.Int(row))
			least, greatest, total = min(least, x, y), max(greatest, x, y), total+math.Abs(x-y)+1
		}
	}
	if total == 0 {
		return 0
	}
	return uint8(min(max(math.Log2((greatest-least+1)*float64(n)/total), 1), 64))
}

// seemsAscending reports whether a column of integers is in order at some rows that are spread over it, and at the
// row after each.
func seemsAscending(c *column.Column, rows kernel.Rows) bool {
	if c.Type.Kind() != types.KindInt {
		return false
	}
	last := int64(math.MinInt64)
	for i := range 2 * min(cost.SampleRows, rows.N/2) {
		row := int(rows.At(i/2*rows.N/min(cost.SampleRows, rows.N/2) + i%2))
		if c.IsNull(row) || c.Int(row) < last {
			return false
		}
		last = c.Int(row)
	}
	return true
}

// measureCrowds counts the pairs of a sample that agree in each set of keys. Two rows drawn at random do so with a
// chance of crowd/n. So among 2√n rows each row of a crowd makes two pairs, which is enough to tell 1 from 16.
func measureCrowds(s *mem.Scope, atom *hypergraph.Atom, data *reduce.Result) {
	members, live := atom.Members[:min(len(atom.Members), hypergraph.CrowdMembers)], 0
	for i, m := range members {
		if shape := data.Shape.Members[m.ID]; shape.Live && !shape.Unique {
			live |= 1 << i
		}
	}
	if live == 0 {
		return
	}
	work := s.Child()
	defer work.Close()
	rows := data.Rows(atom.ID)
	sample, random := mem.Scratch[int32](work, 2*int(math.Sqrt(float64(rows.N)))+2), rand.NewPCG(0, 0)
	for i := range sample {
		sample[i] = rows.At(int(random.Uint64() % uint64(rows.N)))
	}
	keys := make([][]int32, len(members))
	for i, m := range members {
		if live>>i&1 != 0 {
			keys[i] = kernel.Gather(work, data.Keys(atom.ID, m.Variable.ID), kernel.Listed(sample))
		}
	}
	for set := live; set > 0; set = (set - 1) & live {
		chosen := slices.Clone(keys)
		for i := range chosen {
			if set>>i&1 == 0 {
				chosen[i] = nil
			}
		}
		crowd := 2 * agreeingPairs(work, chosen, len(sample)) * float64(rows.N) / float64(len(sample)*(len(sample)-1))
		data.Shape.Atoms[atom.ID].Crowds[set] = uint8(bits.Len64(uint64(crowd) / 2))
	}
}

// agreeingPairs counts the pairs among n rows that have the same keys, in those columns that are not nil, and can join.
func agreeingPairs(s *mem.Scope, keys [][]int32, n int) (pairs float64) {
	size := 2 << bits.Len(uint(n))
	hashes, counts := mem.Alloc[uint64](s, size), mem.Alloc[int32](s, size)
	for row := range n {
		hash, joins := uint64(0), true
		for _, column := range keys {
			if column != nil {
				hash, joins = (hash^hash>>29+uint64(column[row]))*0x9e3779b97f4a7c15, joins && column[row] >= 0
			}
		}
		at := int(hash>>32) % size
		for counts[at] > 0 && hashes[at] != hash {
			at = (at + 1) % size
		}
		if joins {
			pairs += float64(counts[at])
			hashes[at], counts[at] = hash, counts[at]+1
		}
	}
	return pairs
}
