package group

import (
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

// copyTo sets the first values of v to some of the store's.
func (s *store) copyTo(v *column.Vector, rows []int32) {
	if s.offsets == nil {
		v.Pick(0, &s.Vector, rows)
		return
	}
	for i, row := range rows {
		v.Strings[i] = s.text(row)
		if v.Nulls != nil {
			v.Nulls[i] = s.IsNull(int(row))
		}
	}
}

func extend[T mem.Plain](s *mem.Scope, values []T, n int) []T {
	return mem.Grow(s, values, n)[:len(values)+n]
}

// extend adds a slot of arbitrary contents for each of the given rows of from.
func (s *store) extend(from *column.Vector, rows []int32) {
	n := len(rows)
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
	s.count += n
	if from.Nulls != nil {
		nulls := mem.View[byte](from.Nulls)
		for _, row := range rows {
			s.nulls += int(nulls[row])
		}
	}
	if s.Nulls != nil {
		s.Nulls = extend(s.scope, s.Nulls, n)
	} else if s.nulls > 0 {
		s.Nulls = mem.Alloc[bool](s.scope, s.count)
	}
}

func (s *store) appendRows(from *column.Vector, rows []int32) {
	at := s.count
	s.extend(from, rows)
	if s.offsets == nil {
		s.Pick(at, from, rows)
		return
	}
	size := 0
	for _, row := range rows {
		size += len(from.Strings[row])
	}
	bytes, offsets := mem.Grow(s.scope, s.bytes, size), mem.Grow(s.scope, s.offsets, len(rows))
	for i, row := range rows {
		null := from.IsNull(int(row))
		if !null {
			bytes = append(bytes, from.Strings[row]...)
		}
		if s.Nulls != nil {
			s.Nulls[at+i] = null
		}
		offsets = append(offsets, int64(len(bytes)))
	}
	s.bytes, s.offsets = bytes, offsets
}

// appendZeros adds a zero for each of the given rows of from, which is NULL where that row is.
func (s *store) appendZeros(from *column.Vector, rows []int32) {
	at := s.count
	s.extend(from, rows)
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
	mem.Free(s.scope, s.Nulls)
	mem.Free(s.scope, s.Ints)
	mem.Free(s.scope, s.Wides)
	mem.Free(s.scope, s.Floats)
	s.scope.Charge(-int64(cap(s.Strings)) * stringHeaderBytes)
	*s = newStore(s.scope, s.Type)
}
