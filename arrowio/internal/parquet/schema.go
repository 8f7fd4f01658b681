package parquet

import (
	"errors"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/decimal128"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// Physical types.
const (
	typeBoolean = iota
	typeInt32
	typeInt64
	typeInt96
	typeFloat
	typeDouble
	typeBytes
	typeFixedBytes
	typeGroup = -1
)

// Repetitions.
const (
	optional = 1
	repeated = 2
)

// Logical types, numbered as in the LogicalType union. Intervals exist only as a converted type.
const (
	logicalString    = 1
	logicalMap       = 2
	logicalList      = 3
	logicalEnum      = 4
	logicalDecimal   = 5
	logicalDate      = 6
	logicalTime      = 7
	logicalTimestamp = 8
	logicalInterval  = 9
	logicalInteger   = 10
	logicalNull      = 11
	logicalJSON      = 12
	logicalUUID      = 14
	logicalFloat16   = 15
)

// An annotation says what a physical value means.
type annotation struct {
	logical  int
	unit     arrow.TimeUnit
	utc      bool
	bits     int64
	unsigned bool
}

// convertedTypes restates the older annotations as logical types. As in DuckDB, their timestamps have no zone.
var convertedTypes = map[int64]annotation{
	0: {logical: logicalString}, 1: {logical: logicalMap}, 2: {logical: logicalMap}, 3: {logical: logicalList},
	4: {logical: logicalEnum}, 5: {logical: logicalDecimal}, 6: {logical: logicalDate},
	7:  {logical: logicalTime, unit: arrow.Millisecond},
	8:  {logical: logicalTime, unit: arrow.Microsecond},
	9:  {logical: logicalTimestamp, unit: arrow.Millisecond},
	10: {logical: logicalTimestamp, unit: arrow.Microsecond},
	11: {logical: logicalInteger, bits: 8, unsigned: true}, 12: {logical: logicalInteger, bits: 16, unsigned: true},
	13: {logical: logicalInteger, bits: 32, unsigned: true}, 14: {logical: logicalInteger, bits: 64, unsigned: true},
	15: {logical: logicalInteger, bits: 8}, 16: {logical: logicalInteger, bits: 16},
	19: {logical: logicalJSON}, 21: {logical: logicalInterval},
}

// An element is a node of the schema tree, which the footer lists in preorder.
type element struct {
	annotation
	name                                   string
	physical, length, repetition, children int64
	precision, scale                       int64
}

// A column says how to decode a field.
type column struct {
	children []column // of a struct
	err      error    // why the column cannot be read

	leaf     int
	defined  int // the definition level of a value that is not NULL
	physical int64
	stored   int            // bytes in a plain value; 0 for strings of any length
	typ      arrow.DataType // as Read gives it
	width    int            // bytes in a value of typ, where a boolean takes one; 0 for text and binary
	convert  converter      // nil if a plain value is already the Arrow value
	limit    int64          // the greatest magnitude of a decimal that is read as Int64, or 0

	uuid, decimal bool
	understood    bool // it has no annotation that is ignored
	order         order
}

func (c *column) text() bool { return c.width == 0 }

func parseElement(t *thrift) element {
	e := element{physical: typeGroup}
	for id := range t.fields() {
		switch id {
		case 1:
			e.physical = t.int()
		case 2:
			e.length = t.int()
		case 3:
			e.repetition = t.int()
		case 4:
			e.name = string(t.binary())
		case 5:
			e.children = t.int()
		case 6:
			e.annotation = convertedTypes[t.int()]
		case 7:
			e.scale = t.int()
		case 8:
			e.precision = t.int()
		case 10:
			for logical := range t.fields() {
				e.parseLogical(t, logical)
			}
		}
	}
	return e
}

func (e *element) parseLogical(t *thrift, logical int) {
	if logical == logicalNull && e.logical == logicalInterval {
		return
	}
	e.annotation = annotation{logical: logical}
	timed := logical == logicalTime || logical == logicalTimestamp
	for id := range t.fields() {
		switch {
		case logical == logicalDecimal && id == 1:
			e.scale = t.int()
		case logical == logicalDecimal && id == 2:
			e.precision = t.int()
		case logical == logicalInteger && id == 1:
			e.bits = t.int()
		case logical == logicalInteger && id == 2:
			e.unsigned = !t.bool()
		case timed && id == 1:
			e.utc = t.bool()
		case timed && id == 2:
			for unit := range t.fields() {
				e.unit = arrow.TimeUnit(unit) // both count milli, micro, nano from 1
			}
		}
	}
}

// A schemaWalk consumes elements and counts the leaves it has passed.
type schemaWalk struct {
	writer writer
	orders []int // by leaf, as declared
	rest   []element
	leaves int
	broken bool
}

func (f *File) buildSchema(walk *schemaWalk, elements []element) error {
	if len(elements) == 0 {
		return errors.New("it has no schema")
	}
	walk.rest = elements[1:]
	f.Fields, f.columns = walk.children(&elements[0], 0, 0)
	if walk.broken || len(walk.rest) > 0 {
		return errors.New("its schema is not a tree")
	}
	return nil
}

func (w *schemaWalk) children(e *element, depth, defined int) (fields []arrow.Field, columns []column) {
	for i := int64(0); i < e.children && !w.broken; i++ {
		field, col := w.field(depth, defined)
		fields, columns = append(fields, field), append(columns, col)
	}
	return fields, columns
}

func (w *schemaWalk) field(depth, defined int) (arrow.Field, column) {
	if len(w.rest) == 0 || depth > 4*maxDepth {
		w.broken = true
		return arrow.Field{Type: arrow.Null}, column{}
	}
	e := &w.rest[0]
	w.rest = w.rest[1:]
	if e.repetition == optional {
		defined++
	}
	field := arrow.Field{Name: e.name, Nullable: true}
	col := column{leaf: w.leaves, physical: e.physical, defined: defined}
	if e.children > 0 || e.physical == typeGroup {
		var fields []arrow.Field
		fields, col.children = w.children(e, depth+1, defined)
		field.Type = groupType(e, fields)
	} else {
		field.Type = col.resolve(e)
		declared := declaredNothing
		if w.leaves < len(w.orders) {
			declared = w.orders[w.leaves]
		}
		col.chooseOrder(declared, w.writer)
		w.leaves++
	}
	if e.repetition == repeated {
		field.Type = arrow.ListOf(field.Type)
	}
	if arrow.IsNested(field.Type.ID()) {
		col.err = fmt.Errorf("nested type %s is not supported", field.Type.Name())
	}
	return field, col
}

// groupType types a nested field. The type of a list or map only describes it, since those are never read.
func groupType(e *element, fields []arrow.Field) arrow.DataType {
	if len(fields) != 1 || fields[0].Type.ID() != arrow.LIST || e.logical != logicalList && e.logical != logicalMap {
		return arrow.StructOf(fields...)
	}
	entry, _ := fields[0].Type.(*arrow.ListType).Elem().(*arrow.StructType)
	switch {
	case entry != nil && entry.NumFields() == 1:
		return arrow.ListOf(entry.Field(0).Type)
	case entry != nil && entry.NumFields() == 2 && e.logical == logicalMap:
		return arrow.MapOf(entry.Field(0).Type, entry.Field(1).Type)
	}
	return fields[0].Type
}

var physicalTypes = [...]struct {
	plain  arrow.DataType
	stored int
}{
	typeBoolean:    {arrow.FixedWidthTypes.Boolean, 1}, // once unpacked
	typeInt32:      {arrow.PrimitiveTypes.Int32, 4},
	typeInt64:      {arrow.PrimitiveTypes.Int64, 8},
	typeInt96:      {&arrow.TimestampType{Unit: arrow.Microsecond}, 12},
	typeFloat:      {arrow.PrimitiveTypes.Float32, 4},
	typeDouble:     {arrow.PrimitiveTypes.Float64, 8},
	typeBytes:      {arrow.BinaryTypes.LargeBinary, 0},
	typeFixedBytes: {arrow.BinaryTypes.LargeBinary, 0},
}

// resolve picks a leaf's Arrow type and the converter that leads to it.
func (c *column) resolve(e *element) arrow.DataType {
	if e.physical < 0 || e.physical > typeFixedBytes || e.physical == typeFixedBytes && (e.length <= 0 || e.length >= 1<<31) {
		c.err = fmt.Errorf("invalid physical type %d of length %d", e.physical, e.length)
		c.typ = arrow.StructOf()
		return c.typ
	}
	c.stored = physicalTypes[e.physical].stored
	if e.physical == typeFixedBytes {
		c.stored = int(e.length)
	}
	var t arrow.DataType
	switch {
	case e.logical == logicalNull:
		t = arrow.Null
	case e.physical == typeInt96:
		c.convert = fromInt96
	case e.logical == logicalDecimal:
		t = c.resolveDecimal(e)
	case e.physical == typeInt32:
		t = c.resolveInt32(e)
	case e.physical == typeInt64:
		t = c.resolveInt64(e)
	case e.physical >= typeBytes:
		t = c.resolveBytes(e)
	}
	c.understood = t != nil || e.logical == 0 || e.logical == logicalInteger && !e.unsigned
	if t == nil { // the format asks readers to ignore an annotation that they do not know
		t = physicalTypes[e.physical].plain
	}
	c.typ = t
	if c.limit > 0 {
		c.typ = arrow.PrimitiveTypes.Int64
	}
	if fixed, ok := c.typ.(arrow.FixedWidthDataType); ok {
		c.width = (fixed.BitWidth() + 7) / 8
	}
	return t
}

func (c *column) resolveDecimal(e *element) arrow.DataType {
	integer := e.physical == typeInt32 || e.physical == typeInt64
	if e.precision < 1 || e.precision > 38 || e.scale < 0 || e.scale > e.precision || !integer && e.physical < typeBytes {
		c.err = fmt.Errorf("DECIMAL(%d,%d) is not supported: the most is 38 digits", e.precision, e.scale)
		return &arrow.Decimal256Type{Precision: int32(e.precision), Scale: int32(e.scale)}
	}
	t := &arrow.Decimal128Type{Precision: int32(e.precision), Scale: int32(e.scale)}
	c.decimal = true
	if e.physical == typeBytes {
		c.stored = 16 // once widened
	}
	if !arrays.SmallDecimal(t) {
		c.convert = toDecimal(t.Precision, c.stored, integer)
		return t
	}
	c.limit = int64(decimal128.GetMaxValue(t.Precision).LowBits())
	switch {
	case e.physical == typeInt32:
		c.convert = fromInt32
	case !integer:
		c.convert = fromBigEndian(c.stored)
	}
	return t
}

func (c *column) resolveInt32(e *element) (t arrow.DataType) {
	switch e.annotation {
	case annotation{logical: logicalDate}:
		t = arrow.FixedWidthTypes.Date32
	case annotation{logical: logicalTime, unit: arrow.Millisecond, utc: e.utc}:
		t = arrow.FixedWidthTypes.Time32ms
	case annotation{logical: logicalInteger, bits: 8}:
		t, c.convert = arrow.PrimitiveTypes.Int8, narrow[int8]
	case annotation{logical: logicalInteger, bits: 16}:
		t, c.convert = arrow.PrimitiveTypes.Int16, narrow[int16]
	case annotation{logical: logicalInteger, bits: 8, unsigned: true}:
		t, c.convert = arrow.PrimitiveTypes.Uint8, narrow[uint8]
	case annotation{logical: logicalInteger, bits: 16, unsigned: true}:
		t, c.convert = arrow.PrimitiveTypes.Uint16, narrow[uint16]
	case annotation{logical: logicalInteger, bits: 32, unsigned: true}:
		t = arrow.PrimitiveTypes.Uint32
	}
	return t
}

func (c *column) resolveInt64(e *element) arrow.DataType {
	switch {
	case e.unsigned:
		return arrow.PrimitiveTypes.Uint64
	case e.logical != logicalTime && e.logical != logicalTimestamp:
		return nil
	case e.unit < arrow.Millisecond || e.unit > arrow.Nanosecond || e.logical == logicalTime && e.unit == arrow.Millisecond:
		c.err = errors.New("its time unit is not supported")
		return nil
	case e.logical == logicalTime:
		return &arrow.Time64Type{Unit: e.unit}
	case e.utc:
		return &arrow.TimestampType{Unit: e.unit, TimeZone: "UTC"}
	}
	return &arrow.TimestampType{Unit: e.unit}
}

func (c *column) resolveBytes(e *element) (t arrow.DataType) {
	switch {
	case e.logical == logicalString || e.logical == logicalEnum || e.logical == logicalJSON:
		t = arrow.BinaryTypes.LargeString
	case e.logical == logicalUUID && c.stored == 16:
		t, c.uuid = arrow.BinaryTypes.LargeString, true
	case e.logical == logicalFloat16 && c.stored == 2:
		t, c.convert = arrow.PrimitiveTypes.Float32, fromFloat16
	case e.logical == logicalInterval && c.stored == 12:
		t, c.convert = arrow.FixedWidthTypes.MonthDayNanoInterval, fromInterval
	}
	return t
}
