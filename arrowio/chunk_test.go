package arrowio

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
)

func TestChunksOfMixedFiles(t *testing.T) {
	dir, p, cents := t.TempDir(), arrow.PrimitiveTypes, &arrow.Decimal128Type{Precision: 5, Scale: 2}
	check(t, WriteFile(put(t, dir+"/k=1/a.parquet", ""), readerOf(t, recordOf("n d", values(t, p.Int16, `[1,null,3]`), values(t, cents, `["1.25","2",null]`))), FormatParquet))
	check(t, WriteFile(put(t, dir+"/k=2/b.arrow", ""), readerOf(t, recordOf("n d", values(t, p.Int64, `[4,5,6]`), values(t, cents, `["-1",null,"3"]`))), FormatArrow))
	put(t, dir+"/k=3/c.csv", "n\n7\n8\n9\n")
	s, err := Open(dir, Options{})
	check(t, err)
	r, got := s.NewChunkReader(), fmt.Sprintln(s.Chunks(), s.Seekable())
	for chunk := range s.Chunks() {
		for column := range 3 {
			a, err := r.Read(t.Context(), chunk, []int{column}, []int32{0, 2}, nil)
			check(t, err)
			got += fmt.Sprint(a)
		}
		got += "\n"
	}
	check(t, r.Close())
	wantText(t, got, "[3 3 3] false\n[1 3][125 (null)][1 1]\n[4 6][-100 300][2 2]\n[7 9][(null) (null)][3 3]\n")
}

func writeStream(t *testing.T, path string, records ...arrow.Record) {
	var stream bytes.Buffer
	w := ipc.NewWriter(&stream, ipc.WithSchema(records[0].Schema()))
	for _, record := range records {
		check(t, w.Write(record))
	}
	check(t, w.Close())
	put(t, path, stream.String())
}

func TestSelectionsInArrowAndCSV(t *testing.T) {
	for seed := range uint64(20) {
		random, dir := rand.New(rand.NewPCG(seed, 5)), t.TempDir()
		want := randomColumn(t, random, pick[arrow.DataType](random, arrow.PrimitiveTypes.Int64, arrow.BinaryTypes.String, arrow.FixedWidthTypes.Boolean))
		record, half := recordOf("v w", want, want), int64(want.Len()/2)
		writeStream(t, dir+"/t.arrow", record.NewSlice(0, half), record.NewSlice(half, half), record.NewSlice(half, record.NumRows()))
		s, err := Open(dir+"/t.arrow", Options{})
		check(t, err)
		checkSelections(t, random, recut(random, s), []int{0}, cells(want))

		csv := CSVOptions{Header: HeaderPresent, EmptyRows: EmptyRowsKeep, Types: map[string]arrow.DataType{"v": want.DataType()}}
		s, err = Open(put(t, dir+"/t.csv", spell(t, FormatCSV, record)), Options{CSV: csv})
		check(t, err)
		checkSelections(t, random, s, []int{0}, cells(want))
	}
}

func TestLeavesBelowStructs(t *testing.T) {
	dir, p := t.TempDir(), arrow.PrimitiveTypes
	field := func(name string, t arrow.DataType) arrow.Field {
		return arrow.Field{Name: name, Type: t, Nullable: true}
	}
	older := arrow.StructOf(field("x", p.Int16), field("list", arrow.ListOf(p.Int8)))
	newer := arrow.StructOf(field("tag", arrow.StructOf(field("name", arrow.BinaryTypes.String))), field("X", p.Int64))
	writeParquet(t, dir+"/a.parquet", recordOf("s", values(t, older, `[{"x":1,"list":[1]},null,{"x":null}]`)))
	writeStream(t, dir+"/b.arrow", recordOf("s", values(t, newer, `[{"X":4,"tag":null},null,{"X":6,"tag":{"name":"n"}}]`)))
	s, err := Open(dir, Options{})
	check(t, err)
	r, got := s.NewChunkReader(), ""
	for _, path := range [][]int{{0, 0}, {0, 2, 0}} {
		for chunk := range s.Chunks() {
			a, err := r.Read(t.Context(), chunk, path, nil, nil)
			check(t, err)
			got += fmt.Sprint(a)
		}
	}
	wantText(t, got, `[1 (null) (null)][4 (null) 6][(null) (null) (null)][(null) (null) "n"]`)
	for want, path := range map[string][]int{
		`"s": nested type struct`: {0}, `"s.list": nested type list`: {0, 1, 0}, `"s.x": it has no child 0`: {0, 0, 0}, "no child 3": {0, 3}, "no column": {1},
	} {
		_, err := r.Read(t.Context(), 0, path, nil, nil)
		wantError(t, err, want)
	}
	check(t, r.Close())
}

