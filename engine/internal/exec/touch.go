package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/ir"
)

// This file brings a pipeline's data into the cache ahead of the generated code.

// sweep reads through the arrays that a pipeline will probe at random, if they are small and it will
// reach much of them. In order, a cache line comes some twenty times sooner than on its own.
func (x *execution) sweep(w *worker, index, driverSize int) {
	const mostBytes, bytesPerRow = 4 << 20, 128
	steps, most := x.lowered.Pipelines[index].Steps, min(mostBytes, driverSize*bytesPerRow)
	for i, in := range w.inputs {
		built := in.Trie != nil && in.Trie.Levels[0].Rep != ir.Hash // workers build a hash trie as they go
		if !built && (in.Role != codegen.Values || len(steps) == 0 || in.Column.Relation == steps[0].Relation) {
			continue
		}
		switch values := w.env[i].(type) {
		case []int32:
			kernel.Sweep(values, most)
		case []int64:
			kernel.Sweep(values, most)
		case []uint64:
			kernel.Sweep(values, most)
		}
	}
}

// toucher returns a function that reads the columns which a pipeline's first loop will, or nil if
// that loop is not over a sparse selection.
func (x *execution) toucher(index int) func(lo, hi int) {
	steps := x.lowered.Pipelines[index].Steps
	if len(steps) == 0 || steps[0].Op != ir.Scan || !steps[0].Relation.Selected {
		return nil
	}
	rows := x.rows(steps[0].Relation)
	var columns []*column.Column
	for _, in := range x.code.Pipelines[index].Inputs {
		if (in.Role == codegen.Values || in.Role == codegen.Text) && in.Column.Relation == steps[0].Relation {
			if c := x.columnToRead(in.Column); rows.N < c.Len/8 || c.Offsets != nil {
				columns = append(columns, c)
			}
		}
	}
	if columns == nil {
		return nil
	}
	return func(lo, hi int) {
		for _, c := range columns {
			c.Prefetch(rows.List[lo:hi])
		}
	}
}

// nodeToucher returns a function that reads a trie's nodes under some keys, except while a tally
// stands in for them.
func (x *execution) nodeToucher(w *worker, t *ir.Trie) func(keys []int32) {
	built := x.tries[t]
	for _, in := range w.inputs {
		if in.Role == codegen.Overlap && slices.ContainsFunc(in.Step.Nodes, func(node *ir.Var) bool { return node.Trie == t }) {
			overlap := x.intersection(w, in.Step)
			return func(keys []int32) {
				if !overlap.Tallying() {
					built.Prefetch(keys)
				}
			}
		}
	}
	return built.Prefetch
}
