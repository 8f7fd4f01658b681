package plan

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/ir"
)

// estimate describes a relation. For an atom its numbers are measured, after reduction.
type estimate struct {
	Rows float64
	keys []key

	atoms     []int      // that it joins; listed only if some atom of the block is orderable
	orderable *orderable // of an atom that has bounds
}

type key struct {
	variable *hypergraph.Variable
	distinct float64
	unique   bool // known, never estimated
}

func (e *estimate) key(v *hypergraph.Variable) *key {
	for i := range e.keys {
		if e.keys[i].variable == v {
			return &e.keys[i]
		}
	}
	return nil
}

// joinedRows estimates the size of a join, and returns the first key of right that it is on, or nil.
// The smaller set of values is taken to lie within the larger. Keys of one table are seldom
// independent, so each further key counts for less.
func joinedRows(left, right *estimate) (rows float64, on *key) {
	const largest = 1e100
	rows, strongest, all := left.Rows*right.Rows, 1.0, 1.0
	for i, k := range right.keys {
		if other := left.key(k.variable); other != nil {
			divisor := max(k.distinct, other.distinct)
			strongest, all = max(strongest, divisor), all*divisor
			if on == nil {
				on = &right.keys[i]
			}
		}
	}
	return min(max(rows/math.Sqrt(strongest*all), 1), largest), on
}

func join(left, right *estimate) estimate {
	joined := estimate{keys: slices.Clone(left.keys), atoms: slices.Concat(left.atoms, right.atoms)}
	joined.Rows, _ = joinedRows(left, right)
	joined.Rows = searchAfter(left, right).narrow(joined.Rows, left, right)
	for _, k := range right.keys {
		if other := joined.key(k.variable); other != nil {
			other.distinct = min(other.distinct, k.distinct)
		} else {
			joined.keys = append(joined.keys, k)
		}
	}
	for i := range joined.keys {
		joined.keys[i].unique = false
	}
	return joined
}

// trieCost is the cost of one representation for one input.
type trieCost struct {
	root         ir.Rep
	build, probe float64
}

// trieCosts returns the representations that the options allow for a trie whose root has key k.
// Their probes differ tenfold, which is why the order of probes matters: a sorted trie should be
// probed only by the rows that have passed a hashed one.
func (p planner) trieCosts(in *Input, k *key) []trieCost {
	stored := in.Atom != nil && isStored(in.Atom.Input)
	switch {
	case p.Tries == Hashed || p.Tries == Hybrid && !stored:
		return []trieCost{{ir.Hash, cost.BuildHash * in.Rows, cost.ProbeHash}}
	case p.Tries != ByCost:
		return []trieCost{{ir.Sorted, cost.BuildSorted * in.Rows, cost.ProbeSorted + cost.SortedStep*math.Log2(k.distinct)}}
	}
	perKey := cost.DenseOffsets
	if k.unique && len(in.keys) == 1 || in.Atom != nil && p.onlyRestricts(in) {
		perKey = cost.DenseClear
	}
	costs := []trieCost{
		{ir.Dense, cost.BuildDense*in.Rows + perKey*float64(p.Shape.Variables[k.variable.ID].Domain), cost.ProbeDense},
		{ir.Flat, cost.BuildFlat * in.Rows, cost.ProbeFlat},
	}
	if in.Kept && !p.preaggregated(in, k) {
		for i := range costs {
			costs[i].build /= cost.KeptTrieUses
		}
	}
	return costs
}

func isStored(r logical.Relation) bool {
	_, scan := r.(*logical.Scan)
	return scan
}

// onlyRestricts reports whether all that is asked of an atom is whether it has a key.
func (p planner) onlyRestricts(in *Input) bool {
	return !in.Atom.Used && len(in.keys) == 1 && (in.Atom.Role == logical.Mark || p.Graph.Insensitive())
}

// preaggregated reports whether an atom is likely to be summed by key, which no kept trie spares.
func (p planner) preaggregated(in *Input, k *key) bool {
	return p.Graph.Block.Grouped && in.Atom.Role == logical.Inner && !k.unique && (in.Atom.Used || len(in.Gives) > 1)
}

// cheapestTrie returns the best representation for a trie that is probed this often.
func (p planner) cheapestTrie(in *Input, k *key, probes float64) (best trieCost) {
	for i, c := range p.trieCosts(in, k) {
		if i == 0 || c.build+probes*c.probe < best.build+probes*best.probe {
			best = c
		}
	}
	return best
}

// represent chooses the root of an input's trie, if it has one.
func (p planner) represent(in *Input, probes float64) {
	if len(in.Levels) > 0 {
		in.Root = p.cheapestTrie(in, in.key(in.Levels[0]), probes).root
	}
}

// joinCost returns the cost of joining a stream of rows to an input, and whether a variable or a range connects them.
func (p planner) joinCost(left *estimate, right *Input) (total float64, connected bool) {
	rows, on := joinedRows(left, &right.estimate)
	visits := rows * cost.Visit
	s := searchAfter(left, &right.estimate)
	switch {
	case s.Range != nil:
		visits = s.cost(left.Rows, &right.estimate) + s.narrow(rows, left, &right.estimate)*s.visitCost(right.orderable)
	case on == nil && right.orderable != nil:
		visits = rows * cost.Compared
	case on == nil:
		visits = rows * cost.Scan
	}
	if on == nil {
		return visits, s.Range != nil && p.rangeConnects(left, right)
	}
	if !on.unique && right.Rows > float64(cost.CachedRows) && rows > right.Rows/2 {
		visits += right.Rows * cost.Reordered
	}
	trie := p.cheapestTrie(right, on, left.Rows)
	return trie.build + left.Rows*trie.probe + visits, true
}
