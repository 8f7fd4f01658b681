package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/group"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/reduce"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Text is a code until it is output. Where a block that is grouped or materialised selects a column of
// text, the block that runs selects a column of codes instead. Codes pack into a word with other keys, and
// the result points into the same entries, so whoever reads it need not hash the text again.
//
// The same goes for a function of a column of text that has few entries. That is computed once for each
// entry, by a block of its own, and the codes stand for its results. A CASE that picks one of some labels
// picks its number. And MIN and MAX of a column with a sorted dictionary are those of its codes.

// codedPlaces is a bit for each of the first of a block's [logical.Block.Outputs] that is to be a code.
type codedPlaces uint64

// codedPlaces chooses by the tables, since codes do not repay their making for a few rows.
func (r *Run) codedPlaces(b *logical.Block, tables []*storage.Table) (places codedPlaces) {
	if !slices.ContainsFunc(tables, func(t *storage.Table) bool { return t.Rows >= cost.EncodedRows }) {
		return 0
	}
	outputs := b.Outputs()
	for i, e := range outputs[:min(len(outputs), 64)] {
		if e != nil && r.paysToCode(b, i, e, tables) {
			places |= 1 << i
		}
	}
	return places
}

func (r *Run) paysToCode(b *logical.Block, place int, e *logical.Expr, tables []*storage.Table) bool {
	text := onlyText(e)
	if text == nil {
		return place < len(b.Select) && labelsOf(e) != nil
	}
	source := tables[text.Atom].Columns[text.Column]
	switch {
	case place >= len(b.Select): // with no keys, a running extreme turns most rows away by their first bytes
		return text == e && len(b.Select) > 0 && b.Aggregates[place-len(b.Select)].Op >= ir.Min && r.hasDictionary(source)
	case text == e || labelsOf(e) != nil:
		return true
	}
	return b.Atoms[text.Atom].Role == logical.Inner && logical.EffectsOf(e) == 0 && r.hasFewEntries(source)
}

// labelsOf returns the distinct results of a CASE if they are all constant text, and otherwise nil.
func labelsOf(e *logical.Expr) (labels []types.Value) {
	if e.Op != logical.OpCase || e.Type.Kind() != types.KindString || len(e.Args) > cost.MostLabels {
		return nil
	}
	for i, arg := range e.Args {
		switch isResult := i%2 == 1 || i == len(e.Args)-1; {
		case isResult && arg.Op != logical.OpConst:
			return nil
		case isResult && !slices.Contains(labels, labelOf(arg)):
			labels = append(labels, labelOf(arg))
		}
	}
	return labels
}

func labelOf(constant *logical.Expr) types.Value {
	if constant.Value.Null {
		return types.Value{Null: true}
	}
	return types.Value{String: constant.Value.String}
}

// numbering returns a CASE with each label's number in its place.
func numbering(e *logical.Expr, labels []types.Value) *logical.Expr {
	numbered := &logical.Expr{Op: logical.OpCase, Type: codeType, Args: slices.Clone(e.Args)}
	for i, arg := range e.Args {
		if i%2 == 1 || i == len(e.Args)-1 {
			numbered.Args[i] = &logical.Expr{Op: logical.OpConst, Type: codeType, Value: types.Value{Int: int64(slices.Index(labels, labelOf(arg)))}}
		}
	}
	return numbered
}

// onlyText returns the column of text that is all that an expression reads, or nil.
func onlyText(e *logical.Expr) (text *logical.Expr) {
	only := true
	e.Walk(func(e *logical.Expr) {
		if e.IsReference() {
			only = only && e.Type.Kind() == types.KindString && (text == nil || logical.Equal(text, e))
			text = e
		}
	})
	if !only {
		return nil
	}
	return text
}

// hasDictionary reports whether a column of text has its dictionary, and otherwise wishes for that.
func (r *Run) hasDictionary(c *storage.Column) bool {
	recipe := storage.Dictionary{Column: c}
	if c.Stored() && !r.View.Has(recipe) {
		r.Wishes.Add(recipe, cost.Encode*float64(c.Rows))
	}
	return c.Stored() && r.View.Has(recipe)
}

func (r *Run) hasFewEntries(c *storage.Column) bool {
	if c.Rows < cost.EncodedRows || !r.hasDictionary(c) && !r.View.Resident(c) {
		return false
	}
	values := r.View.ColumnAt(c, kernel.Rows{})
	return values.Codes != nil && values.Entries()*cost.EncodedRepeats <= values.Len
}

// codedBlock is a block with codes for some of another's outputs. Its slices are by place, or all nil.
type codedBlock struct {
	*logical.Block
	original  *logical.Block
	coded     []*reduce.Coded
	functions []*logical.Block // what computes a function for each entry
	labels    [][]types.Value
}

// newCodedBlock returns the block with codes at some places. Keys says that its Select is grouped by.
func newCodedBlock(original *logical.Block, places codedPlaces, keys bool) codedBlock {
	if places == 0 {
		return codedBlock{Block: original, original: original}
	}
	n := len(original.Columns)
	b := codedBlock{new(*original), original, make([]*reduce.Coded, n), make([]*logical.Block, n), make([][]types.Value, n)}
	b.Atoms, b.Select, b.Aggregates, b.Columns = slices.Clone(b.Atoms), slices.Clone(b.Select), slices.Clone(b.Aggregates), slices.Clone(b.Columns)
	for i, e := range original.Outputs() {
		if places>>i&1 == 0 {
			continue
		}
		b.Columns[i].Type = codeType
		if i < len(b.Select) {
			b.Select[i] = b.code(i, e, keys)
		} else {
			b.Aggregates[i-len(b.Select)].Arg = b.code(i, e, false)
		}
	}
	return b
}