func TestChunkReaderRefuses(t *testing.T) {
	path := smallParquet(t)
	s, err := Open(path, Options{})
	check(t, err)
	r, limit := s.NewChunkReader(), errors.New("over the limit")
	for _, rows := range [][]int32{{-1}, {3}, {1, 1}, {2, 0}} {
		_, err = r.Read(t.Context(), 0, []int{0}, rows, nil)
		wantError(t, err, "must ascend")
	}
	_, err = r.Candidates(t.Context(), 2, []int{0}, Filter{})
	wantError(t, err, "no chunk 2")
	_, err = r.Read(t.Context(), 0, []int{1}, nil, &hook{before: func() { panic(limit) }})
	if !errors.Is(err, limit) {
		t.Errorf("a limit gave %v", err)
	}
	put(t, path, get(t, path)+"\n")
	wantError(t, r.Close(), path, "changed")
}

func TestFewRowsLeaveTheDictionary(t *testing.T) {
	b := array.NewStringBuilder(memory.DefaultAllocator)
	for i := range 2000 {
		b.Append(fmt.Sprint(i % 500))
	}
	s, err := Open(writeParquet(t, t.TempDir()+"/t.parquet", recordOf("v", b.NewArray())), Options{})
	check(t, err)
	r := s.NewChunkReader()
	all, err := r.Read(t.Context(), 0, []int{0}, nil, nil)
	check(t, err)
	few, err := r.Read(t.Context(), 0, []int{0}, []int32{7, 1999}, nil)
	check(t, errors.Join(err, r.Close()))
	wantText(t, fmt.Sprintf("%s, %s %v", all.DataType().Name(), few.DataType().Name(), few), `dictionary, large_utf8 ["7" "499"]`)
}

func TestBytesPerRow(t *testing.T) {
	const rows = 4000
	numbers, texts := array.NewInt64Builder(memory.DefaultAllocator), array.NewStringBuilder(memory.DefaultAllocator)
	for i := range rows {
		numbers.Append(int64(i))
		texts.Append(fmt.Sprintf("%0100d", i))
	}
	dir, record := t.TempDir(), recordOf("n s", numbers.NewArray(), texts.NewArray())
	estimate := func(path string, column ...int) float64 {
		s, err := Open(path, Options{})
		check(t, err)
		return s.BytesPerRow(column)
	}

	// A plain value takes 8 bytes, or 4 more than its text. Headers and statistics add a little.
	for _, groupRows := range []int64{rows, rows / 8} {
		path := writeParquet(t, dir+"/plain.parquet", record, parquet.WithDictionaryDefault(false), parquet.WithMaxRowGroupLength(groupRows))
		for column, want := range []float64{8, 104} {
			if got := estimate(path, column); got < want || got > want+1 {
				t.Errorf("in groups of %d rows, column %d takes %v bytes, want about %v", groupRows, column, got, want)
			}
		}
	}
	if got := estimate(writeParquet(t, dir+"/zstd.parquet", record, parquet.WithCompression(compress.Codecs.Zstd)), 1); got <= 0 || got > 20 {
		t.Errorf("compressed text takes %v bytes", got)
	}

	writeStream(t, dir+"/t.arrow", record)
	for name, got := range map[string]float64{
		"Arrow":     estimate(dir+"/t.arrow", 0),
		"CSV":       estimate(put(t, dir+"/t.csv", "n\n1\n"), 0),
		"no rows":   estimate(writeParquet(t, dir+"/empty.parquet", record.NewSlice(0, 0)), 0),
		"no column": estimate(dir+"/plain.parquet", 2),
		"no child":  estimate(dir+"/plain.parquet", 0, 0),
		"no path":   estimate(dir + "/plain.parquet"),
	} {
		if got != 0 {
			t.Errorf("%s: %v bytes, want 0", name, got)
		}
	}
}
