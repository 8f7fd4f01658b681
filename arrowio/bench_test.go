package arrowio

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

// An arena hands out the same memory for each read, as an engine's allocator does.
type arena struct {
	memory.GoAllocator
	free []byte
}

func (a *arena) Allocate(size int) (b []byte) {
	b, a.free = a.free[:size:size], a.free[size:]
	return b
}

const benchmarkRows = 122880

func benchmarkFile(b *testing.B, dataType arrow.DataType, value func(random *rand.Rand, row int) string, options ...parquet.WriterProperty) string {
	random, builder := rand.New(rand.NewPCG(0, 0)), array.NewBuilder(memory.DefaultAllocator, dataType)
	for row := range benchmarkRows {
		check(b, builder.AppendValueFromString(value(random, row)))
	}
	var out bytes.Buffer
	record := recordOf("v", builder.NewArray())
	w, err := pqarrow.NewFileWriter(record.Schema(), &out, parquet.NewWriterProperties(options...), pqarrow.DefaultWriterProps())
	check(b, err)
	check(b, w.Write(record))
	check(b, w.Close())
	path := filepath.Join(b.TempDir(), "t.parquet")
	check(b, os.WriteFile(path, out.Bytes(), 0o600))
	return path
}

// BenchmarkRead reads one row group of synthetic columns, laid out as DuckDB does (Snappy, one page) and as others do.
func BenchmarkRead(b *testing.B) {
	p, text, words := arrow.PrimitiveTypes, arrow.BinaryTypes.String, strings.Fields("the quick brown fox jumps over a lazy dog while seven wizards box")
	below := func(n int) func(*rand.Rand, int) string {
		return func(random *rand.Rand, _ int) string { return fmt.Sprint(random.IntN(n)) }
	}
	for _, c := range []struct {
		name       string
		dataType   arrow.DataType
		dictionary bool
		value      func(random *rand.Rand, row int) string
	}{
		{"keys32", p.Int32, false, below(1 << 22)},
		{"keys64", p.Int64, false, below(200_000)},
		{"sorted64", p.Int64, false, func(_ *rand.Rand, row int) string { return fmt.Sprint(row / 4) }},
		{"nulls32", p.Int32, false, func(random *rand.Rand, _ int) string {
			return pick(random, array.NullValueStr, fmt.Sprint(random.Int32()))
		}},
		{"indexed32", p.Int32, true, below(2500)},
		{"decimal", &arrow.Decimal128Type{Precision: 15, Scale: 2}, false, below(100_000)},
		{"indexedText", text, true, func(random *rand.Rand, _ int) string { return pick(random, words...) }},
		{"text", text, false, func(random *rand.Rand, _ int) string {
			return fmt.Sprintln(pick(random, words...), pick(random, words...), pick(random, words...), pick(random, words...))
		}},
	} {
		for codec, pageSize := range map[compress.Compression]int64{compress.Codecs.Snappy: 100 << 20, compress.Codecs.Zstd: 128 << 10} {
			path := benchmarkFile(b, c.dataType, c.value, parquet.WithCompression(codec), parquet.WithDataPageSize(pageSize), parquet.WithDictionaryDefault(c.dictionary))
			for _, every := range []int{1, 3, 100, 50_000} {
				b.Run(fmt.Sprintf("%s/%v/1in%d", c.name, codec, every), func(b *testing.B) { benchmarkRead(b, path, every) })
			}
		}
	}
}

func benchmarkRead(b *testing.B, path string, every int) {
	s, err := Open(path, Options{})
	check(b, err)
	var rows []int32
	for row, random := 0, rand.New(rand.NewPCG(0, 1)); every > 1 && row+every <= benchmarkRows; row += every {
		rows = append(rows, int32(row+random.IntN(every)))
	}
	space := make([]byte, 16<<20)
	for b.Loop() {
		r := s.NewChunkReader()
		_, err := r.Read(b.Context(), 0, []int{0}, rows, &arena{free: space})
		check(b, err)
		check(b, r.Close())
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*benchmarkRows), "ns/row")
}

// BenchmarkOpen reads a footer of 960 column chunks.
func BenchmarkOpen(b *testing.B) {
	path := benchmarkFile(b, arrow.PrimitiveTypes.Int32, func(_ *rand.Rand, row int) string { return fmt.Sprint(row) }, parquet.WithMaxRowGroupLength(128))
	for b.Loop() {
		_, err := Open(path, Options{})
		check(b, err)
	}
}
