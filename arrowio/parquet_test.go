package arrowio

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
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

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

func sample(t *testing.T, name string) string {
	const dir = "../../shared/samples/parquet"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("Apache's Parquet test files are not in ../shared")
	}
	return filepath.Join(dir, name)
}

// The digests are of the flat columns as JSON, whose values were compared with DuckDB 2.0's. DuckDB cannot read
// byte_stream_split_extended, which has a test of its own, and wraps a timestamp of int96_from_spark, which is refused here.
func TestSamples(t *testing.T) {
	paths, err := filepath.Glob(sample(t, "*.parquet"))
	check(t, err)
	var got strings.Builder
	for _, path := range paths {
		s, err := Open(path, Options{})
		check(t, err)
		digest, refused := sha256.New(), ""
		for i, field := range s.Schema().Fields() {
			a, err := s.ReadColumn(t.Context(), i, ReadOptions{})
			if err == nil {
				check(t, Write(digest, readerOf(t, recordOf("v", a)), FormatJSON))
				continue
			}
			wantError(t, err, filepath.Base(path), field.Name)
			if !arrow.IsNested(field.Type.ID()) {
				_, cause, _ := strings.Cut(err.Error(), ".parquet:")
				refused += cause
			}
		}
		fmt.Fprintf(&got, "%x %s%s\n", digest.Sum(nil)[:8], filepath.Base(path), refused)
	}
	if want := get(t, "testdata/samples.txt"); got.String() != want {
		t.Errorf("got\n%s\nwant\n%s", got.String(), want)
	}
}

func TestStreamSplitEqualsPlain(t *testing.T) {
	record, err := load(t, sample(t, "byte_stream_split_extended.gzip.parquet"), Options{})
	check(t, err)
	for i := 0; i < int(record.NumCols()); i += 2 {
		if record.NumRows() == 0 || !array.Equal(record.Column(i), record.Column(i+1)) {
			t.Errorf("%s differs from %s", record.ColumnName(i+1), record.ColumnName(i))
		}
	}
}

func TestChecksum(t *testing.T) {
	data := []byte(get(t, sample(t, "datapage_v1-uncompressed-checksum.parquet")))
	data[1000] ^= 1
	_, err := load(t, put(t, filepath.Join(t.TempDir(), "t.parquet"), string(data)), Options{})
	wantError(t, err, "t.parquet", `"a"`, "checksum")
}

// writeParquet uses Arrow's writer, which shares no code with the reader.
func writeParquet(t *testing.T, path string, record arrow.Record, options ...parquet.WriterProperty) string {
	t.Helper()
	var out bytes.Buffer
	w, err := pqarrow.NewFileWriter(record.Schema(), &out, parquet.NewWriterProperties(options...), pqarrow.DefaultWriterProps())
	check(t, err)
	check(t, w.Write(record))
	check(t, w.Close())
	return put(t, path, out.String())
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func randomColumn(t *testing.T, random *rand.Rand, dataType arrow.DataType) arrow.Array {
	b := array.NewBuilder(memory.DefaultAllocator, dataType)
	nulls, distinct, run := pick(random, 0, 0, 0.01, 0.5, 1), int64(1)<<pick(random, 0, 1, 3, 7, 10, 14), pick(random, 1, 1, 40)
	for rows := 1 + random.IntN(5000); b.Len() < rows; {
		n := random.Int64N(distinct)
		text := fmt.Sprint(n)
		switch dataType.ID() {
		case arrow.BOOL:
			text = fmt.Sprint(n%2 == 0)
		case arrow.STRING:
			text = strings.Repeat("é"+text, int(n%12))
		case arrow.INT32, arrow.INT64:
			text = fmt.Sprint((n - 9) * 100003)
		}
		if random.Float64() < nulls {
			text = array.NullValueStr
		}
		for range 1 + random.IntN(run) {
			check(t, b.AppendValueFromString(text))
		}
	}
	return b.NewArray()
}

func TestRandomFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.parquet")
	p, e, c := arrow.PrimitiveTypes, parquet.Encodings, compress.Codecs
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		dataType := pick[arrow.DataType](random, p.Int16, p.Int32, p.Int32, p.Int64, p.Float64, arrow.FixedWidthTypes.Boolean,
			arrow.BinaryTypes.String, arrow.BinaryTypes.String)
		want, encoding := randomColumn(t, random, dataType), e.Plain
		if dataType.ID() == arrow.STRING {
			encoding = pick(random, e.Plain, e.Plain, e.DeltaByteArray, e.DeltaLengthByteArray)
		} else if arrow.IsInteger(dataType.ID()) {
			encoding = pick(random, e.Plain, e.Plain, e.DeltaBinaryPacked)
		}
		if want.NullN() > 0 && (encoding == e.DeltaByteArray || encoding == e.DeltaLengthByteArray) {
			encoding = e.Plain // Arrow's encoders mishandle NULLs here; the samples cover them
		}
		pageSize := pick[int64](random, 200, 1<<20)
		if encoding == e.DeltaByteArray {
			pageSize = 1 << 20 // Arrow's encoder carries a prefix from one page to the next, which DuckDB refuses too
		}
		writeParquet(t, path, recordOf("v", want), parquet.WithEncoding(encoding), parquet.WithBatchSize(pick[int64](random, 37, 1024)),
			parquet.WithDictionaryDefault(encoding == e.Plain && random.IntN(2) == 0), parquet.WithDictionaryPageSizeLimit(pick[int64](random, 300, 1<<20)),
			parquet.WithMaxRowGroupLength(pick[int64](random, 333, 2000, 1<<20)), parquet.WithDataPageSize(pageSize),
			parquet.WithDataPageVersion(pick(random, parquet.DataPageV1, parquet.DataPageV2)), parquet.WithStats(random.IntN(2) == 0),
			parquet.WithCompression(pick(random, c.Uncompressed, c.Snappy, c.Snappy)))
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkFile(t, random, path, want) })
	}
}

