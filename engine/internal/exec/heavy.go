package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// One turn of a pipeline's first loop can be much of its work: if that loop is short, or the turn has a heavy key.
// Such a turn is run several times, as morsels of their own, each with one part of the second loop.

// divide readies for that the pipelines that may need it. A scan of many rows does not: rows that share a heavy
// key fall into many morsels.
func divide(p *ir.Program, shape *hypergraph.Shape) {
	if !slices.ContainsFunc(shape.Atoms, func(a hypergraph.AtomShape) bool { return int(a.Rows) >= cost.DividedRows }) {
		return
	}
	for _, pipeline := range p.Pipelines {
		if len(pipeline.Steps) == 0 {
			continue
		}
		first := pipeline.Steps[0]
		isAtom := first.Op == ir.Scan && !slices.ContainsFunc(p.Pipelines, func(other *ir.Pipeline) bool { return other.Result == first.Relation })
		if first.Op == ir.Keys || isAtom && int(shape.Atoms[first.Relation.ID].Rows) < cost.FewTurns {
			pipeline.Divide()
		}
	}
}

// heavyTurns returns the turns of a divided pipeline's first loop that are to be run in parts.
func (x *execution) heavyTurns(p *ir.Pipeline, total int) (heavy []int) {
	if total < min(cost.FewTurns, cost.PartsPerWorker*x.scope().Threads()) {
		for turn := range total {
			heavy = append(heavy, turn)
		}
		return heavy
	}
	if first := p.Steps[0]; first.Op == ir.Keys {
		return heavyKeys(&x.tries[first.Nodes[0].Trie].Levels[0])
	}
	return nil
}

// heavyKeys returns the places, among a root's keys, of those that have far more children than most. It looks only
// at the keys of some children that are spread evenly, since no heavy key can lie between two of them.
func heavyKeys(root *trie.Level) (heavy []int) {
	if len(root.Offsets) == 0 {
		return nil
	}
	children := int(root.Offsets[len(root.Offsets)-1])
	stride := max(children/cost.HeavyKeys, cost.HeavyFactor*children/len(root.Keys), 1)
	for child := 0; child < children; child += stride {
		slot, _ := slices.BinarySearch(root.Offsets, int32(child+1))
		slot--
		place := slot
		if root.Rep == ir.Dense {
			place, _ = slices.BinarySearch(root.Keys, int32(slot))
		}
		if int(root.Offsets[slot+1]-root.Offsets[slot]) >= stride {
			heavy = append(heavy, place)
		}
	}
	return slices.Compact(heavy)
}
