package plan_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/engine/internal/plan/plantest"
)

var algorithms = [...]string{plan.Auto: "auto", plan.Binary: "binary", plan.Generic: "generic", plan.Free: "free"}

func TestGoldenPlans(t *testing.T) {
	listing := func(j *plantest.Join) *plantest.Join { return j.List(j.Column("a")) }
	for name, join := range map[string]*plantest.Join{
		"star":           listing(plantest.NewJoin("D 64 x a", "F 1048576 x y z", "E 1024 y", "G 16 z")),
		"triangle":       plantest.NewJoin("R 65536 x y", "S 65536 y z", "T 65536 z x"),
		"tailed-cycle":   plantest.NewJoin("R 65536 x y", "S 4096 y z", "T 65536 z w", "U 65536 w x id", "V 1024 id"),
		"selective-ends": listing(plantest.NewJoin("A 2 x a", "B 4096 x y", "C 4096 y z", "D 2 z")),
		"product":        listing(plantest.NewJoin("R 1024 x a", "P 16 p", "S 64 x", "One 1 q")),
	} {
		var text strings.Builder
		graph, shape := join.Graph()
		for algorithm, title := range algorithms {
			p := plan.New(graph, shape, plan.Options{Algorithm: plan.Algorithm(algorithm), Reduced: true})
			fmt.Fprintf(&text, "== %s\n%s%s", title, p.TreeString(), p)
		}
		plantest.Golden(t, name, text.String())
	}
}

// breach returns how a pipeline fails to be a valid Free Join plan, or "".
func breach(p *plan.Pipeline) string {
	var bound []*hypergraph.Variable
	levels, opened := map[*plan.Input][]*hypergraph.Variable{}, map[*plan.Input]bool{}
	for _, node := range p.Nodes {
		if node.Open != nil {
			if opened[node.Open] || !slices.Equal(levels[node.Open], node.Open.Levels) {
				return node.Open.Label + " is opened twice, or above its leaves"
			}
			opened[node.Open] = true
			for _, v := range node.Open.Gives {
				if slices.Contains(bound, v) != slices.Contains(node.Open.Levels, v) {
					return node.Open.Label + " is not looked up by " + v.Name
				}
			}
		}
		for _, in := range node.Intersect {
			levels[in] = append(levels[in], node.Variable)
		}
		for _, v := range node.Binds {
			if slices.Contains(bound, v) {
				return v.Name + " is bound twice"
			}
			bound = append(bound, v)
		}
		for _, probe := range node.Probes {
			if !slices.Contains(bound, probe.Variable) {
				return probe.Variable.Name + " is probed before it is bound"
			}
			levels[probe.Input] = append(levels[probe.Input], probe.Variable)
		}
	}
	if len(opened) != len(p.Inputs) {
		return "an input is never opened"
	}
	return ""
}

func TestEveryPlanIsValid(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		graph, shape := plantest.RandomJoin(random).Graph()
		options := plan.Options{Algorithm: plan.Algorithm(random.IntN(4)), Tries: plan.Tries(random.IntN(4)), Written: random.IntN(4) == 0, Reduced: random.IntN(2) == 0}
		p := plan.New(graph, shape, options)
		inputs := 0
		for _, pipeline := range p.Pipelines {
			inputs += len(pipeline.Inputs)
			if fault := breach(pipeline); fault != "" {
				t.Fatalf("%s with %+v:\n%s", fault, options, p)
			}
		}
		if inputs != len(graph.Atoms)+len(p.Pipelines)-1 {
			t.Fatalf("not every atom and result is joined once with %+v:\n%s", options, p)
		}
		if again := plan.New(graph, shape, options); again.String() != p.String() {
			t.Fatalf("one shape gave two plans:\n%s%s", p, again)
		}
	}
}
