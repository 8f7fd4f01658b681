package exec

import (
	"errors"
	"slices"

	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// This file is the host's part in ordered levels. Such a level is made for each query, under a trie of the keys
// that is like any other and may be kept.

// keyLevels returns a trie without its ordered level, if it has one. That may leave no level.
func keyLevels(t *ir.Trie) *ir.Trie {
	if t.Ordered() == nil {
		return t
	}
	return &ir.Trie{Relation: t.Relation, Levels: t.Levels[:len(t.Levels)-1], Leaf: ir.Range, Kept: t.Kept}
}

// orderedColumns returns those of a trie's ordered level.
func orderedColumns(t *ir.Trie) []*ir.Column {
	switch level := t.Ordered(); {
	case level == nil:
		return nil
	case level.Second == nil:
		return []*ir.Column{level.Column}
	default:
		return []*ir.Column{level.Column, level.Second}
	}
}

// addOrderedLevel completes a trie whose key levels have been added.
func (x *execution) addOrderedLevel(t *ir.Trie, searches int) {
	level := t.Ordered()
	spec := trie.OrderSpec{First: x.columnToRead(level.Column), Capped: level.Capped, Searches: searches}
	if level.Second != nil {
		spec.Second = x.columnToRead(level.Second)
	}
	ordered, moved := x.tries[t].Order(x.scope(), spec)
	x.tries[t] = ordered
	if moved {
		x.addTrie(t, ordered, nil)
	}
}

func (e *fusedEnv) orderedInput(in codegen.Input) any {
	if in.Role == codegen.Between {
		return e.x.tries[in.Step.Nodes[0].Trie].Ordered.Search(in.Step.Limits).Between
	}
	switch level := e.x.tries[in.Trie].Ordered; in.Role {
	case codegen.LevelSecond:
		return level.Second
	case codegen.LevelSkip:
		return level.Skip
	case codegen.LevelCount:
		return level.Count
	case codegen.LevelTotal:
		totals := level.Totals(e.columns[in.Column], ir.Op(in.Index))
		switch {
		case totals.Wide != nil:
			return totals.Wide
		case totals.Int != nil:
			return totals.Int
		}
		return totals.Float
	default:
		words := level.Words[in.Index]
		return [...]any{ir.Wide: words.OfWide, ir.Float: words.OfFloat, ir.String: words.OfString}[orderedColumns(in.Trie)[in.Index].Type.Kind]
	}
}

// extensionFailed says that a value computed for all the rows of an atom met an error, on a row that the join may
// never reach.
type extensionFailed struct{ atom int }

func (extensionFailed) Error() string { return "a bound failed ahead of the join" }

// without returns an execution of another plan, which computes nothing ahead that can fail for that atom.
func (x *execution) without(failed extensionFailed) *execution {
	shape := *x.data.Shape // a program holds on to it
	shape.Atoms = slices.Clone(shape.Atoms)
	shape.Atoms[failed.atom].Fails, x.data.Shape = true, &shape
	x.report.program, x.report.pipelines = x.run.programNow(x.report.planned, x.data), nil
	return x.run.newExecution(x.data, x.report)
}

// extend runs a pipeline whose result holds its one field under each scanned row's number.
func (x *execution) extend(index int, t types.Type) *column.Table {
	p := x.lowered.Pipelines[index]
	atom := p.Steps[0].Relation.ID
	rows := x.data.Rows(atom)
	length := rows.N
	if len(rows.List) > 0 {
		length = int(slices.Max(rows.List)) + 1
	}
	work := x.scope().Child()
	defer work.Close()
	values := column.BorrowVector(work, t, p.Fields[0].Type.Nullable, length)
	err := fault.Catch(func() {
		x.runPipeline(index, sink{types: []types.Type{t}, limit: noLimit, open: func(w *worker) {
			done := 0 // of the morsel
			w.finished = func() { done = 0 }
			w.flush = func(n int) {
				for i := range n {
					setRow(values, int(rows.At(w.first+done+i)), w.vectors[0], i)
				}
				done += n
			}
		}})
	})
	if _, internal := errors.AsType[*fault.InternalError](err); internal || err != nil && x.data.Shape.Atoms[atom].Fails {
		fault.Fail(err)
	}
	x.scope().Check()
	if err != nil {
		fault.Fail(extensionFailed{atom})
	}
	builder := column.NewBuilder(x.scope(), []types.Type{t})
	builder.Append([]*column.Vector{values}, length)
	return builder.Table()
}

func setRow(to *column.Vector, row int, from *column.Vector, i int) {
	switch {
	case from.IsNull(i):
		to.Nulls[row] = true
	case to.Ints != nil:
		to.Ints[row] = from.Ints[i]
	case to.Floats != nil:
		to.Floats[row] = from.Floats[i]
	case to.Wides != nil:
		to.Wides[row] = from.Wides[i]
	default:
		to.Strings[row] = from.Strings[i]
	}
}
