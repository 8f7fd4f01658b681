package batch

import (
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

type wide = types.Wide

// element is the Go types of the kinds.
type element interface {
	bool | int64 | wide | float64 | string | int32
}

// vector is a value for each row of one frame, in the slice of its kind. The slices may be longer
// than the frame, and may be parts of columns or of other vectors, so only the kernel that made one
// writes to it. The value under a NULL is arbitrary, but safe to compute with.
type vector struct {
	kind  ir.Kind
	depth int
	nulls []bool // nil if no value is NULL

	bools   []bool
	ints    []int64
	wides   []wide
	floats  []float64
	strings []string
	codes   []int32 // keys, rows or nodes; or the entries of a dictionary
	run     bool    // as in places, of codes

	dictionary *dictionary // of text that is still in one; strings is nil until it is spelled out

	// Of a result that is written a few rows at a time.
	spareNulls  []bool  // becomes nulls at the first NULL
	open, taken []int32 // the rows of a CASE that have no arm yet, and room for those that take one
	missing     []bool  // the rows in which a lazy value has not been computed
	search      search  // of the total of an EXISTS
}

// constantDepth is the depth of a constant, which serves every frame.
const constantDepth = -1

// slice returns the field of v that holds values of type T.
func slice[T element](v *vector) *[]T {
	var field any
	switch any((*T)(nil)).(type) {
	case *bool:
		field = &v.bools
	case *int64:
		field = &v.ints
	case *wide:
		field = &v.wides
	case *float64:
		field = &v.floats
	case *string:
		field = &v.strings
	default:
		field = &v.codes
	}
	return field.(*[]T)
}

// header returns a vector of the top frame that has no values yet.
func (m *Machine) header(kind ir.Kind) *vector {
	v := m.memory.takeVector()
	*v = vector{kind: kind, depth: m.depth()}
	return v
}

// newVector returns a vector of the top frame with arbitrary values.
func (m *Machine) newVector(kind ir.Kind) *vector {
	v := m.header(kind)
	switch kind {
	case ir.Bool:
		v.bools = take[bool](m, m.n)
	case ir.Int:
		v.ints = take[int64](m, m.n)
	case ir.Wide:
		v.wides = take[wide](m, m.n)
	case ir.Float:
		v.floats = take[float64](m, m.n)
	case ir.String:
		v.strings = m.memory.takeStrings(m.n)
	default:
		v.codes = take[int32](m, m.n)
	}
	return v
}

// lasting returns a vector of n zeros that belongs to no frame.
func lasting(s *mem.Scope, kind ir.Kind, n int) vector {
	v := vector{kind: kind, depth: constantDepth}
	switch kind {
	case ir.Bool:
		v.bools = mem.Alloc[bool](s, n)
	case ir.Int:
		v.ints = mem.Alloc[int64](s, n)
	case ir.Wide:
		v.wides = mem.Alloc[wide](s, n)
	case ir.Float:
		v.floats = mem.Alloc[float64](s, n)
	case ir.String:
		v.strings = makeStrings(s, n)
	default:
		v.codes = mem.Alloc[int32](s, n)
	}
	return v
}

func (v *vector) clear() {
	clear(v.bools)
	clear(v.ints)
	clear(v.wides)
	clear(v.floats)
	clear(v.strings)
	clear(v.codes)
}

func (v *vector) isNull(row int) bool { return v.nulls != nil && v.nulls[row] }

// codeVector returns some keys, rows or nodes as a vector of the top frame.
func (m *Machine) codeVector(codes places) *vector {
	v := m.header(ir.Key)
	v.codes, v.run = codes.list, codes.run
	return v
}

// constant returns an operand's value, repeated for at least the top frame's rows. That way no kernel
// needs a second loop for it, and the copies are made once and stay in the cache.
func (m *Machine) constant(number int) *vector {
	v := m.vectors[number]
	if max(len(v.bools), len(v.ints), len(v.wides), len(v.floats), len(v.strings), len(v.codes)) >= max(m.n, 1) {
		return v
	}
	n := m.roomFor(m.n)
	*v = lasting(m.Scope, v.kind, n)
	switch value := m.Operands[number].Value.(type) {
	case bool:
		fill(v.bools, value)
	case int64:
		fill(v.ints, value)
	case wide:
		fill(v.wides, value)
	case float64:
		fill(v.floats, value)
	case string:
		fill(v.strings, value)
	}
	if m.Operands[number].Expr.Op == ir.Null {
		v.nulls = mem.Scratch[bool](m.Scope, n)
		fill(v.nulls, true)
	}
	return v
}

func fill[T element](values []T, value T) {
	if len(values) == 0 {
		return
	}
	values[0] = value
	for done := 1; done < len(values); done *= 2 {
		copy(values[done:], values[:done])
	}
}

// gathered returns the values of v at some places, as a vector of the top frame.
func (m *Machine) gathered(v *vector, at places) *vector {
	out := m.header(v.kind)
	switch {
	case v.kind > ir.String || v.dictionary != nil:
		out.codes, out.run, out.dictionary = gather(m, v.codes, at), v.run && at.run, v.dictionary
	case v.kind == ir.Bool:
		out.bools = gather(m, v.bools, at)
	case v.kind == ir.Int:
		out.ints = gather(m, v.ints, at)
	case v.kind == ir.Wide:
		out.wides = gather(m, v.wides, at)
	case v.kind == ir.Float:
		out.floats = gather(m, v.floats, at)
	default:
		out.strings = m.memory.takeStrings(len(at.list))
		gatherInto(out.strings, v.strings, at.list)
	}
	if v.nulls != nil {
		out.nulls = gather(m, v.nulls, at)
	}
	return out
}

// gather returns the values at some places, uncopied if they lie side by side.
func gather[T mem.Plain](m *Machine, values []T, at places) []T {
	if at.run && len(at.list) > 0 {
		return values[at.list[0]:][:len(at.list)]
	}
	out := take[T](m, len(at.list))
	gatherInto(out, values, at.list)
	return out
}

// gatherInto has no branch on what it loads, so its cache misses overlap.
//
//go:noinline
func gatherInto[T any](out, values []T, at []int32) {
	out = out[:len(at)]
	for i, place := range at {
		out[i] = values[place]
	}
}

// scatter writes the values of from, which are spelled out, to some rows of v.
func (v *vector) scatter(rows []int32, from *vector) {
	switch v.kind {
	case ir.Bool:
		scatter(v.bools, rows, from.bools)
	case ir.Int:
		scatter(v.ints, rows, from.ints)
	case ir.Wide:
		scatter(v.wides, rows, from.wides)
	case ir.Float:
		scatter(v.floats, rows, from.floats)
	case ir.String:
		scatter(v.strings, rows, from.strings)
	default:
		scatter(v.codes, rows, from.codes)
	}
	if from.nulls != nil { // each row is written once, so the others' flags are clear already
		scatter(v.nullable(), rows, from.nulls)
	}
}

func scatter[T element](to []T, rows []int32, values []T) {
	values = values[:len(rows)]
	for i, row := range rows {
		to[row] = values[i]
	}
}

// writable returns a vector whose rows will be written from higher frames. Those cannot allocate for
// it, so it has room for NULLs from the start.
func (m *Machine) writable(kind ir.Kind) *vector {
	v := m.newVector(kind)
	v.spareNulls = take[bool](m, m.n)
	return v
}

// nullable returns the NULL flags of a writable vector.
func (v *vector) nullable() []bool {
	if v.nulls == nil {
		v.nulls = v.spareNulls
		clear(v.nulls)
	}
	return v.nulls
}
