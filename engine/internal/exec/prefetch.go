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

// prefetchingNodes returns run, made to read ahead the nodes that it will search in a large ordered level, if the
// rows of its first loop have their keys. Each step of a search would otherwise wait for memory.
func (e *fusedEnv) prefetchingNodes(run func(lo, hi int)) func(lo, hi int) {
	key, t := e.searchedByScan()
	if key == nil || e.x.rows(t.Relation).N < cost.PrefetchedNodeRows {
		return run
	}
	var columns []*column.Column
	for _, c := range loadedColumns(e.Pipeline, t.Relation) {
		columns = append(columns, e.columns[c])
	}
	const piece = cost.PrefetchRows / 8 // each key takes several lines
	level, rows, keys := e.x.tries[t].Ordered, e.x.rows(key.Relation), e.columns[key].I32
	buffer := make([]int32, 3*piece)
	return func(lo, hi int) {
		for ; lo < hi; lo += piece {
			end := min(hi, lo+piece)
			level.Prefetch(rows.Gather(keys, lo, end, buffer[:piece]), columns, buffer[piece:])
			run(lo, end)
		}
	}
}

// searchedByScan returns a trie of a Dense root over an ordered level, and the column of the first loop's relation
// by which it is probed before any predicate can turn a row away. It returns nil if there is none.
func (e *fusedEnv) searchedByScan() (*ir.Column, *ir.Trie) {
	if len(e.Steps) == 0 || e.Steps[0].Op != ir.Scan {
		return nil, nil
	}
	keys := map[*ir.Var]*ir.Column{}
	for _, s := range e.Steps[1:] {
		if len(s.Body) > 0 {
			s = s.Body[0]
		}
		switch {
		case s.Op == ir.If:
			return nil, nil
		case s.Op == ir.Let && s.Expr.Op == ir.Load && s.Expr.Args[0].Var == e.Steps[0].Binds[0]:
			keys[s.Binds[0]] = s.Expr.Column
		case s.Op == ir.Probe && keys[s.Expr.Var] != nil:
			if t := s.Nodes[0].Trie; len(t.Levels) == 2 && t.Levels[0].Rep == ir.Dense && t.Ordered() != nil {
				return keys[s.Expr.Var], t
			}
		}
	}
	return nil, nil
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
