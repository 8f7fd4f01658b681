package plan

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
)

// sharedVariables returns the variables that several of the sets have, in order of first appearance.
func sharedVariables(sets [][]*hypergraph.Variable) []*hypergraph.Variable {
	var all []*hypergraph.Variable
	count := map[*hypergraph.Variable]int{}
	for _, v := range slices.Concat(sets...) {
		count[v]++
		if count[v] == 1 {
			all = append(all, v)
		}
	}
	return slices.DeleteFunc(all, func(v *hypergraph.Variable) bool { return count[v] == 1 })
}

func variableSets(inputs []*Input) [][]*hypergraph.Variable {
	sets := make([][]*hypergraph.Variable, len(inputs))
	for i, in := range inputs {
		for _, k := range in.keys {
			sets[i] = append(sets[i], k.variable)
		}
	}
	return sets
}

// cyclicCore returns the variables that survive GYO reduction, which removes a variable that only
// one input has, and an input whose variables another has. There are none if the join is acyclic.
func cyclicCore(inputs []*Input) []*hypergraph.Variable {
	sets := variableSets(inputs)
	for {
		shared, before := sharedVariables(sets), len(sets)
		for i := range sets {
			sets[i] = slices.DeleteFunc(sets[i], func(v *hypergraph.Variable) bool { return !slices.Contains(shared, v) })
		}
		for i := len(sets) - 1; i >= 0; i-- {
			if slices.ContainsFunc(slices.Concat(sets[:i], sets[i+1:]), func(other []*hypergraph.Variable) bool { return subset(sets[i], other) }) {
				sets = slices.Delete(sets, i, i+1)
			}
		}
		if len(sets) == before {
			return shared
		}
	}
}

func subset(small, large []*hypergraph.Variable) bool {
	return !slices.ContainsFunc(small, func(v *hypergraph.Variable) bool { return !slices.Contains(large, v) })
}

// prefix estimates a join of the variables that are bound so far.
type prefix struct {
	rows  float64
	nodes []float64 // for each input, the nodes of its trie at the depth reached; 0 at the root
}

// cheapestVariableOrder orders variables for Generic Join. Any order is worst-case optimal, but
// their costs on the data at hand differ.
func cheapestVariableOrder(variables []*hypergraph.Variable, inputs []*Input) []*hypergraph.Variable {
	extend := func(p prefix, v *hypergraph.Variable, nodes []float64) (rows float64, m move) {
		smallest, distinct, selectivity := math.Inf(1), math.Inf(1), 1.0
		for i, in := range inputs {
			if k := in.key(v); k != nil {
				parents := max(p.nodes[i], 1)
				children := min(in.Rows, parents*k.distinct)
				smallest, distinct, selectivity = min(smallest, children/parents), min(distinct, k.distinct), selectivity*children/parents/k.distinct
				m.connected = m.connected || p.nodes[i] > 0
				if nodes != nil {
					nodes[i] = children
				}
			}
		}
		rows = max(p.rows*distinct*selectivity, 1)
		m.cost = p.rows*(cost.Intersection+smallest) + rows
		return rows, m
	}
	try := func(p prefix, i int) move {
		_, m := extend(p, variables[i], nil)
		return m
	}
	apply := func(p prefix, i int) prefix {
		nodes := slices.Clone(p.nodes)
		rows, _ := extend(p, variables[i], nodes)
		return prefix{rows, nodes}
	}
	var ordered []*hypergraph.Variable
	for _, i := range search(len(variables), prefix{1, make([]float64, len(inputs))}, try, apply) {
		ordered = append(ordered, variables[i])
	}
	return ordered
}
