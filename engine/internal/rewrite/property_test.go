package rewrite

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

var seeds = flag.Uint64("seeds", 8000, "how many random queries to rewrite")

func TestRandomQueriesKeepTheirRows(t *testing.T) {
	fired, compared := map[string]int{}, uint64(0)
	for seed := range *seeds {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 1))}
		ordered, r := g.IntN(4) == 0, logical.Relation(g.block(1+g.IntN(4), 1+g.IntN(3)))
		if ordered {
			r = g.sort(3, 1+g.IntN(3))
		}
		before, w := show(r), newRewriter()
		normal := w.normalize(r)
		err := check(normal)
		if show(r) != before || !slices.Equal(r.Fields(), normal.Fields()) {
			err = errors.New("the argument or its fields have changed")
		}
		if err != nil {
			t.Fatalf("seed %d: %v\n%s\nby %v", seed, err, before, w.fired)
		}
		for _, name := range w.fired {
			fired[name]++
		}
		for range 3 {
			tables := g.tables()
			want, failed, tried := evaluate(r, tables, ordered)
			if failed || !tried {
				continue
			}
			got, failed, tried := evaluate(normal, tables, ordered)
			if tried && (failed || !slices.Equal(got, want)) {
				t.Fatalf("seed %d: got %v (failed: %t), want %v\n%s\nbecame, by %v,\n%s", seed, got, failed, want, before, w.fired, show(normal))
			}
			if tried && len(want) > 0 {
				compared++
			}
		}
	}
	for _, rule := range rules {
		if fired[rule.name] == 0 {
			t.Errorf("%s never applied", rule.name)
		}
	}
	t.Logf("%d results with rows; %v", compared, fired)
	if compared < *seeds {
		t.Errorf("only %d results had rows", compared)
	}
}

func (g *generator) tables() map[string][]row {
	tables := map[string][]row{}
	for _, name := range []string{"r", "s", "t"} {
		for width := 1; width <= 3; width++ {
			tables[name+strconv.Itoa(width)] = g.table(oneOf(g, 0, 1, 2, 3, 3, 4, 4, 5), width)
		}
	}
	return tables
}

func evaluate(r logical.Relation, tables map[string][]row, ordered bool) (rows []string, failed, tried bool) {
	defer func() {
		if cause := recover(); cause != nil && cause != (tooBig{}) {
			panic(cause)
		}
	}()
	v := evaluator{tables: tables, done: map[logical.Relation][]row{}}
	for _, r := range v.rows(r) {
		rows = append(rows, fmt.Sprint(r))
	}
	if !ordered {
		slices.Sort(rows)
	}
	return rows, v.failed, true
}

func sameTypes(a, b []types.Field) bool {
	return slices.EqualFunc(a, b, func(x, y types.Field) bool { return x.Type == y.Type })
}

// check holds a query to what package logical says of one.
func check(root logical.Relation) (err error) {
	w := newRewriter()
	for _, r := range w.findShared(root) {
		switch r := r.(type) {
		case *logical.Union:
			if slices.ContainsFunc(r.Inputs, func(input logical.Relation) bool { return !sameTypes(input.Fields(), r.Columns) }) {
				return errors.New("a branch differs from its union")
			}
		case *logical.Block:
			err = errors.Join(err, checkShape(r), checkReferences(r))
		}
	}
	return err
}

func checkShape(b *logical.Block) error {
	var inner, leaves []int
	for i, a := range b.Atoms {
		if a.Role == logical.Inner {
			inner = append(inner, i)
			if len(a.On) > 0 {
				return errors.New("an Inner atom has an On")
			}
		}
	}
	graft(written(b), func(atom int) *logical.Tree {
		leaves = append(leaves, atom)
		return nil
	})
	slices.Sort(leaves)
	if !slices.Equal(leaves, inner) {
		return fmt.Errorf("the tree has atoms %v, not %v", leaves, inner)
	}
	if len(b.Columns) != len(b.Select)+len(b.Aggregates) ||
		!slices.EqualFunc(b.Select, b.Columns[:len(b.Select)], func(e *logical.Expr, f types.Field) bool { return e.Type == f.Type }) {
		return errors.New("the columns are not those of the outputs")
	}
	return nil
}

func checkReferences(b *logical.Block) (err error) {
	checkIn := func(owner int, e *logical.Expr) {
		e.Walk(func(ref *logical.Expr) {
			if !ref.IsReference() {
				return
			}
			a := b.Atoms[ref.Atom]
			late := owner >= 0 && ref.Atom > owner && a.Role != logical.Inner
			if late || (ref.Op == logical.OpMatched) != (a.Role == logical.Mark && ref.Atom != owner) ||
				ref.Op == logical.OpColumn && a.Input.Fields()[ref.Column].Type != ref.Type {
				err = fmt.Errorf("%s is out of place", showExpr(b, ref))
			}
		})
	}
	for i, a := range b.Atoms {
		for _, e := range a.On {
			checkIn(i, e)
		}
	}
	eachExpr(&logical.Block{Where: b.Where, Select: b.Select, Aggregates: b.Aggregates}, noAtom, func(e **logical.Expr) { checkIn(noAtom, *e) })
	return err
}
