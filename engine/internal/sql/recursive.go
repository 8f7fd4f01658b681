package sql

import (
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// recursive binds a query of WITH RECURSIVE. It returns nil unless that is a UNION whose right side names it.
func (b *binder) recursive(outer *scope, named syntax.NamedQuery) logical.Relation {
	name, n := named.Name.Text, named.Query
	union, ok := n.Body.(*syntax.SetOperation)
	if !ok || union.Op != syntax.Union {
		return nil
	}
	outer = b.with(outer, n.With)
	seed := b.over(b.renamed(b.query(outer, union.Left), name, named.Columns))
	for i, f := range seed.columns {
		if f.Type.ID == types.Null {
			b.castOutput(seed, i, types.Of(types.Int32))
		}
	}
	previous := &logical.Previous{Columns: slices.Clone(seed.columns)}
	inner := &scope{parent: outer, ctes: map[string]logical.Relation{strings.ToLower(name): previous}}
	step := b.over(b.query(inner, union.Right))
	switch at := b.at(union); {
	case !inner.cteRead:
		return nil
	case union.ByName:
		at.unsupported("UNION BY NAME in a recursive query")
	case n.OrderBy != nil || n.Limit != nil || n.Offset != nil:
		at.errorf("a recursive query cannot have ORDER BY, LIMIT or OFFSET; put them in the query that reads it")
	case len(step.columns) != len(seed.columns):
		at.errorf("the sides of UNION have %d and %d columns", len(seed.columns), len(step.columns))
	case b.correlated(seed) || b.correlated(step):
		at.unsupported("a recursive query that refers to an outer query")
	case !union.All && slices.ContainsFunc(seed.selects, func(e *logical.Expr) bool { return scalar.Key(e) != e }):
		at.unsupported("an INTERVAL column in a recursive UNION without ALL")
	}
	b.checkReadable(slices.Concat(seed.columns, step.columns)...)
	for i, f := range seed.columns {
		b.castOutput(step, i, f.Type)
	}
	return &logical.Recursive{Name: name, Seed: seed, Step: step, Previous: previous, Distinct: !union.All}
}

func (b *binder) castOutput(k *block, column int, to types.Type) {
	k.selects[column], k.columns[column].Type = b.here().must(scalar.Cast(k.selects[column], to)), to
}
