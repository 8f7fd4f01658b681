package exec

import (
	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/engine/internal/batch"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// This file is the host's side of the plugin boundary, which only built-in types may cross.

// fusedEnv makes the env of one worker for the fused form.
type fusedEnv struct {
	*pipeline
	x       *execution
	w       *worker
	inputs  []codegen.Input
	vectors []*column.Vector // that the code writes
}

// startFused returns the function by which a worker runs a morsel on the plugin.
func (x *execution) startFused(w *worker, p *pipeline) func(lo, hi int) {
	code := x.forms.fused().Pipelines[p.index]
	e := &fusedEnv{pipeline: p, x: x, w: w, inputs: code.Inputs}
	rows := column.BatchRows
	if p.Grouped && len(p.Fields) == 0 {
		rows = 1 // a morsel gives only its totals
	}
	for i, output := range code.Outputs {
		e.vectors = append(e.vectors, column.BorrowVector(x.scope(), p.types[i], output.Nullable, rows))
	}
	w.intersections = map[*ir.Step]*trie.Intersection{}
	env := make([]any, len(code.Inputs))
	for i, in := range code.Inputs {
		env[i] = e.input(in)
	}
	e.sweep(env)
	run, _ := x.loaded.plugin.Func()
	return e.prefetchingRows(e.lookingAhead(e.prefetchingNodes(func(lo, hi int) { run(p.index, env, lo, hi) })))
}

var failures = map[int]error{codegen.Overflow: batch.ErrOverflow, codegen.SecondRow: batch.ErrSecondRow}

func (e *fusedEnv) input(in codegen.Input) any {
	switch w := e.w; in.Role {
	case codegen.Poll:
		return func() { fault.Check(w.ctx) }
	case codegen.Fail:
		return func(reason int) { fault.Fail(failures[reason]) }
	case codegen.Flush:
		return func(rows int) { w.give(e.vectors, rows) }
	case codegen.Report:
		return func(steps int) { w.steps += int64(steps) }
	case codegen.Batch:
		if e.out.limit != noLimit {
			return int(max(min(e.out.limit, column.BatchRows), 1))
		}
		return column.BatchRows
	case codegen.Share:
		return w.share[:]
	case codegen.AddWide:
		return scalar.AddWide
	case codegen.ScaleWide:
		return scalar.Scale
	case codegen.Parameter:
		return e.x.lowered.Params[in.Param.ID]
	case codegen.Output:
		v := e.vectors[in.Index]
		return [...]any{v.Ints, v.Ints, v.Wides, v.Floats, v.Strings}[v.Type.Kind()]
	case codegen.Nulls:
		return e.vectors[in.Index].Nulls
	case codegen.Selection:
		return e.x.rows(in.Relation).List
	case codegen.RowCount:
		return e.x.rows(in.Relation).N
	case codegen.DomainSize:
		return e.x.data.DomainSize(in.Column.ID)
	case codegen.Intersect, codegen.Parents, codegen.Intersection, codegen.Overlap:
		return e.intersectionInput(in)
	case codegen.Between, codegen.LevelWord, codegen.LevelSecond, codegen.LevelSkip, codegen.LevelCount, codegen.LevelTotal:
		return e.orderedInput(in)
	case codegen.LevelPrefetch:
		return e.nodePrefetcher(in.Trie)
	}
	if in.Column != nil {
		return columnInput(in.Role, e.columns[in.Column])
	}
	return e.trieInput(in)
}

func columnInput(role codegen.Role, c *column.Column) any {
	switch {
	case role == codegen.Validity:
		return c.Valid
	case role == codegen.Codes:
		return c.Codes
	case role == codegen.Starts:
		return c.Offsets
	case role == codegen.Text:
		return mem.String(c.Bytes)
	case c.Narrow:
		return c.I32
	default:
		return [...]any{c.I64, c.I64, c.Wide, c.F64}[c.Type.Kind()]
	}
}

func (e *fusedEnv) trieInput(in codegen.Input) any {
	t := e.x.tries[in.Trie]
	switch in.Role {
	case codegen.LevelKeys:
		return t.Levels[in.Index].Keys
	case codegen.LevelOffsets:
		return t.Levels[in.Index].Offsets
	case codegen.LevelTable:
		return t.Levels[in.Index].Table
	case codegen.LevelFind:
		return e.cursor(in.Trie, in.Index).Find
	case codegen.LevelSpan:
		return func(parent int32) [2]int32 { return t.Hashed.Span(in.Index, parent) }
	case codegen.LeafRows:
		return t.Rows
	case codegen.LeafBits:
		return t.Bits
	case codegen.LeafCounts:
		return t.Hashed.Counts
	case codegen.LeafVectors:
		return t.Hashed.Vectors
	case codegen.LeafSmall:
		return t.Hashed.Small
	}
	return t.Hashed.LeafRows()
}

// mayMark reports whether cursors may mark nodes. Marks are ours, so the tries that the paper
// describes go without.
func (x *execution) mayMark() bool { return x.options.Tries == plan.ByCost }

func (e *fusedEnv) cursor(t *ir.Trie, depth int) *trie.Cursor {
	return e.x.tries[t].Cursor(e.x.scope(), depth, e.x.mayMark())
}

func (e *fusedEnv) intersection(step *ir.Step) *trie.Intersection {
	if e.w.intersections[step] == nil {
		var cursors []*trie.Cursor
		for _, node := range step.Nodes {
			cursors = append(cursors, e.cursor(node.Trie, node.Depth))
		}
		e.w.intersections[step] = trie.NewIntersection(e.x.scope(), cursors, &e.x.inverses)
	}
	return e.w.intersections[step]
}

func (e *fusedEnv) intersectionInput(in codegen.Input) any {
	switch intersection := e.intersection(in.Step); {
	case in.Role == codegen.Intersect:
		return intersection.Run
	case in.Role == codegen.Overlap:
		return intersection.Overlap
	case in.Role == codegen.Parents:
		return intersection.Parents
	case in.Index == 0:
		return intersection.Keys
	default:
		return intersection.Slots[in.Index-1]
	}
}
