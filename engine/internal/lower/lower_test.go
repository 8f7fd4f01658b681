package lower_test

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/lower"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/engine/internal/plan/plantest"
	"github.com/trefoil-engine/trefoil/ir"
)

func number(op logical.Op, args ...*logical.Expr) *logical.Expr {
	return &logical.Expr{Op: op, Type: args[len(args)-1].Type, Args: args}
}

func square(x *logical.Expr) *logical.Expr { return number(logical.OpMul, x, x) }

func less(x, y *logical.Expr) *logical.Expr { return logical.Predicate(logical.OpLt, x, y) }

func dissolve(s *hypergraph.Shape) { clear(s.Members) }

func measure(s *hypergraph.Shape) {
	for i := range s.Reads {
		s.Reads[i].Bits = 16
	}
}

func chain() *plantest.Join { return plantest.NewJoin("R 4096 x a", "S 1024 x y b", "T 1024 y c") }

func TestGoldenPrograms(t *testing.T) {
	c := chain().Column
	tested := chain()
	tested.Where = append(tested.Where, less(square(c("a")), c("b")), less(c("a"), c("b")))
	shared := square(c("a"))
	for name, test := range map[string]struct {
		join  *plantest.Join
		shape func(*hypergraph.Shape)
	}{
		"fallible-sum":       {join: chain().Aggregate(ir.Sum, square(c("c")))},
		"bounded-sum":        {chain().Aggregate(ir.Sum, square(c("c"))), measure},
		"fallible-predicate": {join: tested},
		"bounded-predicate":  {tested, measure},
		"separate":           {chain().Aggregate(ir.Min, square(c("a")), c("c"), c("a")), dissolve},
		"shared-by-outputs":  {join: chain().List(shared, square(shared))},
		"shared-by-later-arms": {join: chain().List(
			number(logical.OpCase, less(c("a"), c("b")), c("a"), less(shared, c("c")), shared, c("b")))},
		"shared-by-some-arms": {join: chain().List(
			number(logical.OpCase, less(c("a"), c("b")), shared, less(c("a"), c("c")), square(shared), c("b")))},
	} {
		graph, shape := test.join.Graph()
		if test.shape != nil {
			test.shape(shape)
		}
		p := lower.Lower(plan.New(graph, shape, plan.Options{Written: true}))
		lowered := p.String()
		if err := ir.Optimise(p.Program, ir.AllPasses, nil); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		plantest.Golden(t, name, "== lowered\n"+lowered+"== optimised\n"+p.String())
	}
}

func TestEveryPlanLowersToValidIR(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		join := plantest.RandomJoin(random)
		if join.Grouped && random.IntN(2) == 0 {
			join.Aggregate(ir.Sum, square(join.Column("own0")))
		}
		graph, shape := join.Graph()
		options := plan.Options{Algorithm: plan.Algorithm(random.IntN(4)), Tries: plan.Tries(random.IntN(4)), Written: random.IntN(4) == 0, Reduced: true}
		p := plan.New(graph, shape, options)
		if err := fault.Catch(func() { fault.Try(ir.Optimise(lower.Lower(p).Program, ir.AllPasses, nil)) }); err != nil {
			t.Fatalf("with %+v:\n%s%s%v", options, p.TreeString(), p, err)
		}
	}
}

func TestRefusesAProductOfKeyedAtoms(t *testing.T) {
	graph, shape := chain().Graph()
	misordered := plan.New(graph, shape, plan.Options{Written: true})
	s, tt := misordered.Tree.Left.Right, misordered.Tree.Right
	misordered.Tree.Left.Right, misordered.Tree.Right, misordered.AsWritten = tt, s, false

	graph, shape = chain().Graph()
	dissolve(shape) // which a count does not allow
	for name, p := range map[string]*plan.Plan{"misordered": misordered, "dissolved": plan.New(graph, shape, plan.Options{})} {
		err := fault.Catch(func() { lower.Lower(p) })
		if _, internal := errors.AsType[*fault.InternalError](err); !internal || !strings.Contains(err.Error(), "product") {
			t.Errorf("the %s plan gave %v", name, err)
		}
	}
}
