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
}

const stringHeaderBytes = 16

func newStore(s *mem.Scope, t types.Type) store {
	return store{Vector: column.Vector{Type: t}, scope: s}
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
	if s.Nulls != nil {
		s.Nulls = extend(s.scope, s.Nulls, n)
	} else if from.Nulls != nil {
		for _, row := range rows {
			if from.Nulls[row] {
				s.Nulls = mem.Alloc[bool](s.scope, s.count)
				break
			}
		}
	}
}

func (s *store) appendRows(from *column.Vector, rows []int32) {
	at := s.count
	s.extend(from, rows)
	s.Pick(at, from, rows)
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
	if out == s.scope && !s.HasNull(s.count) && s.Type.Kind() != types.KindString && !column.IsNarrow(s.Type) {
		return &column.Column{Type: s.Type, Len: s.count, I64: s.Ints, F64: s.Floats, Wide: s.Wides}
	}
	b := column.NewBuilder(out, []types.Type{s.Type})
	b.Append([]*column.Vector{&s.Vector}, s.count)
	s.free()
	return b.Table().Columns[0]
}

func (s *store) free() {
	mem.Free(s.scope, s.Nulls)
	mem.Free(s.scope, s.Ints)
	mem.Free(s.scope, s.Wides)
	mem.Free(s.scope, s.Floats)
	s.scope.Charge(-int64(cap(s.Strings)) * stringHeaderBytes)
	*s = newStore(s.scope, s.Type)
}
