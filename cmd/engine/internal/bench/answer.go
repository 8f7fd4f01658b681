package bench

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/zeebo/xxh3"
)

// tolerance is relative. Floats are summed in an order that depends on the plan and on threads.
const tolerance = 1e-9

// An answer is a result, digested so that it can be compared with another.
type answer struct {
	schema *arrow.Schema
	bag    []digest // whole rows, sorted
	order  []digest // the sort keys of each row as they came; rows that tie may come in any order
}

// A digest stands for some columns of a row: a hash of the exact values, and the floats themselves.
type digest struct {
	hash   uint64
	floats []float64
}

func newAnswer(sql string, schema *arrow.Schema, records []arrow.Record) *answer {
	all := make([]int, schema.NumFields())
	names := make([]string, len(all))
	for i := range all {
		all[i], names[i] = i, schema.Field(i).Name
	}
	a := &answer{schema: schema, bag: digests(records, all)}
	if keys, ordered := sortKeys(sql, names); ordered && keys == nil {
		a.order = slices.Clone(a.bag)
	} else if ordered {
		a.order = digests(records, keys)
	}
	slices.SortFunc(a.bag, func(x, y digest) int {
		if x.hash != y.hash {
			return cmp.Compare(x.hash, y.hash)
		}
		return slices.Compare(x.floats, y.floats)
	})
	return a
}

func digests(records []arrow.Record, columns []int) []digest {
	var all []digest
	var exact []byte
	for _, record := range records {
		for row := range int(record.NumRows()) {
			var d digest
			exact = exact[:0]
			for _, c := range columns {
				exact = d.add(exact, record.Column(c), row)
			}
			d.hash = xxh3.Hash(exact)
			all = append(all, d)
		}
	}
	return all
}

// add keeps a float in d, and appends anything else to exact in a form that no other row shares.
func (d *digest) add(exact []byte, column arrow.Array, row int) []byte {
	if column.IsNull(row) || column.DataType().ID() == arrow.NULL {
		return append(exact, 0)
	}
	exact = append(exact, 1)
	switch column := column.(type) {
	case *array.Float32:
		d.floats = append(d.floats, float64(column.Value(row)))
		return exact
	case *array.Float64:
		d.floats = append(d.floats, column.Value(row))
		return exact
	}
	if t, ok := column.DataType().(arrow.FixedWidthDataType); ok && t.BitWidth() >= 8 {
		data, width := column.Data(), t.Bytes()
		return append(exact, data.Buffers()[1].Bytes()[(data.Offset()+row)*width:][:width]...)
	}
	text := column.ValueStr(row)
	return append(binary.AppendUvarint(exact, uint64(len(text))), text...)
}

// differ says how b differs from a, or returns "". It may reorder b's bag.
func (a *answer) differ(b *answer) string {
	if !a.schema.Equal(b.schema) {
		return "the columns have other names or types"
	}
	if len(a.bag) != len(b.bag) {
		return fmt.Sprintf("%d rows instead of %d", len(b.bag), len(a.bag))
	}
	for i, want := range a.bag {
		if !bringForward(b.bag[i:], want) {
			return "other values (a LIMIT that cuts through ties may cause that)"
		}
	}
	for i, want := range a.order {
		if !want.matches(b.order[i]) {
			return fmt.Sprintf("the same rows in another order, from row %d", i+1)
		}
	}
	return ""
}

// bringForward swaps a row that matches want to the front of sorted rows. It is
// there already unless rounding has swapped rows whose first floats nearly tie.
func bringForward(rows []digest, want digest) bool {
	for i, row := range rows {
		if want.matches(row) {
			rows[0], rows[i] = rows[i], rows[0]
			return true
		}
		if row.hash != want.hash {
			break
		}
	}
	return false
}

func (d digest) matches(other digest) bool {
	return d.hash == other.hash && slices.EqualFunc(d.floats, other.floats, near)
}

func near(x, y float64) bool {
	if cmp.Compare(x, y) == 0 { // NaN equals NaN
		return true
	}
	scale := max(math.Abs(x), math.Abs(y))
	return !math.IsInf(scale, 0) && math.Abs(x-y) <= tolerance*scale
}
