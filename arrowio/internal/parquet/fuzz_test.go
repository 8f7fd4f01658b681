package parquet

import (
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
)

var fuzzedColumns = []element{
	{physical: typeBoolean}, {physical: typeInt32}, {physical: typeInt64}, {physical: typeInt96}, {physical: typeDouble},
	{physical: typeBytes}, {physical: typeFixedBytes, length: 3},
	{physical: typeInt32, annotation: annotation{logical: logicalInteger, bits: 8}},
	{physical: typeBytes, annotation: annotation{logical: logicalDecimal}, precision: 20},
	{physical: typeFixedBytes, length: 9, annotation: annotation{logical: logicalDecimal}, precision: 20},
	{physical: typeFixedBytes, length: 16, annotation: annotation{logical: logicalUUID}},
	{physical: typeFixedBytes, length: 2, annotation: annotation{logical: logicalFloat16}},
}

// FuzzPage runs the decoders with no recover around them, so that damage must come back as an error.
func FuzzPage(f *testing.F) {
	for column := range uint8(len(fuzzedColumns)) {
		f.Add(column, uint8(encodingPlain), uint8(1), uint16(2), []byte("\x02\x00\x00\x00\x03\x01\x01\x00\x00\x00abcdefghijklmnop"))
		f.Add(column, uint8(encodingDictionary), uint8(0), uint16(20), []byte("\x02\x05\x1b\x1b\x1b\x1b\x08\x01"))
		f.Add(column, uint8(encodingDeltaBytes), uint8(0), uint16(2), []byte("\x80\x01\x04\x02\x00\x02\x00\x00\x00\x00\x80\x01\x04\x02\x06\x01\x00\x00\x00\x00abcde"))
	}
	f.Fuzz(func(t *testing.T, which, encoding, flags uint8, count uint16, body []byte) {
		e := fuzzedColumns[int(which)%len(fuzzedColumns)]
		col := &column{physical: e.physical, optional: flags&1 != 0}
		fixed, _ := col.resolve(&e).(arrow.FixedWidthDataType)
		p := &page{part: &part{column: col}, encoding: int64(encoding % 10), levelEncoding: encodingRLE + int64(flags>>1&1), count: int(count % 2048)}
		if flags&4 != 0 {
			p.kind, p.levels = pageDataV2, int(flags>>3)
		}
		var d decoder
		n, src, valid, err := d.levels(p, body)
		if err != nil || n == 0 {
			return
		}
		if fixed == nil {
			if data, ends, err := d.strings(col, p.encoding, n, src); err == nil {
				offsets := make([]int64, p.count)
				if placeEnds(offsets, ends, 0, valid); int(offsets[p.count-1]) != len(data) {
					t.Fatalf("the last row ends at %d of %d bytes", offsets[p.count-1], len(data))
				}
				validText(data, ends)
			}
			return
		}
		size := (fixed.BitWidth() + 7) / 8
		dense := make([]byte, n*size)
		if p.indexed() {
			err = lookUp(dense, make([]byte, 300*size), size, src)
		} else {
			err = d.fixed(dense, col, p.encoding, n, src)
		}
		if err == nil && valid != nil {
			spread(make([]byte, p.count*size), dense, size, valid)
		}
	})
}

// FuzzMetadata does the same for footers and page headers.
func FuzzMetadata(f *testing.F) {
	f.Add([]byte("\x15\x02\x19\x2c\x48\x01r\x15\x02\x00\x15\x02\x25\x02\x18\x01x\x00\x16\x02\x19\x1c\x19\x1c\x3c\x45\x00\x00\x00\x26\x02\x00\x00"))
	f.Add([]byte("\x15\x00\x15\x08\x15\x08\x2c\x15\x02\x15\x00\x15\x06\x00\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		new(page).parse(&thrift{cursor: cursor{data: data}, kind: kindStruct})
		file := &File{size: int64(len(data))}
		if file.parse(data) != nil {
			return
		}
		for field := range file.Fields {
			for group := range file.Rows {
				if lo, hi, ok := file.Bounds(field, group); ok && lo > hi {
					t.Fatalf("bounds %d to %d", lo, hi)
				}
			}
		}
	})
}
