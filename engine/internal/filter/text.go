package filter

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// This file turns an input's text into codes, for joining and for grouping.

// intern returns new codes for the values that a column has in the rows that are left, and their keys by row.
func (in *Input) intern(i int, nullJoins bool) (codes *index.Codes, keys []int32) {
	if in.streamsText(i) {
		scan := func(code func(*mem.Scope, *column.Column, []int32)) { keys = in.streamCodes(i, code) }
		codes = index.ScanCodes(in.scope(), in.Source(i).Type, in.rows.N, scan, nullJoins)
		return codes, keys
	}
	values := in.Column(i)
	in.wishForCodes(i, values)
	keys = mem.Scratch[int32](in.scope(), in.size)
	return index.QueryCodes(in.scope(), values, in.rows, nullJoins, keys), keys
}

// streamsText reports whether a column is text in a file, of which nothing but codes will be wanted.
func (in *Input) streamsText(i int) bool {
	return in.Source(i).Type.Kind() == types.KindString && in.scansFile(i) && !slices.Contains(in.wanted, i)
}

// streamsAll reports whether so many rows are left that such a column is better read for all the table's.
func (in *Input) streamsAll() bool { return in.inTableLayout() && in.dense(in.rows.N) }

// streamCodes returns the codes that a function gives to each chunk of such a column. The input is compact
// afterwards, unless streamsAll.
func (in *Input) streamCodes(i int, code func(s *mem.Scope, values *column.Column, codes []int32)) []int32 {
	if !in.streamsAll() {
		in.compact(true)
	}
	source, codes := in.Source(i), mem.Scratch[int32](in.scope(), in.size)
	scan := in.View.NewScan([]*storage.Column{source}, kernel.Rows{List: in.tableRows, N: in.size})
	decoded := scan.Run(func(chunk *storage.Chunk) {
		first := []int32{0}
		chunk.Places(first)
		code(chunk.Scope, chunk.Columns[0], codes[first[0]:][:chunk.Rows])
	})
	in.wishForColumn(source, decoded)
	in.wishForHashed(source, decoded)
	return codes
}

// DistinctText returns the key's column if it is at hand, and has codes for Distinct entries. Otherwise it
// returns nil.
func (k *Key) DistinctText() *column.Column {
	in, source := k.input, k.Source()
	values := in.columns[k.column]
	if values == nil && source.Type.Kind() == types.KindString && in.View.Resident(source) {
		values = in.View.ColumnAt(source, kernel.Rows{})
	}
	if values == nil || !values.Distinct || values.Codes == nil {
		return nil
	}
	return values
}

// CodeRequest asks for a column of codes that stands for one of text. It is then read like the table's
// own, under a number past theirs.
type CodeRequest struct {
	Column, As int
	Distinct   bool // equal text must have equal codes
	Compact    bool // and there must be no more codes than rows
	// Key, if not nil, is on the same column, and every row that matters has one. Other rows may get -1.
	Key *Key
}

// Codes says what a column of codes means. It is NULL where the text is.
type Codes struct {
	Entries *column.Column // by code
	Unique  bool           // each row is known to have its own
	// At most one of these says where they come from: the keys of a Key, or the codes in the
	// storage.Dictionary of a column.
	Key        *Key
	Dictionary *storage.Column
}

// Code adds a column of codes. It may renumber the rows.
func (in *Input) Code(r CodeRequest) Codes {
	source := in.Source(r.Column)
	coded := &column.Column{Type: types.Of(types.Int32), Narrow: true}
	var c Codes
	switch {
	case r.Key != nil && r.Key.hasText() && (!source.Stored() || !in.View.Has(storage.Dictionary{Column: source})):
		coded.I32, c.Entries, c.Key = r.Key.Values(), r.Key.encoding.Codes.Values, r.Key
	case r.Distinct && (in.streamsText(r.Column) || !in.Column(r.Column).Distinct || r.Compact && in.Column(r.Column).Entries() > in.rows.N):
		var codes *index.Codes
		interned := in.rows.N
		if in.streamsText(r.Column) && in.streamsAll() {
			interned = in.size
		}
		codes, coded.I32 = in.intern(r.Column, false)
		coded.Valid, c.Entries, c.Unique = in.validity(coded.I32), codes.Values, codes.Size == interned
	default:
		values := in.Column(r.Column)
		coded.I32, coded.Valid, c.Entries = values.Codes, values.Valid, values.EntryColumn()
		if in.dense(in.rows.N) { // whoever reads the result is likely to hash it
			in.wishForCodes(r.Column, values)
		}
		if coded.I32 == nil {
			coded.I32 = in.OwnNumbers()
		}
		if values.Dictionary && source.Stored() {
			c.Dictionary = source
		}
	}
	coded.Len = len(coded.I32)
	in.wanted, in.columns[r.As] = append(slices.Clip(in.wanted), r.As), coded
	return c
}

func (k *Key) hasText() bool {
	return k.encoding != nil && k.encoding.Codes.Values != nil && !k.encoding.Codes.NullJoins()
}

// OwnNumbers returns, by row, the number of each row that is left.
func (in *Input) OwnNumbers() []int32 {
	if in.rows.N == in.size {
		return kernel.Select(in.scope(), kernel.Rows{N: in.size}, nil)
	}
	numbers := mem.Scratch[int32](in.scope(), in.size)
	for _, row := range in.rows.List {
		numbers[row] = row
	}
	return numbers
}

// validity returns a bit for each row that is left and has a code, or nil if all have.
func (in *Input) validity(codes []int32) []byte {
	var signs int32
	if in.rows.List == nil && in.rows.N > 0 {
		signs = slices.Min(codes[:in.rows.N])
	}
	for _, row := range in.rows.List {
		signs |= codes[row]
	}
	if signs >= 0 {
		return nil
	}
	valid := mem.Alloc[byte](in.scope(), (len(codes)+7)/8)
	for i := range in.rows.N {
		row := in.rows.At(i)
		valid[row>>3] |= byte(^uint32(codes[row])>>31) << (row & 7)
	}
	return valid
}

// Recode replaces a column of codes by what a table gives for each, and for NULL at its end.
func (in *Input) Recode(as int, table []int32) {
	old, codes := in.columns[as], mem.Scratch[int32](in.scope(), in.size)
	in.scope().Ranges(in.rows.N, cost.CopyTaskRows, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row, code := int(in.rows.At(i)), len(table)-1
			if !old.IsNull(row) {
				code = int(old.I32[row])
			}
			codes[row] = table[code]
		}
	})
	in.columns[as] = &column.Column{Type: old.Type, Len: len(codes), Narrow: true, I32: codes}
}
