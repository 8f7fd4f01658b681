// Package arrays reads Arrow arrays of any layout, and joins them into one.
//
// A type's plain form is the type of its values, with no dictionary, run ends or extension around it,
// and with 64-bit offsets for text and binary.
package arrays

import (
	"context"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// Plain returns t's plain form.
func Plain(t arrow.DataType) arrow.DataType {
	switch t := t.(type) {
	case arrow.ExtensionType:
		return Plain(t.StorageType())
	case *arrow.DictionaryType:
		return Plain(t.ValueType)
	case *arrow.RunEndEncodedType:
		return Plain(t.Encoded())
	case *arrow.StringType, *arrow.StringViewType:
		return arrow.BinaryTypes.LargeString
	case *arrow.BinaryType, *arrow.BinaryViewType, *arrow.FixedSizeBinaryType:
		return arrow.BinaryTypes.LargeBinary
	}
	return t
}

// Unwrap returns the array that holds a's values, and a function that gives a row's place in it, or -1 for NULL.
func Unwrap(a arrow.Array) (values arrow.Array, place func(row int) int) {
	switch a := a.(type) {
	case *array.Null:
		return a, func(int) int { return -1 }
	case array.ExtensionArray:
		return Unwrap(a.Storage())
	case *array.RunEndEncoded:
		values, inner := Unwrap(a.Values())
		return values, func(row int) int { return inner(a.GetPhysicalIndex(row)) }
	case *array.Dictionary:
		values, inner := Unwrap(a.Dictionary())
		return values, func(row int) int {
			if a.IsNull(row) {
				return -1
			}
			return inner(a.GetValueIndex(row))
		}
	}
	validity, offset := a.NullBitmapBytes(), a.Data().Offset()
	return a, func(row int) int {
		if len(validity) > 0 && !bitutil.BitIsSet(validity, offset+row) {
			return -1
		}
		return row
	}
}

// Strings returns a reader of an unwrapped text or binary array, or nil for any other. The strings share the array's memory.
func Strings(a arrow.Array) func(i int) string {
	switch a := a.(type) {
	case interface{ Value(int) string }:
		return a.Value
	case interface{ ValueString(int) string }:
		return a.ValueString
	case *array.FixedSizeBinary:
		return func(i int) string { return string(a.Value(i)) }
	}
	return nil
}

// Values returns the values of an unwrapped fixed-width array, read as T.
func Values[T arrow.FixedWidthType](a arrow.Array) []T {
	if a.Len() == 0 {
		return nil
	}
	return arrow.GetValues[T](a.Data(), 1)
}

// Make returns an array that holds references of its own to the buffers.
func Make(t arrow.DataType, rows, nulls int, buffers ...*memory.Buffer) arrow.Array {
	data := array.NewData(t, rows, buffers, nil, nulls, 0)
	defer data.Release()
	return array.MakeFromData(data)
}

// A concat is the array that Concat is filling.
type concat struct {
	ctx              context.Context
	pieces           []Piece
	rows, nulls      int
	buffers          work.Buffers
	validity, values *memory.Buffer
}

// Concat joins pieces into one array of the plain type t, which each piece's type must widen to.
// It allocates each buffer once, at its final size.
func Concat(ctx context.Context, t arrow.DataType, pieces []Piece, mem memory.Allocator) (arrow.Array, error) {
	c := &concat{ctx: ctx, pieces: pieces, buffers: work.Buffers{Allocator: mem}}
	defer c.buffers.Release()
	for _, p := range pieces {
		c.rows += p.Rows
	}
	if t.ID() == arrow.NULL {
		return array.NewNull(c.rows), nil
	}
	c.validity = c.buffers.New((c.rows + 7) / 8)
	var buffers []*memory.Buffer
	var err error
	if fixed, ok := t.(arrow.FixedWidthDataType); ok {
		c.values = c.buffers.New((c.rows*fixed.BitWidth() + 7) / 8)
		buffers = []*memory.Buffer{c.validity, c.values}
		bulk := func(row int, p Piece) bool { return c.copyValues(row, p, fixed) }
		err = c.each(bulk, func(values arrow.Array) mover { return moverOf(c.values.Bytes(), fixed, values) })
	} else if arrow.IsLargeBinaryLike(t.ID()) {
		buffers, err = c.strings()
	} else {
		err = fmt.Errorf("type %s is not supported", t)
	}
	if err != nil {
		return nil, err
	}
	if c.nulls == 0 {
		buffers[0] = nil
	}
	return Make(t, c.rows, c.nulls, buffers...), nil
}

// A mover stores the value at a place of one array in a row of the result, and reports whether it fits there.
type mover func(row, place int) bool

// each moves every value that is not NULL, and fills in the validity. A whole piece is first offered to bulk, which does both faster.
func (c *concat) each(bulk func(row int, p Piece) bool, prepare func(values arrow.Array) mover) error {
	row := 0
	c.nulls = c.rows
	for _, p := range c.pieces {
		err := c.ctx.Err()
		switch {
		case err != nil || p.Array == nil || p.Array.NullN() == p.Array.Len():
		case p.whole() && bulk(row, p):
		default:
			err = c.move(row, p, prepare)
		}
		if err != nil {
			return err
		}
		row += p.Rows
	}
	return nil
}

func (c *concat) move(row int, p Piece, prepare func(values arrow.Array) mover) error {
	values, place := p.unwrap()
	move, validity := prepare(values), c.validity.Bytes()
	for i := range p.Rows {
		if i&0xffff == 0 && c.ctx.Err() != nil {
			return c.ctx.Err()
		}
		at := place(i)
		if at < 0 {
			continue
		}
		if !move(row+i, at) {
			return fmt.Errorf("the %s value %s does not fit the type that the other files need", values.DataType(), values.ValueStr(at))
		}
		bitutil.SetBit(validity, row+i)
		c.nulls--
	}
	return nil
}

// copyValues moves a run of values, if they need no change.
func (c *concat) copyValues(row int, p Piece, t arrow.FixedWidthDataType) bool {
	if t.ID() == arrow.BOOL || !arrow.TypeEqual(p.Array.DataType(), t) {
		return false
	}
	size, data := t.BitWidth()/8, p.Array.Data()
	out := c.values.Bytes()[row*size:][:p.Rows*size]
	copy(out, data.Buffers()[1].Bytes()[(data.Offset()+p.First)*size:])
	c.copyValidity(row, p, func(i int) { clear(out[i*size:][:size]) })
	return true
}

// copyValidity marks the rows of a whole piece that have a value, and calls null with each of the others.
func (c *concat) copyValidity(row int, p Piece, null func(i int)) {
	to, from, first := c.validity.Bytes(), p.Array.NullBitmapBytes(), p.Array.Data().Offset()+p.First
	full := p.Array.NullN() == 0
	c.nulls -= p.Rows
	for i := 0; i < p.Rows; i++ {
		switch {
		case full && (row+i)%8 == 0 && i+8 <= p.Rows:
			to[(row+i)/8] = 0xff
			i += 7
		case full || bitutil.BitIsSet(from, first+i):
			bitutil.SetBit(to, row+i)
		default:
			null(i)
			c.nulls++
		}
	}
}

// strings measures every row in one pass, and copies in another.
func (c *concat) strings() ([]*memory.Buffer, error) {
	c.values = c.buffers.New(8 * (c.rows + 1))
	offsets := arrow.GetData[int64](c.values.Bytes())
	measure := func(row int, p Piece) bool {
		a, ok := p.Array.(array.BinaryLike)
		if ok {
			lengths := offsets[row+1:][:p.Rows]
			for i := range lengths {
				lengths[i] = int64(a.ValueLen(p.First + i))
			}
			c.copyValidity(row, p, func(i int) { lengths[i] = 0 })
		}
		return ok
	}
	err := c.each(measure, func(values arrow.Array) mover {
		text := Strings(values)
		return func(row, place int) bool { offsets[row+1] = int64(len(text(place))); return true }
	})
	if err != nil {
		return nil, err
	}
	for row := range c.rows {
		offsets[row+1] += offsets[row]
	}
	data, nulls := c.buffers.Dirty(int(offsets[c.rows])), c.nulls
	out := data.Bytes()
	copyRun := func(row int, p Piece) bool {
		a, ok := p.Array.(array.BinaryLike)
		if !ok || offsets[row] == offsets[row+p.Rows] {
			return ok
		}
		run := a.Data().Buffers()[2].Bytes()[a.ValueOffset64(p.First) : a.ValueOffset64(p.First+p.Rows-1)+int64(a.ValueLen(p.First+p.Rows-1))]
		if len(run) != int(offsets[row+p.Rows]-offsets[row]) { // a NULL has bytes
			return false
		}
		copy(out[offsets[row]:], run)
		return true
	}
	err = c.each(copyRun, func(values arrow.Array) mover {
		text := Strings(values)
		return func(row, place int) bool { copy(out[offsets[row]:], text(place)); return true }
	})
	c.nulls = nulls
	return []*memory.Buffer{c.validity, c.values, data}, err
}
