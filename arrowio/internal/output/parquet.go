package output

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// A row group ends at whichever limit it meets first.
const (
	groupRows  = 122880
	groupBytes = 128 << 20
)

type parquetWriter struct {
	file        *file.Writer
	group       file.BufferedRowGroupWriter
	rows, bytes int // in group
	levels      []int16
}

// Parquet writes a Snappy-compressed Parquet file. It drives the column writers itself, since pqarrow has no intervals.
func Parquet(w io.Writer, r array.RecordReader) error {
	out := bufio.NewWriterSize(w, flushBytes)
	err := copyRecords(r, func() (recordWriter, error) { return newParquetWriter(out, r.Schema()) })
	if err != nil {
		return err
	}
	return out.Flush()
}

func newParquetWriter(w io.Writer, s *arrow.Schema) (*parquetWriter, error) {
	options := []parquet.WriterProperty{
		parquet.WithCompression(compress.Codecs.Snappy), parquet.WithStats(false), parquet.WithDictionaryDefault(false),
		parquet.WithDictionaryPageSizeLimit(256 << 10),
	}
	var nodes schema.FieldList
	for _, f := range arrays.Distinct(s.Fields()) {
		t := arrays.Plain(f.Type)
		node, err := parquetNode(f.Name, t)
		if err != nil {
			return nil, fmt.Errorf("column %q: %w", f.Name, err)
		}
		nodes = append(nodes, node)
		// Readers skip rows by bounds, so they are written only for types whose order every reader agrees on.
		ordered := arrow.IsSignedInteger(t.ID()) || t.ID() == arrow.DATE32 || t.ID() == arrow.TIMESTAMP
		options = append(options, parquet.WithStatsFor(f.Name, ordered), parquet.WithDictionaryFor(f.Name, arrow.IsLargeBinaryLike(t.ID())))
	}
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, nodes, -1)
	if err != nil {
		return nil, err
	}
	return &parquetWriter{file: file.NewParquetWriter(w, root, file.WithWriterProps(parquet.NewWriterProperties(options...)))}, nil
}

var parquetUnits = map[arrow.TimeUnit]schema.TimeUnitType{
	arrow.Millisecond: schema.TimeUnitMillis, arrow.Microsecond: schema.TimeUnitMicros, arrow.Nanosecond: schema.TimeUnitNanos,
}

func parquetNode(name string, t arrow.DataType) (schema.Node, error) {
	const optional = parquet.Repetition(1)
	logical, physical, length := schema.LogicalType(schema.NoLogicalType{}), parquet.Types.Int32, -1
	if fixed, ok := t.(arrow.FixedWidthDataType); ok && fixed.BitWidth() >= 64 {
		physical = parquet.Types.Int64
	}
	if timed, ok := t.(arrow.TemporalWithUnit); ok && timed.TimeUnit() == arrow.Second {
		return nil, fmt.Errorf("type %s cannot be written as Parquet", t)
	}
	switch t := t.(type) {
	case *arrow.NullType:
		logical = schema.NullLogicalType{}
	case *arrow.BooleanType:
		physical = parquet.Types.Boolean
	case *arrow.Float32Type:
		physical = parquet.Types.Float
	case *arrow.Float64Type:
		physical = parquet.Types.Double
	case *arrow.LargeStringType:
		logical, physical = schema.StringLogicalType{}, parquet.Types.ByteArray
	case *arrow.LargeBinaryType:
		physical = parquet.Types.ByteArray
	case *arrow.Date32Type:
		logical = schema.DateLogicalType{}
	case *arrow.Time32Type, *arrow.Time64Type:
		logical = schema.NewTimeLogicalType(false, parquetUnits[t.(arrow.TemporalWithUnit).TimeUnit()])
	case *arrow.TimestampType:
		logical = schema.NewTimestampLogicalType(t.TimeZone != "", parquetUnits[t.Unit])
	case *arrow.Decimal128Type:
		if logical = schema.NewDecimalLogicalType(t.Precision, t.Scale); t.Precision > 18 {
			physical, length = parquet.Types.FixedLenByteArray, 16
		} else if t.Precision <= 9 {
			physical = parquet.Types.Int32
		}
	case *arrow.MonthDayNanoIntervalType:
		return schema.NewPrimitiveNodeConverted(name, optional, parquet.Types.FixedLenByteArray, schema.ConvertedTypes.Interval, 12, 0, 0, -1)
	default:
		if !arrow.IsInteger(t.ID()) {
			return nil, fmt.Errorf("type %s cannot be written as Parquet", t)
		}
		logical = schema.NewIntLogicalType(int8(t.(arrow.FixedWidthDataType).BitWidth()), arrow.IsSignedInteger(t.ID()))
	}
	return schema.NewPrimitiveNodeLogical(name, optional, logical, physical, length, -1)
}

