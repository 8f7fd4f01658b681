package plan

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// order returns the binary tree of the inner atoms.
func (p planner) order(inputs []*Input) *Tree {
	switch {
	case p.Written && p.Graph.Block.Written != nil:
		return written(p.Graph.Block.Written, inputs)
	case p.Written:
		return leftDeep(inputs)
	}
	best := leftDeep(p.cheapestOrder(inputs))
	// An intermediate result lists its rows, which would undo a worst-case optimal join, the
	// pushing of aggregates along the tree, and stopping at a LIMIT.
	onePipeline := p.Algorithm == Generic || p.Algorithm == Auto && (p.Graph.Block.Grouped || p.Graph.Stops || len(cyclicCore(inputs)) > 0)
	const mostForBushy = 32
	if onePipeline || len(inputs) <= 3 || len(inputs) > mostForBushy || p.testsLast() || best.searches() {
		return best
	}
	bushy := p.bushy(inputs)
	if p.treeCost(bushy) < p.treeCost(best) {
		return bushy
	}
	return best
}

// testsLast reports whether a predicate has to wait for the whole join, because it can fail. An
// intermediate result would have to list the rows that it rejects.
func (p planner) testsLast() bool {
	analysis := p.Graph.Analysis(p.Shape)
	return slices.ContainsFunc(p.Graph.Residual, func(e *logical.Expr) bool { return analysis.Effects(e) != 0 })
}

func leaf(in *Input) *Tree { return &Tree{Input: in, estimate: in.estimate} }

// pair joins two trees, of which one may be nil.
func pair(left, right *Tree) *Tree {
	if left == nil {
		return right
	} else if right == nil {
		return left
	}
	return &Tree{Left: left, Right: right, estimate: join(&left.estimate, &right.estimate)}
}

func leftDeep(inputs []*Input) *Tree {
	var t *Tree
	for _, in := range inputs {
		t = pair(t, leaf(in))
	}
	return t
}

// written returns the query's own tree, without the atoms that were dropped.
func written(t *logical.Tree, inputs []*Input) *Tree {
	if t.Left != nil {
		return pair(written(t.Left, inputs), written(t.Right, inputs))
	}
	if i := slices.IndexFunc(inputs, func(in *Input) bool { return in.Atom.ID == t.Atom }); i >= 0 {
		return leaf(inputs[i])
	}
	return nil
}

// cheapestOrder returns the inputs in the best left-deep order.
func (p planner) cheapestOrder(inputs []*Input) []*Input {
	// Each order pays for all builds but one. Counting them from the start keeps the search from
	// favouring the orders that merely put large ones off.
	builds := make([]float64, len(inputs))
	for i, in := range inputs {
		if len(in.keys) > 0 {
			builds[i] = p.cheapestTrie(in, &in.keys[0], in.Rows).build
		}
	}
	try := func(so *estimate, i int) move {
		if so == nil { // a single row gives the workers nothing to divide
			return move{inputs[i].Rows*cost.Scan - builds[i], inputs[i].Rows > 1}
		}
		joining, connected := p.joinCost(so, inputs[i])
		return move{joining - builds[i], connected || inputs[i].Rows == 1}
	}
	apply := func(so *estimate, i int) *estimate {
		if so == nil {
			return &inputs[i].estimate
		}
		joined := join(so, &inputs[i].estimate)
		return &joined
	}
	var ordered []*Input
	for _, i := range search(len(inputs), nil, try, apply) {
		ordered = append(ordered, inputs[i])
	}
	return ordered
}

// bushy builds a tree by always making the join with the smallest result.
func (p planner) bushy(inputs []*Input) *Tree {
	var forest []*Tree
	for _, in := range inputs {
		forest = append(forest, leaf(in))
	}
	for len(forest) > 1 {
		first, second, least := 0, 1, math.Inf(1)
		for i, a := range forest {
			for j, b := range forest[:i] {
				if rows, on := joinedRows(&a.estimate, &b.estimate); on != nil && rows < least {
					first, second, least = j, i, rows
				}
			}
		}
		one, other := pair(forest[first], forest[second]), pair(forest[second], forest[first])
		forest[first] = one
		if p.treeCost(other) < p.treeCost(one) {
			forest[first] = other
		}
		forest = slices.Delete(forest, second, second+1)
	}
	return forest[0]
}

func (p planner) treeCost(t *Tree) float64 {
	if t.Input != nil {
		return t.Rows * cost.Scan
	}
	right, total := t.Right.Input, p.treeCost(t.Left)
	if right == nil {
		right, total = &Input{estimate: t.Right.estimate}, total+p.treeCost(t.Right)+t.Right.Rows*cost.Materialise
	}
	joining, _ := p.joinCost(&t.Left.estimate, right)
	return total + joining
}
