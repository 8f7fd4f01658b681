package exec

import (
	"context"
	"errors"

	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// This file is the host's side of the plugin boundary, which only built-in types may cross.

func (x *execution) newWorker(ctx context.Context, index int, out sink) *worker {
	code := x.code.Pipelines[index]
	w := &worker{ctx: ctx, inputs: code.Inputs, intersections: map[*ir.Step]*trie.Intersection{}}
	rows := column.BatchRows
	if p := x.lowered.Pipelines[index]; p.Grouped && len(p.Fields) == 0 {
		rows = 1 // a morsel gives only its totals
	}
	for i, output := range code.Outputs {
		t := out.types[i]
		if generic := carriers[output.Kind]; generic.Kind() != t.Kind() { // the addend of a wider sum
			t = generic
		}
		w.vectors = append(w.vectors, column.BorrowVector(x.scope(), t, output.Nullable, rows))
	}
	out.open(w)
	for _, in := range code.Inputs {
		w.env = append(w.env, x.input(w, in, out))
	}
	return w
}

var failures = map[int]error{
	codegen.Overflow:  errors.New("integer overflow: a result is out of range for its type"),
	codegen.SecondRow: errors.New("more than one row returned by a subquery used as an expression"),
}

func (x *execution) input(w *worker, in codegen.Input, out sink) any {
	switch in.Role {
	case codegen.Poll:
		return func() { check(w.ctx) }
	case codegen.Fail:
		return func(reason int) { fault.Fail(failures[reason]) }
	case codegen.Flush:
		return func(rows int) {
			w.rows += int64(rows)
			w.flush(rows)
		}
	case codegen.Report:
		return func(steps int) { w.steps += int64(steps) }
	case codegen.Batch:
		if out.limit != noLimit {
			return int(max(min(out.limit, column.BatchRows), 1))
		}
		return column.BatchRows
	case codegen.AddWide:
		return scalar.AddWide
	case codegen.ScaleWide:
		return scalar.Scale
	case codegen.Parameter:
		return x.lowered.Params[in.Param.ID]
	case codegen.Output:
		v := w.vectors[in.Index]
		return [...]any{v.Ints, v.Ints, v.Wides, v.Floats, v.Strings}[v.Type.Kind()]
	case codegen.Nulls:
		return w.vectors[in.Index].Nulls
	case codegen.Selection:
		return x.rows(in.Relation).List
	case codegen.RowCount:
		return x.rows(in.Relation).N
	case codegen.Intersect, codegen.Parents, codegen.Intersection, codegen.Overlap:
		return x.intersectionInput(w, in)
	case codegen.LevelPrefetch:
		return x.nodeToucher(w, in.Trie)
	}
	if in.Column != nil {
		return x.columnInput(in)
	}
	return x.trieInput(in)
}

func (x *execution) columnInput(in codegen.Input) any {
	if in.Role == codegen.DomainSize {
		return x.data.DomainSize(in.Column.ID)
	}
	switch c := x.columnToRead(in.Column); {
	case in.Role == codegen.Validity:
		return c.Valid
	case in.Role == codegen.Codes:
		return c.Codes
	case in.Role == codegen.Starts:
		return c.Offsets
	case in.Role == codegen.Text:
		return mem.String(c.Bytes)
	case c.Narrow:
		return c.I32
	default:
		return [...]any{c.I64, c.I64, c.Wide, c.F64}[c.Type.Kind()]
	}
}

func (x *execution) trieInput(in codegen.Input) any {
	t := x.tries[in.Trie]
	switch in.Role {
	case codegen.LevelKeys:
		return t.Levels[in.Index].Keys
	case codegen.LevelOffsets:
		return t.Levels[in.Index].Offsets
	case codegen.LevelTable:
		return t.Levels[in.Index].Table
	case codegen.LevelFind:
		return x.cursor(in.Trie, in.Index).Find
	case codegen.LevelSpan:
		return t.Hashed.Span(in.Index)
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
	return t.Hashed.List()
}

// cursor returns a new cursor. Marks are ours, so the tries that the paper describes go without.
func (x *execution) cursor(t *ir.Trie, depth int) *trie.Cursor {
	return x.tries[t].Cursor(x.scope(), depth, x.options.Tries == plan.ByCost)
}

func (x *execution) intersection(w *worker, step *ir.Step) *trie.Intersection {
	if w.intersections[step] == nil {
		var cursors []*trie.Cursor
		for _, node := range step.Nodes {
			cursors = append(cursors, x.cursor(node.Trie, node.Depth))
		}
		w.intersections[step] = trie.NewIntersection(x.scope(), cursors, &x.inverses)
	}
	return w.intersections[step]
}

func (x *execution) intersectionInput(w *worker, in codegen.Input) any {
	switch intersection := x.intersection(w, in.Step); {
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
