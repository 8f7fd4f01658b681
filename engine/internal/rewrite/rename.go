package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// absorbProjection replaces a block that only picks and renames columns by its input, where that
// can give those columns itself.
func absorbProjection(w *rewriter, b *logical.Block) logical.Relation {
	if !picksColumns(b) || len(b.Where) > 0 || len(b.Select) == 0 {
		return nil
	}
	columns := make([]int, len(b.Select))
	for i, e := range b.Select {
		columns[i] = e.Column
	}
	input := b.Atoms[0].Input
	if !w.reorder(input, columns, b.Columns) {
		return nil
	}
	b.Select = w.wrap(input).Select
	return input
}

// reorder makes r give the listed columns, as these fields. If it cannot, it changes nothing.
func (w *rewriter) reorder(r logical.Relation, columns []int, fields []types.Field) bool {
	if w.shared[r] {
		return false
	}
	switch r := r.(type) {
	case *logical.Sort:
		keys := slices.Clone(r.Keys)
		for i, key := range keys {
			keys[i].Column = slices.Index(columns, key.Column)
			if keys[i].Column < 0 {
				return false
			}
		}
		if !w.reorder(r.Input, columns, fields) {
			return false
		}
		r.Keys = keys
	case *logical.Union:
		r.Columns = fields
		for i, branch := range r.Inputs {
			if !w.reorder(branch, columns, fields) {
				r.Inputs[i] = project(branch, columns)
			}
		}
	case *logical.Block:
		if r.Grouped && !listsKeysFirst(r, columns) {
			return false
		}
		keepOutputs(r, columns)
		r.Columns = fields
	default:
		return false
	}
	return true
}

// listsKeysFirst reports whether columns has each key of a grouped block once, and then aggregates.
func listsKeysFirst(b *logical.Block, columns []int) bool {
	keys := len(b.Select)
	for key := range keys {
		if place := slices.Index(columns, key); place < 0 || place >= keys {
			return false
		}
	}
	return !slices.ContainsFunc(columns[keys:], func(c int) bool { return c < keys })
}

// keepOutputs makes b give the listed columns, among which no aggregate comes before a Select.
func keepOutputs(b *logical.Block, columns []int) {
	selects, aggregates := b.Select, b.Aggregates
	b.Columns, b.Select, b.Aggregates = pick(b.Columns, columns), nil, nil
	for _, c := range columns {
		if c < len(selects) {
			b.Select = append(b.Select, selects[c])
		} else {
			b.Aggregates = append(b.Aggregates, aggregates[c-len(selects)])
		}
	}
}
