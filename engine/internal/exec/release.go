package exec

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// Memory that one block is done with serves the next, which keeps a query's peak that of its largest
// block, and spares it fresh pages.

// inOwnScope has the view work in a new scope, of which nothing outlasts the call but the result.
func (r *Run) inOwnScope(compute func() *column.Table) *column.Table {
	outer := r.View.Scope
	inner := outer.Child()
	r.View.Scope = inner
	defer func() {
		r.View.Scope = outer
		inner.Close()
	}()
	result := compute()
	for _, c := range result.Columns {
		c.Move(outer, inner)
	}
	return result
}

// releaseInputs frees the results that only a block has read, now that it is complete. Its own may point
// into their entries of text, and into nothing else.
func (r *Run) releaseInputs(b *logical.Block) {
	for _, atom := range b.Atoms {
		input, isBlock := atom.Input.(*logical.Block)
		if !isBlock || isProjection(input) || r.users()[input] > 1 || r.tables[input] == nil {
			continue
		}
		for _, c := range r.tables[input].Columns {
			if c.Stored() {
				continue
			}
			values := *r.View.Column(c)
			values.Offsets, values.Bytes = nil, nil
			values.Free(r.View.Scope)
		}
		delete(r.tables, input)
	}
}

// users returns how many times each relation of the query is named by another.
func (q *Query) users() map[logical.Relation]int {
	q.counted.Do(func() {
		q.userCounts = map[logical.Relation]int{}
		var visit func(logical.Relation)
		visit = func(relation logical.Relation) {
			q.userCounts[relation]++
			if q.userCounts[relation] == 1 {
				for _, input := range inputsOf(relation) {
					visit(input)
				}
			}
		}
		visit(q.Relation)
	})
	return q.userCounts
}

func inputsOf(relation logical.Relation) (inputs []logical.Relation) {
	switch relation := relation.(type) {
	case *logical.Sort:
		inputs = append(inputs, relation.Input)
	case *logical.Window:
		inputs = append(inputs, relation.Input)
	case *logical.Recursive:
		inputs = append(inputs, relation.Seed, relation.Step)
	case *logical.Union:
		inputs = relation.Inputs
	case *logical.Block:
		for _, atom := range relation.Atoms {
			inputs = append(inputs, atom.Input)
		}
	}
	return inputs
}
