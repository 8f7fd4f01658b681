package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/ir"
)

// This file brings a pipeline's data into the cache ahead of the fused form, which does too much
// between two reads for their cache misses to overlap. In batches they overlap by themselves.

// sweep reads through the arrays that a pipeline will probe at random, if they are small and it will
// reach much of them.
func (e *fusedEnv) sweep(env []any) {
	steps, most := e.Steps, min(cost.SweptBytes, e.morsels.total*cost.SweptBytesPerRow)
	for i, in := range e.inputs {
		built := in.Trie != nil && in.Trie.Levels[0].Rep != ir.Hash // workers build a hash trie as they go
		if !built && (in.Role != codegen.Values || len(steps) == 0 || in.Column.Relation == steps[0].Relation) {
			continue
		}
		switch values := env[i].(type) {
		case []int32:
			kernel.Sweep(values, most)
		case []int64:
			kernel.Sweep(values, most)
		case []uint64:
			kernel.Sweep(values, most)
		}
	}
}

// prefetchingRows returns run, made to read ahead the columns that its first loop will, if that loop
// is over a sparse selection. It does so in pieces that the cache can hold.
func (e *fusedEnv) prefetchingRows(run func(lo, hi int)) func(lo, hi int) {
	if len(e.Steps) == 0 || e.Steps[0].Op != ir.Scan || !e.Steps[0].Relation.Selected {
		return run
	}
	relation := e.Steps[0].Relation
	rows := e.x.rows(relation)
	var columns []*column.Column
	for _, in := range e.inputs {
		if in.Role != codegen.Values && in.Role != codegen.Text || in.Column.Relation != relation {
			continue
		}
		c := e.columns[in.Column]
		if float64(rows.N) < float64(c.Len)*cost.SparseSelectivity || c.Offsets != nil {
			columns = append(columns, c)
		}
	}
	if columns == nil {
		return run
	}
	return func(lo, hi int) {
		for ; lo < hi; lo += cost.PrefetchRows {
			end := min(hi, lo+cost.PrefetchRows)
			for _, c := range columns {
				c.Prefetch(rows.List[lo:end])
			}
			run(lo, end)
		}
	}
}

// nodePrefetcher returns a function that reads a trie's nodes under some keys, except while the counts
// of their overlaps stand in for them.
func (e *fusedEnv) nodePrefetcher(t *ir.Trie) func(keys []int32) {
	built := e.x.tries[t]
	for _, in := range e.inputs {
		if in.Role == codegen.Overlap && slices.ContainsFunc(in.Step.Nodes, func(node *ir.Var) bool { return node.Trie == t }) {
			overlap := e.intersection(in.Step)
			return func(keys []int32) {
				if !overlap.Counted() {
					built.Prefetch(keys)
				}
			}
		}
	}
	return built.Prefetch
}
