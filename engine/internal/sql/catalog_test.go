package sql

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// schema is a catalog for tests. Its keys are in lower case.
type schema struct {
	tables map[string]*logical.Scan
	views  map[string]*Statement
}

func field(name string, id types.ID) types.Field { return types.Field{Name: name, Type: types.Of(id)} }

func newSchema(t testing.TB, views ...string) *schema {
	s := &schema{map[string]*logical.Scan{}, map[string]*Statement{}}
	s.add("r", field("k", types.Int32), field("a", types.Int64))
	s.add("s", field("k", types.Int64), field("b", types.Float64))
	s.add("t", field("k", types.Int32), field("Name", types.Text), field("day", types.Date))
	s.add("nested", field("k", types.Int32), field("list", types.Unsupported))
	s.define(t, views...)
	return s
}

func (s *schema) add(name string, columns ...types.Field) {
	s.tables[strings.ToLower(name)] = &logical.Scan{Table: name, Columns: columns}
}

func (s *schema) define(t testing.TB, views ...string) {
	for _, text := range views {
		view := mustParse(t, text)
		s.views[strings.ToLower(view.View)] = view
	}
}

func (s *schema) catalog() Catalog {
	return Catalog{
		Table: func(name string) (*logical.Scan, error) { return s.tables[strings.ToLower(name)], nil },
		View:  func(name string) *Statement { return s.views[strings.ToLower(name)] },
		Files: func(files Files) (*logical.Scan, error) {
			return &logical.Scan{Table: files.Pattern, Columns: s.tables["r"].Columns}, nil
		},
		Names: func() []string { return slices.Collect(maps.Keys(s.tables)) },
	}
}

func (s *schema) bind(text string, args ...*logical.Expr) (logical.Relation, error) {
	statement, err := Parse(text)
	if err != nil {
		return nil, err
	}
	return statement.Bind(s.catalog(), args)
}

func (s *schema) mustBind(t testing.TB, text string, args ...*logical.Expr) logical.Relation {
	t.Helper()
	r, err := s.bind(text, args...)
	if err != nil {
		t.Fatalf("%.100s: %v", text, err)
	}
	checkWellFormed(t, r)
	return r
}

func mustParse(t testing.TB, text string) *Statement {
	t.Helper()
	s, err := Parse(text)
	if err != nil {
		t.Fatalf("%.200s: %v", text, err)
	}
	return s
}

// relationsOf returns r and everything under it, each once.
func relationsOf(r logical.Relation) []logical.Relation {
	all, seen := []logical.Relation{r}, map[logical.Relation]bool{}
	for i := 0; i < len(all); i++ {
		var inputs []logical.Relation
		switch r := all[i].(type) {
		case *logical.Sort:
			inputs = []logical.Relation{r.Input}
		case *logical.Window:
			inputs = []logical.Relation{r.Input}
		case *logical.Recursive:
			inputs = []logical.Relation{r.Seed, r.Step}
		case *logical.Union:
			inputs = r.Inputs
		case *logical.Block:
			for _, a := range r.Atoms {
				inputs = append(inputs, a.Input)
			}
		}
		for _, input := range inputs {
			if !seen[input] {
				seen[input], all = true, append(all, input)
			}
		}
	}
	return all
}

// checkWellFormed holds a bound query to the invariants of package logical.
func checkWellFormed(t testing.TB, root logical.Relation) {
	t.Helper()
	for _, r := range relationsOf(root) {
		switch r := r.(type) {
		case *logical.Block:
			checkBlock(t, r)
		case *logical.Union:
			for _, input := range r.Inputs {
				if !slices.Equal(typesOf(input.Fields()), typesOf(r.Columns)) {
					t.Fatalf("a union of %v has an input of %v", r.Columns, input.Fields())
				}
			}
		case *block:
			t.Fatal("a block was not emitted")
		}
	}
}

func typesOf(fields []types.Field) (ts []types.Type) {
	for _, f := range fields {
		ts = append(ts, f.Type)
	}
	return ts
}

func checkBlock(t testing.TB, k *logical.Block) {
	for i, a := range k.Atoms {
		if a.Role == logical.Inner && len(a.On) > 0 {
			t.Fatalf("the Inner atom %s has a condition", a.Name)
		}
		checkReferences(t, k, i, a.On...)
	}
	checkReferences(t, k, len(k.Atoms), slices.Concat(k.Where, k.Select)...)
	var outputs []types.Type
	for _, e := range k.Select {
		outputs = append(outputs, e.Type)
	}
	for _, a := range k.Aggregates {
		outputs = append(outputs, scalar.AggregateType(a))
		if a.Arg != nil {
			checkReferences(t, k, len(k.Atoms), a.Arg)
		}
	}
	if !slices.Equal(outputs, typesOf(k.Columns)) {
		t.Fatalf("a block of %v computes %v", k.Columns, outputs)
	}
}

// checkReferences checks expressions that are evaluated at a place among the atoms.
func checkReferences(t testing.TB, k *logical.Block, place int, exprs ...*logical.Expr) {
	for _, e := range references(exprs...) {
		switch a := k.Atoms[e.Atom]; {
		case a.Role != logical.Inner && e.Atom > place:
			t.Fatalf("atom %d is used before it is joined", e.Atom)
		case (e.Op == logical.OpMatched) != (a.Role == logical.Mark && e.Atom != place):
			t.Fatalf("atom %d is used against its role", e.Atom)
		case e.Op == logical.OpColumn && a.Input.Fields()[e.Column].Type != e.Type:
			t.Fatalf("column %v is used as %v", a.Input.Fields()[e.Column], e.Type)
		}
	}
}