// code returns what stands for an output. Unless that is a label, the atom gets a column for it.
func (b codedBlock) code(place int, e *logical.Expr, isKey bool) *logical.Expr {
	b.labels[place] = labelsOf(e)
	if b.labels[place] != nil {
		return numbering(e, b.labels[place])
	}
	text := onlyText(e)
	atom := new(*b.Atoms[text.Atom])
	fields := atom.Input.Fields()
	atom.Input = &logical.Values{Columns: append(slices.Clip(fields), types.Field{Name: fields[text.Column].Name + "_code", Type: codeType})}
	b.Atoms[text.Atom], b.coded[place] = atom, &reduce.Coded{Column: text.Column, Key: isKey, Mapped: text != e}
	if text != e {
		b.functions[place] = overEntries(e, fields[text.Column], b.original.Columns[place])
	}
	return logical.ColumnOf(text.Atom, len(fields), codeType)
}

// overEntries returns the block that computes a function of one column from a table of only that.
func overEntries(function *logical.Expr, text, result types.Field) *logical.Block {
	entry := &logical.Substitution{Replace: func(e *logical.Expr) *logical.Expr { return logical.ColumnOf(0, 0, e.Type) }}
	return &logical.Block{
		Columns: []types.Field{result}, Select: []*logical.Expr{entry.Apply(function)},
		Atoms: []*logical.Atom{{Name: "entries", Input: &logical.Values{Columns: []types.Field{text}}}},
	}
}

// computeFunctions makes the codes of each function's column stand for its results.
func (r *Run) computeFunctions(b codedBlock, data *reduce.Result) {
	s := r.View.Scope
	for place, function := range b.functions {
		if function == nil {
			continue
		}
		entries := data.Codes(place).Entries
		entries = column.Concat(s, entries.Type, []*column.Column{entries, column.FromValues(s, entries.Type, []types.Value{{Null: true}})})
		input := storage.Intermediate(&column.Table{Rows: entries.Len, Columns: []*column.Column{entries}})
		x := r.joinTables(function, []*storage.Table{input}, want{limit: noLimit})
		results := x.materialise(x.last(), typesOf(function.Columns), noLimit, true).Columns[0]
		if b.coded[place].Key || results.Type.Kind() == types.KindString {
			codes, values := distinct(s, results)
			data.Recode(place, codes, values)
		} else { // which keeps -0 apart from 0
			data.Recode(place, kernel.Select(s, kernel.Rows{N: results.Len}, nil), results)
		}
	}
}

// distinct returns a code for each row of a column, and the value of each code.
func distinct(s *mem.Scope, c *column.Column) (codes []int32, values *column.Column) {
	table := group.New(s, group.Spec{Keys: []group.Key{{Type: c.Type}}, Eager: true})
	vectors, codes := []*column.Vector{column.NewVector(c.Type, true)}, mem.Scratch[int32](s, c.Len)
	for lo := 0; lo < c.Len; lo += column.BatchRows {
		s.Check()
		hi := min(lo+column.BatchRows, c.Len)
		c.Read(vectors[0], lo, hi)
		table.Add(vectors, hi-lo)
		copy(codes[lo:], table.Numbers())
	}
	values = table.Result(s).Columns[0]
	values.Distinct = true
	return codes, values
}

func (b codedBlock) isCoded(place int) bool { return b.coded != nil && b.coded[place] != nil }

// decodeText puts back the text in the result of a block.
func (x *execution) decodeText(result *column.Table) *column.Table {
	for place := range result.Columns {
		result.Columns[place] = x.decodePlace(place, result.Columns[place])
	}
	return result
}

// decodePlace returns the values of an output of the block, given what the join made of it.
func (x *execution) decodePlace(place int, c *column.Column) *column.Column {
	if x.block.labels != nil && x.block.labels[place] != nil {
		labels := column.FromValues(x.scope(), x.block.original.Columns[place].Type, x.block.labels[place])
		labels.Distinct = true
		return decode(x.scope(), labels, c.I32[:c.Len])
	}
	if !x.block.isCoded(place) {
		return c
	}
	return decodeNullable(x.scope(), x.data.Codes(place).Entries, c)
}

// decodeNullable is decode for codes that may be NULL, if the values may not. It uses the codes up.
func decodeNullable(s *mem.Scope, values, codes *column.Column) *column.Column {
	if codes.Valid == nil {
		return decode(s, values, codes.I32[:codes.Len])
	}
	if values.Len == 0 {
		values = column.FromValues(s, values.Type, []types.Value{{}})
	}
	kernel.FillNulls(s, codes.I32[:codes.Len], codes.Valid, 0)
	decoded := decode(s, values, codes.I32[:codes.Len])
	decoded.Valid = codes.Valid
	return decoded
}

// codesOf returns the codes of a column of text, as a column.
func codesOf(text *column.Column) *column.Column {
	return &column.Column{Type: codeType, Len: text.Len, Valid: text.Valid, Narrow: true, I32: text.Codes}
}
