package rewrite

import (
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// These queries would never finish if a rule took exponential time.

var anyTable = &logical.Scan{Table: "r", Columns: fieldsOf(2)}

func columnAt(atom, column int) *logical.Expr { return logical.ColumnOf(atom, column, bigint) }

func blockOver(inputs ...logical.Relation) *logical.Block {
	b := &logical.Block{Columns: fieldsOf(2), Select: []*logical.Expr{columnAt(0, 0), columnAt(len(inputs)-1, 1)}}
	for i, input := range inputs {
		b.Atoms = append(b.Atoms, &logical.Atom{Input: input})
		if i > 0 {
			b.Where = append(b.Where, logical.Predicate(logical.OpEq, columnAt(i-1, 1), columnAt(i, 0)))
		}
	}
	return b
}

func nested(depth int, around func(logical.Relation) logical.Relation) logical.Relation {
	var r logical.Relation = anyTable
	for range depth {
		r = around(r)
	}
	return r
}

func chainOf64() logical.Relation {
	return nested(63, func(r logical.Relation) logical.Relation { return blockOver(r, anyTable) })
}

func longInList() logical.Relation {
	in := logical.Predicate(logical.OpIn, columnAt(0, 0))
	for i := range int64(100_000) {
		in.Set = append(in.Set, types.Value{Int: i})
	}
	b := blockOver(blockOver(anyTable, anyTable), anyTable)
	b.Where = append(b.Where, in)
	return b
}

func TestNestedJoinsBecomeOne(t *testing.T) {
	b := Normalize(chainOf64()).(*logical.Block)
	if err := check(b); err != nil || len(b.Atoms) != 64 || len(b.Where) != 63 {
		t.Errorf("%d atoms and %d conjuncts; %v", len(b.Atoms), len(b.Where), err)
	}
}

func TestSharedRelationsAreNotCopied(t *testing.T) {
	for name, around := range map[string]func(logical.Relation) logical.Relation{
		"joins": func(r logical.Relation) logical.Relation { return blockOver(r, r) },
		"unions": func(r logical.Relation) logical.Relation {
			return &logical.Union{Columns: r.Fields(), Inputs: []logical.Relation{r, r}}
		},
	} {
		if n := len(newRewriter().findShared(Normalize(nested(60, around)))); n > 1000 {
			t.Errorf("%s: %d relations", name, n)
		}
	}
}

func TestOutputsUsedTwiceAreShared(t *testing.T) {
	b := Normalize(nested(60, func(r logical.Relation) logical.Relation {
		b := blockOver(r)
		b.Select[0] = operation(logical.OpAdd, columnAt(0, 0), columnAt(0, 0))
		return b
	})).(*logical.Block)
	nodes := map[*logical.Expr]bool{}
	b.Select[0].Walk(func(e *logical.Expr) { nodes[e] = true })
	if !isStored(b.Atoms[0].Input) || len(nodes) > 62 {
		t.Errorf("the output has %d nodes, over a %T", len(nodes), b.Atoms[0].Input)
	}
}

func TestSharedExpressionsAreVisitedOnce(t *testing.T) {
	deep := func() *logical.Expr {
		e := logical.Predicate(logical.OpLt, columnAt(0, 0), columnAt(1, 1))
		for i := range int64(60) {
			choice := operation(logical.OpCase, e, operation(logical.OpCase, e, constant(i), columnAt(1, 0)), columnAt(0, 1))
			e = logical.Predicate(logical.OpOr, logical.Predicate(logical.OpEq, choice, constant(i)), logical.Predicate(logical.OpAnd, e, e))
		}
		return e
	}
	b := blockOver(blockOver(anyTable, anyTable), anyTable)
	b.Atoms[1].Role, b.Atoms[1].On, b.Where = logical.Left, b.Where, []*logical.Expr{deep(), deep()}
	if normal := Normalize(b).(*logical.Block); len(normal.Atoms) != 3 || len(normal.Where) != 2 {
		t.Errorf("%d atoms and %d conjuncts", len(normal.Atoms), len(normal.Where))
	}
}

func BenchmarkLargeQueries(b *testing.B) {
	for name, r := range map[string]logical.Relation{"64 tables": chainOf64(), "long IN": longInList()} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Normalize(r)
			}
		})
	}
}
