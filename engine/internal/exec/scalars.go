package exec

import (
	"maps"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// withScalars returns a block in which conditions on one large atom have constants for the columns of scalar
// subqueries that have turned out to have one row. They are then filters, which reduction applies first.
func (r *Run) withScalars(b *logical.Block, tables []*storage.Table) *logical.Block {
	isScalar := func(atom int) bool {
		a, t := b.Atoms[atom], tables[atom]
		return a.Role != logical.Mark && len(a.On) == 0 && t.Rows == 1 && !slices.ContainsFunc(t.Columns, (*storage.Column).Stored)
	}
	constants := &logical.Substitution{Replace: func(e *logical.Expr) *logical.Expr {
		if !isScalar(e.Atom) {
			return e
		}
		value := r.View.Column(tables[e.Atom].Columns[e.Column]).Value(0)
		if value.Null {
			return e
		}
		value.String = strings.Clone(value.String)
		return &logical.Expr{Op: logical.OpConst, Type: e.Type, Value: value}
	}}
	var where []*logical.Expr
	for i, e := range b.Where {
		atoms := hypergraph.AtomsOf(e)
		others := slices.DeleteFunc(slices.Clone(atoms), isScalar)
		if len(atoms) < 2 || len(others) != 1 || tables[others[0]].Rows < cost.SampledRows || isInnerKey(b, e) {
			continue
		}
		filter := folded(constants.Apply(e), map[*logical.Expr]*logical.Expr{})
		if logical.EffectsOf(filter) != 0 {
			continue
		}
		if where == nil {
			where = slices.Clone(b.Where)
		}
		where[i] = filter
	}
	if where == nil {
		return b
	}
	return r.withWhere(b, where)
}

// folded returns an expression with its operations on constants worked out, unless they fail.
func folded(e *logical.Expr, done map[*logical.Expr]*logical.Expr) *logical.Expr {
	if len(e.Args) == 0 {
		return e
	}
	if done[e] == nil {
		args := make([]*logical.Expr, len(e.Args))
		for i, arg := range e.Args {
			args[i] = folded(arg, done)
		}
		done[e] = scalar.Rebuild(e, args)
	}
	return done[e]
}

// isInnerKey reports whether reduction passes a condition along already, as a semi-join.
func isInnerKey(b *logical.Block, e *logical.Expr) bool {
	isInnerColumn := func(e *logical.Expr) bool { return e.Op == logical.OpColumn && b.Atoms[e.Atom].Role == logical.Inner }
	return (e.Op == logical.OpEq || e.Op == logical.OpSame) && isInnerColumn(e.Args[0]) && isInnerColumn(e.Args[1])
}

// withWhere returns a block with other conditions. The latest is remembered, and its plans with it.
func (q *Query) withWhere(b *logical.Block, where []*logical.Expr) *logical.Block {
	q.mu.Lock()
	defer q.mu.Unlock()
	old := q.latest[b]
	if old != nil && slices.EqualFunc(old.Where, where, logical.Equal) {
		return old
	}
	stale := map[*logical.Block]bool{old: true}
	for form, eager := range q.eager {
		if form.block == old {
			stale[eager] = true
			for i, a := range eager.Atoms {
				if inner, isBlock := a.Input.(*logical.Block); isBlock && form.atoms>>i&1 != 0 {
					stale[inner] = true
				}
			}
			delete(q.eager, form)
		}
	}
	maps.DeleteFunc(q.blocks, func(v variant, _ *planned) bool { return stale[v.block] })
	maps.DeleteFunc(q.siblings, func(b *logical.Block, _ []*siblings) bool { return stale[b] })
	if q.latest == nil {
		q.latest = map[*logical.Block]*logical.Block{}
	}
	q.latest[b] = new(*b)
	q.latest[b].Where = where
	return q.latest[b]
}
