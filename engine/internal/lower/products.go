package lower

import (
	"fmt"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
)

// checkKeyed returns an error if the plan takes the product of atoms that the query joins by keys. That
// is a fault of reduction or of the planner, and would show only as a query that never ends.
func checkKeyed(p *plan.Plan) error {
	if p.Separate || p.Tree == nil {
		return nil
	}
	joined := func(m *hypergraph.Member) bool {
		return m.Atom.Role == logical.Inner && !p.Shape.Atoms[m.Atom.ID].Dropped
	}
	for _, v := range p.Graph.Variables {
		var first *hypergraph.Member
		for _, m := range v.Members {
			switch {
			case !joined(m):
			case first == nil:
				first = m
			case !p.Shape.Members[first.ID].Live || !p.Shape.Members[m.ID].Live:
				return unaskedProduct(first.Atom, m.Atom)
			}
		}
	}
	if p.AsWritten {
		return nil
	}
	_, err := checkTree(p.Tree, p.Graph.Components(joined))
	return err
}

// checkTree returns the atoms under t, less those of one row, which multiply nothing.
func checkTree(t *plan.Tree, component []int) ([]*hypergraph.Atom, error) {
	if t.Input != nil {
		if t.Rows <= 1 {
			return nil, nil
		}
		return []*hypergraph.Atom{t.Input.Atom}, nil
	}
	left, err := checkTree(t.Left, component)
	if err != nil {
		return nil, err
	}
	right, err := checkTree(t.Right, component)
	if err != nil || len(t.On()) > 0 {
		return append(left, right...), err
	}
	for _, a := range left {
		for _, b := range right {
			if component[a.ID] == component[b.ID] {
				return nil, unaskedProduct(a, b)
			}
		}
	}
	return append(left, right...), nil
}

func unaskedProduct(a, b *hypergraph.Atom) error {
	return fmt.Errorf("the plan takes the product of %s and %s, which the query joins by keys", a.Name, b.Name)
}