func checkFile(t *testing.T, random *rand.Rand, path string, want arrow.Array) {
	s, err := Open(path, Options{})
	check(t, err)
	checkSelections(t, random, s, []int{0}, cells(want))
	checkCandidates(t, random, s, []int{0}, 3)
	mem := memory.NewCheckedAllocator(new(soiled))
	defer mem.AssertSize(t, 0)
	opts, skips := ReadOptions{Threads: 1 + random.IntN(4), Allocator: mem}, random.IntN(3) == 0
	for range s.Parts() {
		opts.Parts = append(opts.Parts, !skips || random.IntN(2) == 0)
	}
	got, err := s.ReadColumn(t.Context(), 0, opts)
	check(t, err)
	defer got.Release()
	values, place := arrays.Unwrap(got)
	integers, row := arrays.Integers(got), 0
	for part, rows := range s.Parts() {
		lo, hi, bounded := s.Bounds(0, part)
		for end := row + int(rows); row < end; row++ {
			text := array.NullValueStr
			if place(row) >= 0 {
				text = values.ValueStr(place(row)) // even a skipped row must be safe to read
			}
			switch {
			case !opts.Parts[part]:
			case text != want.ValueStr(row):
				t.Fatalf("row %d is %s, want %s", row, text, want.ValueStr(row))
			case integers != nil && got.IsNull(row) && integers(row) != 0:
				t.Fatalf("row %d holds %d under NULL", row, integers(row))
			case bounded && got.IsValid(row) && (integers(row) < lo || integers(row) > hi):
				t.Fatalf("row %d is outside %d to %d", row, lo, hi)
			}
		}
	}
	if row != want.Len() || got.Len() != row || !skips && got.NullN() != want.NullN() {
		t.Fatalf("%d rows with %d NULLs, want %d with %d", got.Len(), got.NullN(), want.Len(), want.NullN())
	}
}

func smallParquet(t *testing.T, options ...parquet.WriterProperty) string {
	record := recordOf("n s", values(t, arrow.PrimitiveTypes.Int32, `[5,null,-2,5,9]`), values(t, arrow.BinaryTypes.String, `["ab","cé",null,"ab","ab"]`))
	return writeParquet(t, filepath.Join(t.TempDir(), "t.parquet"), record, append(options, parquet.WithMaxRowGroupLength(3))...)
}

func TestBoundsAndMergedDictionaries(t *testing.T) {
	s, err := Open(smallParquet(t), Options{})
	check(t, err)
	wantText(t, fmt.Sprint(s.Parts(), fmt.Sprint(s.Bounds(0, 0)), "/", fmt.Sprint(s.Bounds(0, 1)), "/", fmt.Sprint(s.Bounds(1, 0))), "[3 2]-2 5 true/5 9 true/0 0 false")
	a, err := s.ReadColumn(t.Context(), 1, ReadOptions{})
	check(t, err)
	wantText(t, a.(*array.Dictionary).Dictionary().String(), `["ab" "cé"]`)
}

func TestCodecs(t *testing.T) {
	for _, codec := range []compress.Compression{compress.Codecs.Gzip, compress.Codecs.Zstd, compress.Codecs.Brotli} {
		wantText(t, loadAs(t, FormatCSV, smallParquet(t, parquet.WithCompression(codec)), Options{}), "n,s\n5,ab\n,cé\n-2,\n5,ab\n9,ab\n")
	}
}

