package parquet

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

var fuzzedColumns = []element{
	{physical: typeBoolean}, {physical: typeInt32}, {physical: typeInt64}, {physical: typeInt96}, {physical: typeDouble},
	{physical: typeBytes}, {physical: typeFixedBytes, length: 3},
	{physical: typeInt32, annotation: annotation{logical: logicalInteger, bits: 8}},
	{physical: typeBytes, annotation: annotation{logical: logicalDecimal}, precision: 20},
	{physical: typeFixedBytes, length: 9, annotation: annotation{logical: logicalDecimal}, precision: 20},
	{physical: typeFixedBytes, length: 5, annotation: annotation{logical: logicalDecimal}, precision: 10},
	{physical: typeInt32, annotation: annotation{logical: logicalDecimal}, precision: 9},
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
	f.Fuzz(func(t *testing.T, which, encoding, flags uint8, count uint16, data []byte) {
		e := fuzzedColumns[int(which)%len(fuzzedColumns)]
		col := &column{physical: e.physical, defined: int(flags & 3)}
		col.resolve(&e)
		h := &header{encoding: int64(encoding % 10), levelEncoding: encodingRLE + int64(encoding>>7), count: 1 + int(count%2048)}
		if flags&4 != 0 {
			h.kind, h.levels = pageDataV2, min(int(flags>>3), len(data))
		}
		p := &page{count: h.count, header: h}
		c := &columnChunk{column: col, rows: h.count, pages: []*page{p}, kept: &decoder{page: p, body: body{header: h, data: data, ready: len(data)}}}
		c.dictionary = &dictionary{loaded: true, entries: 300, values: make([]byte, 300*col.width), offsets: make([]int64, 301)}
		if c.kept.split(col, h) != nil {
			return
		}
		for _, rows := range [][]int32{nil, everyThird(h.count)} {
			a, err := new(Reader).read(t.Context(), c, Slice{Rows: h.count}, rows, memory.DefaultAllocator)
			if err == nil && a.String() == "" {
				t.Fatal("the array cannot be printed")
			}
		}
	})
}

func everyThird(n int) (rows []int32) {
	for row := 0; row < n; row += 3 {
		rows = append(rows, int32(row))
	}
	return rows
}

// FuzzMetadata does the same for footers and page headers.
func FuzzMetadata(f *testing.F) {
	f.Add([]byte("\x15\x02\x19\x2c\x48\x01r\x15\x02\x00\x15\x02\x25\x02\x18\x01x\x00\x16\x02\x19\x1c\x19\x1c\x3c\x45\x00\x00\x00\x26\x02\x00\x00"))
	f.Add([]byte("\x15\x00\x15\x08\x15\x08\x2c\x15\x02\x15\x00\x15\x06\x00\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		new(header).parse(structAt(data))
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

// FuzzFile does the same for Read and Candidates, on a whole file with indexes and Bloom filters that has a run of bytes replaced.
func FuzzFile(f *testing.F) {
	var files [][]byte
	for i, name := range []string{"indexed", "headers", "duckdb"} {
		data, err := os.ReadFile("../../testdata/" + name + ".parquet")
		if err != nil {
			f.Fatal(err)
		}
		files = append(files, data)
		for at := 4; at < len(data); at += 499 {
			f.Add(uint8(i), uint16(at), []byte{0x7f})
		}
	}
	path := filepath.Join(f.TempDir(), "t.parquet")
	f.Fuzz(func(t *testing.T, which uint8, at uint16, patch []byte) {
		data := slices.Clone(files[int(which)%len(files)])
		copy(data[int(at)%len(data):], patch)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		file, err := Open(path)
		if err != nil {
			return
		}
		r := NewReader()
		defer r.Close()
		for group, rows := range file.Rows {
			if rows > 1 && rows < 1<<16 {
				readBelow(t, r, Slice{File: file, Group: group, First: 1, Rows: int(rows) - 1}, file.Fields)
			}
		}
	})
}

func readBelow(t *testing.T, r *Reader, parent Slice, fields []arrow.Field) {
	filter := Filter{
		Overlaps: func(least, greatest arrow.Array, keep []bool) { keep[0] = least.String() <= greatest.String() },
		Accepts:  func(entries arrow.Array) bool { return entries.String() != "" },
		Ints:     []int64{1}, Strings: []string{"b"},
	}
	for i, field := range fields {
		s := parent
		s.Path = append(slices.Clone(parent.Path), i)
		if children, ok := field.Type.(*arrow.StructType); ok {
			readBelow(t, r, s, children.Fields())
		}
		ranges, _ := r.Candidates(t.Context(), s, filter)
		if slices.ContainsFunc(ranges, func(r [2]int) bool { return r[0] < 0 || r[0] >= r[1] || r[1] > s.Rows }) {
			t.Fatalf("candidates %v among %d rows", ranges, s.Rows)
		}
		rows := everyThird(s.Rows)
		if a, err := r.Read(t.Context(), s, rows, memory.DefaultAllocator); err == nil && a.Len() != len(rows) {
			t.Fatalf("%d values for %d rows", a.Len(), len(rows))
		}
	}
}
