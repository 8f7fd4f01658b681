package group

import (
	"bytes"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// store is a vector that grows. It has no Nulls until it is given a NULL.
type store struct {
	column.Vector
	scope *mem.Scope
	count int
	nulls int // how many values are NULL

	// The text of a key is copied here and not put in Strings, which no later query could reuse and
	// the collector would have to scan.
	offsets []int64
	bytes   []byte
}

const stringHeaderBytes = 16

func newStore(s *mem.Scope, t types.Type) store {
	return store{Vector: column.Vector{Type: t}, scope: s}
}

func newKeyStore(s *mem.Scope, t types.Type) store {
	keys := newStore(s, t)
	if t.Kind() == types.KindString {
		keys.offsets = []int64{0}
	}
	return keys
}

func (s *store) text(i int32) string { return mem.String(s.bytes[s.offsets[i]:s.offsets[i+1]]) }

func extend[T mem.Plain](s *mem.Scope, values []T, n int) []T {
	return mem.Grow(s, values, n)[:len(values)+n]
}

// extend adds n slots of arbitrary contents, of which so many will be NULL.
func (s *store) extend(n, nulls int) {
	switch s.Type.Kind() {
	case types.KindBool, types.KindInt:
		s.Ints = extend(s.scope, s.Ints, n)
	case types.KindWide:
		s.Wides = extend(s.scope, s.Wides, n)
	case types.KindFloat:
		s.Floats = extend(s.scope, s.Floats, n)
	case types.KindString:
		if s.offsets != nil {
			break
		}
		if room := cap(s.Strings); s.count+n > room {
			size := max(s.count+n, 2*room)
			s.scope.Charge(int64(size-room) * stringHeaderBytes)
			larger := mem.Make[string](s.scope, size)
			mem.Copy(s.scope, larger, s.Strings)
			s.Strings = larger
		}
		s.Strings = s.Strings[:s.count+n]
	}
	s.count, s.nulls = s.count+n, s.nulls+nulls
	if s.Nulls != nil {
		s.Nulls = extend(s.scope, s.Nulls, n)
	} else if s.nulls > 0 {
		s.Nulls = mem.Alloc[bool](s.scope, s.count)
	}
}

func nullsAt(v *column.Vector, rows []int32) (count int) {
	if nulls := mem.View[byte](v.Nulls); nulls != nil {
		for _, row := range rows {
			count += int(nulls[row])
		}
	}
	return count
}

// appendAll adds the first n values of from, to a store that is not of keys.
func (s *store) appendAll(from *column.Vector, n int) {
	at, added := s.count, from.Slice(0, n)
	s.extend(n, bytes.Count(mem.View[byte](added.Nulls), []byte{1}))
	to := s.Slice(at, s.count)
	copy(to.Ints, added.Ints)
	copy(to.Wides, added.Wides)
	copy(to.Floats, added.Floats)
	copy(to.Strings, added.Strings)
	clear(to.Nulls[copy(to.Nulls, added.Nulls):])
}

// reset empties such a store, and keeps its memory.
func (s *store) reset() {
	s.Vector, s.count, s.nulls = s.Slice(0, 0), 0, 0
}

func (s *store) appendRows(from *column.Vector, rows []int32) {
	at := s.count
	s.extend(len(rows), nullsAt(from, rows))
	if s.offsets == nil {
		s.Pick(at, from, rows)
		return
	}
	size := 0
	for _, row := range rows {
		size += len(from.Strings[row])
	}
	text, offsets := mem.Grow(s.scope, s.bytes, size), mem.Grow(s.scope, s.offsets, len(rows))
	for i, row := range rows {
		null := from.IsNull(int(row))
		if !null {
			text = append(text, from.Strings[row]...)
		}
		if s.Nulls != nil {
			s.Nulls[at+i] = null
		}
		offsets = append(offsets, int64(len(text)))
	}
	s.bytes, s.offsets = text, offsets
}

// appendZeros adds a zero for each of the given rows of from, which is NULL where that row is.
func (s *store) appendZeros(from *column.Vector, rows []int32) {
	at := s.count
	s.extend(len(rows), nullsAt(from, rows))
	added := s.Slice(at, s.count)
	clear(added.Ints)
	clear(added.Wides)
	clear(added.Floats)
	for i := range added.Nulls {
		added.Nulls[i] = from.IsNull(int(rows[i]))
	}
}

// column returns the values in memory of out, using up the store.
func (s *store) column(out *mem.Scope) *column.Column {
	isText := s.Type.Kind() == types.KindString
	if s.offsets != nil || !isText && !column.IsNarrow(s.Type) {
		c := &column.Column{Type: s.Type, Len: s.count, Valid: s.validity(), I64: s.Ints, F64: s.Floats, Wide: s.Wides, Offsets: s.offsets, Bytes: s.bytes}
		if out != s.scope {
			c = column.Concat(out, s.Type, []*column.Column{c})
			s.free()
		}
		return c
	}
	b := column.NewBuilder(out, []types.Type{s.Type})
	b.Append([]*column.Vector{&s.Vector}, s.count)
	s.free()
	return b.Table().Columns[0]
}

// validity returns a bit for each value that is not NULL, or nil if all are so.
func (s *store) validity() []byte {
	if !s.HasNull(s.count) {
		return nil
	}
	valid := mem.Alloc[byte](s.scope, (s.count+7)/8)
	for i, null := range mem.View[byte](s.Nulls[:s.count]) {
		valid[i>>3] |= (1 - null) << (i & 7)
	}
	return valid
}

func (s *store) free() {
	mem.Free(s.scope, s.offsets)
	mem.Free(s.scope, s.bytes)
	freeVector(s.scope, &s.Vector)
	*s = newStore(s.scope, s.Type)
}

func freeVector(s *mem.Scope, v *column.Vector) {
	mem.Free(s, v.Nulls)
	mem.Free(s, v.Ints)
	mem.Free(s, v.Wides)
	mem.Free(s, v.Floats)
	s.Charge(-int64(cap(v.Strings)) * stringHeaderBytes)
}