func TestInvalidText(t *testing.T) {
	path := smallParquet(t, parquet.WithStats(false))
	_, err := load(t, put(t, path, strings.Replace(get(t, path), "cé", "c\xff\xff", 1)), Options{})
	wantError(t, err, `"s"`, "UTF-8")

	halves := array.NewStringBuilder(memory.DefaultAllocator)
	halves.AppendValues([]string{"\xc3", "\xa9"}, nil)
	_, err = load(t, writeParquet(t, path, recordOf("s", halves.NewArray())), Options{})
	wantError(t, err, "UTF-8")
}

// Damage to a value cannot be seen without a checksum, but no damage may panic or lose rows.
func TestEveryDamagedByte(t *testing.T) {
	record := recordOf("n s", values(t, arrow.PrimitiveTypes.Int32, `[5,null,-2,5,9]`), values(t, arrow.BinaryTypes.String, `["ab","cé",null,"ab","ab"]`))
	for _, format := range []Format{FormatParquet, FormatArrow} {
		path := filepath.Join(t.TempDir(), "t."+format.String())
		check(t, WriteFile(path, readerOf(t, record), format))
		whole := get(t, path)
		for i := range whole {
			for _, damaged := range []string{whole[:i], whole[:i] + "\x7f" + whole[i+1:], whole[:i] + string([]byte{whole[i] ^ 2}) + whole[i+1:]} {
				got, err := load(t, put(t, path, damaged), Options{})
				if err != nil || len(damaged) < len(whole) {
					wantError(t, err, path)
					continue
				}
				spell(t, FormatCSV, got)
				if format == FormatParquet && got.NumRows() != 5 {
					t.Errorf("damage at byte %d gave %d rows", i, got.NumRows())
				}
			}
		}
	}
}

// A hook is an allocator that calls a function first, which puts an event in the middle of a read.
type hook struct {
	memory.GoAllocator
	before func()
}

func (h *hook) Allocate(size int) []byte { h.before(); return h.GoAllocator.Allocate(size) }

func TestHugeClaims(t *testing.T) {
	// A required INT32 column whose one page has four bytes, under a footer that claims the given rows.
	file := func(rows, size string) string {
		page := "\x15\x00\x15" + size + "\x15\x08\x2c\x15" + rows + "\x15\x00\x00\x00abcd"
		footer := "\x29\x2c\x48\x01r\x15\x02\x00\x15\x02\x25\x00\x18\x01x\x00\x29\x1c\x19\x1c\x3c\x45\x00\x36\x28\x26\x08\x00\x00\x26" + rows + "\x00\x00"
		return put(t, filepath.Join(t.TempDir(), "t.parquet"), "PAR1"+page+footer+string(rune(len(footer)))+"\x00\x00\x00PAR1")
	}
	wantText(t, loadAs(t, FormatCSV, file("\x02", "\x08"), Options{}), "x\n1684234849\n")
	_, err := Open(file("\xfe\xff\xff\xff\x0f", "\x08"), Options{})
	wantError(t, err, "claims 2147483647 rows")
	for _, path := range []string{file("\xfe\xff\xff\x07", "\x08"), file("\x02", "\xfe\xff\xff\xff\x0f")} {
		s, err := Open(path, Options{})
		check(t, err)
		_, err = s.ReadColumn(t.Context(), 0, ReadOptions{Allocator: &hook{before: func() { t.Error("allocated") }}})
		wantError(t, err, "claims")
	}
}

func TestEventsInMidRead(t *testing.T) {
	limit := errors.New("over the limit")
	for column := range 2 {
		for _, path := range []string{smallParquet(t), put(t, filepath.Join(t.TempDir(), "t.csv"), "n,s\n1,a\n")} {
			s, err := Open(path, Options{})
			check(t, err)
			ctx, cancel := context.WithCancel(t.Context())
			_, err = s.ReadColumn(ctx, column, ReadOptions{Allocator: &hook{before: cancel}})
			if !errors.Is(err, context.Canceled) {
				t.Errorf("cancelling gave %v", err)
			}
			_, err = s.ReadColumn(t.Context(), column, ReadOptions{Allocator: &hook{before: func() { panic(limit) }}})
			if !errors.Is(err, limit) {
				t.Errorf("a limit gave %v", err)
			}
			grown := get(t, path) + "\n"
			_, err = s.ReadColumn(t.Context(), column, ReadOptions{Threads: 1, Allocator: &hook{before: func() { put(t, path, grown) }}})
			wantError(t, err, path, "changed")
		}
	}
}