func (w *parquetWriter) Write(record arrow.Record) error {
	for lo, rows := 0, int(record.NumRows()); lo < rows; {
		if w.group == nil || w.rows >= groupRows || w.bytes >= groupBytes {
			if err := w.closeGroup(); err != nil {
				return err
			}
			w.group, w.rows, w.bytes = w.file.AppendBufferedRowGroup(), 0, 0
		}
		hi := min(rows, lo+groupRows-w.rows, lo+8192)
		for i, column := range record.Columns() {
			if err := w.writeColumn(i, column, lo, hi); err != nil {
				return fmt.Errorf("column %q: %w", record.ColumnName(i), err)
			}
		}
		w.rows, lo = w.rows+hi-lo, hi
	}
	return nil
}

func (w *parquetWriter) closeGroup() error {
	if w.group == nil {
		return nil
	}
	return w.group.Close()
}

func (w *parquetWriter) Close() error {
	if err := w.closeGroup(); err != nil {
		return err
	}
	return w.file.Close()
}

func (w *parquetWriter) writeColumn(i int, column arrow.Array, lo, hi int) error {
	out, err := w.group.Column(i)
	if err != nil {
		return err
	}
	a, place := arrays.Unwrap(column)
	places := make([]int, 0, hi-lo)
	w.levels = w.levels[:0]
	for row := lo; row < hi; row++ {
		if at := place(row); at < 0 {
			w.levels = append(w.levels, 0)
		} else {
			w.levels, places = append(w.levels, 1), append(places, at)
		}
	}
	w.bytes += 8 * len(places)
	return w.writeValues(out, a, places)
}

func (w *parquetWriter) writeValues(out file.ColumnChunkWriter, a arrow.Array, places []int) error {
	integer := arrays.Integers(a)
	if decimals, ok := a.(*array.Decimal128); ok {
		integer = func(i int) int64 { return int64(decimals.Value(i).LowBits()) }
	}
	switch out := out.(type) {
	case *file.BooleanColumnChunkWriter:
		return writeBatch(out.WriteBatch, w.levels, places, a.(*array.Boolean).Value)
	case *file.Float32ColumnChunkWriter:
		return writeBatch(out.WriteBatch, w.levels, places, a.(*array.Float32).Value)
	case *file.Float64ColumnChunkWriter:
		return writeBatch(out.WriteBatch, w.levels, places, a.(*array.Float64).Value)
	case *file.Int32ColumnChunkWriter:
		return writeBatch(out.WriteBatch, w.levels, places, func(i int) int32 { return int32(integer(i)) })
	case *file.Int64ColumnChunkWriter:
		return writeBatch(out.WriteBatch, w.levels, places, integer)
	case *file.ByteArrayColumnChunkWriter:
		text := arrays.Strings(a)
		return writeBatch(out.WriteBatch, w.levels, places, func(i int) parquet.ByteArray {
			w.bytes += len(text(i))
			return parquet.ByteArray(text(i))
		})
	}
	value, err := fixedBytes(a, places)
	if err != nil {
		return err
	}
	return writeBatch(out.(*file.FixedLenByteArrayColumnChunkWriter).WriteBatch, w.levels, places, value)
}

func writeBatch[T any](write func([]T, []int16, []int16) (int64, error), levels []int16, places []int, value func(int) T) error {
	values := make([]T, len(places))
	for i, at := range places {
		values[i] = value(at)
	}
	_, err := write(values, levels, nil)
	return err
}

// fixedBytes encodes wide decimals and intervals.
func fixedBytes(a arrow.Array, places []int) (func(int) parquet.FixedLenByteArray, error) {
	if decimals, ok := a.(*array.Decimal128); ok {
		return func(i int) parquet.FixedLenByteArray {
			v, be := decimals.Value(i), binary.BigEndian
			return be.AppendUint64(be.AppendUint64(make([]byte, 0, 16), uint64(v.HighBits())), v.LowBits())
		}, nil
	}
	intervals := a.(*array.MonthDayNanoInterval)
	for _, i := range places {
		if v := intervals.Value(i); v.Nanoseconds < 0 || v.Nanoseconds%1e6 != 0 || v.Nanoseconds/1e6 > math.MaxUint32 {
			return nil, fmt.Errorf("the interval %s does not fit Parquet, which holds whole milliseconds from 0 to 1193 hours; cast it to VARCHAR",
				appendInterval(nil, v))
		}
	}
	return func(i int) parquet.FixedLenByteArray {
		v, le := intervals.Value(i), binary.LittleEndian
		return le.AppendUint32(le.AppendUint32(le.AppendUint32(make([]byte, 0, 12), uint32(v.Months)), uint32(v.Days)), uint32(v.Nanoseconds/1e6))
	}, nil
}
