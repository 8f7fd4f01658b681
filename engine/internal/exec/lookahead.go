package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/ir"
)

// A probe of a large trie misses the cache on each level, and again on the columns of what it finds. The fused
// form waits for each miss in turn. If the keys are columns of the first loop, the host can look them up a few
// hundred rows ahead, in loops whose misses overlap.

// scanProbe is a trie with a Dense root, and the first loop's columns by which its first levels are probed.
type scanProbe struct {
	*ir.Trie
	keys []*ir.Column
}

// scanProbes returns those that a pipeline makes before any predicate can turn a row away.
func scanProbes(steps []*ir.Step) (probes []*scanProbe) {
	if len(steps) == 0 || steps[0].Op != ir.Scan {
		return nil
	}
	row, columns := steps[0].Binds[0], map[*ir.Var]*ir.Column{}
	var visit func(steps []*ir.Step)
	visit = func(steps []*ir.Step) {
		for _, s := range steps {
			switch {
			case s.Op == ir.If:
				return
			case s.Op == ir.Let && s.Expr.Op == ir.Load && s.Expr.Args[0].Var == row:
				columns[s.Binds[0]] = s.Expr.Column
			case s.Op == ir.Probe && columns[s.Expr.Var] != nil:
				node := s.Nodes[0]
				if node.Depth == 0 && node.Trie.Levels[0].Rep == ir.Dense && node.Trie.Ordered() == nil {
					probes = append(probes, &scanProbe{Trie: node.Trie})
				}
				if i := slices.IndexFunc(probes, func(p *scanProbe) bool { return p.Trie == node.Trie && len(p.keys) == node.Depth }); i >= 0 {
					probes[i].keys = append(probes[i].keys, columns[s.Expr.Var])
				}
			}
			visit(s.Body)
		}
	}
	visit(steps[1:])
	return probes
}

// lookingAhead returns run, made to prefetch for its probes of large tries.
func (e *fusedEnv) lookingAhead(run func(lo, hi int)) func(lo, hi int) {
	const piece = cost.PrefetchRows / 2 // each row takes several lines
	var lookUps []func(lo, hi int)
	for _, p := range scanProbes(e.Steps) {
		// An intersection has a prefetch of its own, and a bitmap is small.
		if len(p.keys) == len(p.Levels) && p.Leaf != ir.Set && e.x.rows(p.Relation).N >= cost.LookAheadRows {
			lookUps = append(lookUps, e.lookAhead(p, piece))
		}
	}
	if lookUps == nil {
		return run
	}
	return func(lo, hi int) {
		for ; lo < hi; lo += piece {
			end := min(hi, lo+piece)
			for _, lookUp := range lookUps {
				lookUp(lo, end)
			}
			run(lo, end)
		}
	}
}

func (e *fusedEnv) lookAhead(p *scanProbe, most int) func(lo, hi int) {
	var columns []*column.Column
	for _, c := range loadedColumns(e.Pipeline, p.Relation) {
		columns = append(columns, e.columns[c])
	}
	rows, finder := e.x.rows(p.keys[0].Relation), e.x.tries[p.Trie].LeafFinder(e.x.scope(), p.Leaf, most)
	keys, buffer := make([][]int32, len(p.keys)), make([]int32, len(p.keys)*most)
	return func(lo, hi int) {
		for i, c := range p.keys {
			keys[i] = rows.Gather(e.columns[c].I32, lo, hi, buffer[i*most:])
		}
		if first := keys[0]; uint32(first[len(first)-1]-first[0]) < uint32(4*most) { // likely in order, which the processor sees to
			return
		}
		leaves := finder.Find(keys)
		for _, c := range columns {
			c.Prefetch(leaves)
		}
	}
}
