package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/group"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/lower"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// This file is the host's part in a [lower.Encoding].

var codeType = types.Of(types.Int32)

// encode runs the pipeline of an encoding. It returns the code of each row, and notes the keys of each code.
func (x *execution) encode(index int, e *lower.Encoding) *column.Table {
	if codes := x.encodeByRow(e); codes != nil {
		return codes
	}
	spec := group.Spec{Eager: true}
	var ts []types.Type
	for _, i := range e.Keys {
		key := x.groupKey(x.plan.Graph.Block, i)
		spec.Keys, ts = append(spec.Keys, key), append(ts, key.Type)
	}
	rows := x.data.Rows(e.Atom)
	length := rows.N
	if len(rows.List) > 0 {
		length = int(slices.Max(rows.List)) + 1
	}
	table, codes, done := group.New(x.scope(), spec), mem.Scratch[int32](x.scope(), length), 0
	x.runPipeline(index, sink{ts, noLimit, true, func(w *worker) {
		w.flush = func(n int) {
			table.Add(w.vectors, n)
			for i, code := range table.Numbers()[:n] {
				codes[rows.At(done+i)] = code
			}
			done += n
		}
	}})
	x.dictionaries[e] = table.Result(x.scope())
	return &column.Table{Rows: length, Columns: []*column.Column{{Type: codeType, Len: length, Narrow: true, I32: codes}}}
}

// encodeByRow takes each row's number for its code if no group has two rows, and the keys are bare columns.
// Otherwise it returns nil.
func (x *execution) encodeByRow(e *lower.Encoding) *column.Table {
	keys := &column.Table{}
	for _, i := range e.Keys {
		key := x.block.Select[i]
		if key.Op != logical.OpColumn || !x.data.Identified(e.Atom) {
			return nil
		}
		keys.Columns = append(keys.Columns, x.data.Column(e.Atom, key.Column))
	}
	codes := x.data.OwnNumbers(e.Atom)
	keys.Rows, x.dictionaries[e] = len(codes), keys
	return &column.Table{Rows: len(codes), Columns: []*column.Column{{Type: codeType, Len: len(codes), Narrow: true, I32: codes}}}
}

// encodingInto returns the encoding whose codes a relation is, or nil.
func (x *execution) encodingInto(r *ir.Relation) *lower.Encoding {
	for _, e := range x.lowered.Encodings {
		if e.Pipeline.Result == r {
			return e
		}
	}
	return nil
}

// encodedKeys returns the keys by which the last pipeline groups.
func (x *execution) encodedKeys(b *logical.Block) (keys []group.Key) {
	for i := range b.Select {
		if e := x.lowered.EncodingOf(i); e == nil {
			key := x.groupKey(b, i)
			key.Determined = x.data.Determined[i]
			keys = append(keys, key)
		} else if e.Keys[0] == i {
			determined := !slices.ContainsFunc(e.Keys, func(i int) bool { return !x.data.Determined[i] })
			keys = append(keys, group.Key{Type: codeType, Hi: int64(max(x.dictionaries[e].Rows-1, 0)), Bounded: true, Determined: determined})
		}
	}
	return keys
}

// decodedKeys returns a column for each of a block's Select, given one for each of encodedKeys.
func (x *execution) decodedKeys(b *logical.Block, encoded []*column.Column) []*column.Column {
	keys := make([]*column.Column, len(b.Select))
	for i := range keys {
		if keys[i] != nil {
			continue
		}
		keys[i], encoded = encoded[0], encoded[1:]
		if e := x.lowered.EncodingOf(i); e != nil {
			codes := keys[i].I32
			for j, values := range x.dictionaries[e].Columns {
				keys[e.Keys[j]] = decode(x.scope(), values, codes)
				column.DropSignOfZero(keys[e.Keys[j]].F64)
			}
		}
	}
	return keys
}

// decode returns the values of some codes. Text stays in its dictionary, unless most of that is unused.
func decode(s *mem.Scope, values *column.Column, codes []int32) *column.Column {
	if values.Type.Kind() == types.KindString && cost.SpelledEntries*len(codes) > values.Len {
		return column.Reorder(s, values, codes)
	}
	return column.Gather(s, values, codes)
}
