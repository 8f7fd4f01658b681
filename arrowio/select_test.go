package arrowio

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// A soiled allocator shows what a reader leaves unwritten.
type soiled struct{ memory.GoAllocator }

func (s *soiled) Allocate(size int) []byte { return slices.Repeat([]byte{0xa5}, size) }

// leaves returns the paths of the columns of a schema that are not nested, and of the fields below its structs.
func leaves(fields []arrow.Field) (paths [][]int) {
	for i, field := range fields {
		if parent, ok := field.Type.(*arrow.StructType); ok {
			for _, below := range leaves(parent.Fields()) {
				paths = append(paths, append([]int{i}, below...))
			}
		} else if !arrow.IsNested(field.Type.ID()) {
			paths = append(paths, []int{i})
		}
	}
	return paths
}

// recut returns a copy of a Source whose chunks are cut as those of a large row group are, at random places.
func recut(random *rand.Rand, s *Source) *Source {
	cut := *s
	cut.chunks = nil
	for _, c := range s.chunks {
		for whole := c; whole.rows > 0; whole.first, whole.rows = whole.first+c.rows, whole.rows-c.rows {
			c = whole
			c.rows = min(whole.rows, 1+random.IntN(pick(random, 1, 4)*whole.rows+50))
			cut.chunks = append(cut.chunks, c)
		}
	}
	return &cut
}

func randomRows(random *rand.Rand, n int) []int32 {
	if random.IntN(5) == 0 {
		return nil
	}
	rows, fraction, run := []int32{}, pick(random, 0.0002, 0.01, 0.3, 0.98), pick(random, 1, 1, 100, 3000)
	for row := 0; row < n; {
		wanted := random.Float64() < fraction
		for end := min(n, row+1+random.IntN(run)); row < end; row++ {
			if wanted {
				rows = append(rows, int32(row))
			}
		}
	}
	return rows
}

// checkSelections reads random rows of the chunks of a leaf in random order, and holds them to the whole.
func checkSelections(t *testing.T, random *rand.Rand, s *Source, path []int, want []cell) {
	t.Helper()
	if s.Seekable() {
		s = recut(random, s)
	}
	r, mem := s.NewChunkReader(), memory.NewCheckedAllocator(new(soiled))
	sizes, firsts := s.Chunks(), []int{0}
	var order []int
	for chunk, size := range sizes {
		firsts, order = append(firsts, firsts[chunk]+size), append(order, chunk)
	}
	for _, chunk := range append(order, random.Perm(len(sizes))...) {
		rows := randomRows(random, sizes[chunk])
		a, err := r.Read(t.Context(), chunk, path, rows, mem)
		check(t, err)
		expected := want[firsts[chunk]:firsts[chunk+1]]
		if rows != nil {
			expected = nil
			for _, row := range rows {
				expected = append(expected, want[firsts[chunk]+int(row)])
			}
		}
		if !slices.Equal(cells(a), expected) {
			t.Fatalf("column %v, chunk %+v, rows %.200s: got\n%.500s\nwant\n%.500s", path, s.chunks[chunk], fmt.Sprint(rows), fmt.Sprint(cells(a)), fmt.Sprint(expected))
		}
		checkNulls(t, a)
		a.Release()
	}
	check(t, r.Close())
	mem.AssertSize(t, 0)
}

func checkNulls(t *testing.T, a arrow.Array) {
	t.Helper()
	if d, ok := a.(*array.Dictionary); ok {
		a = d.Indices()
	}
	integers, text, nulls := arrays.Integers(a), arrays.Strings(a), 0
	for row := range a.Len() {
		if a.IsValid(row) {
			continue
		}
		nulls++
		if integers != nil && integers(row) != 0 || text != nil && text(row) != "" {
			t.Fatalf("row %d holds a value under NULL", row)
		}
	}
	if nulls != a.NullN() && a.DataType().ID() != arrow.NULL {
		t.Fatalf("%d rows are NULL, but the count is %d", nulls, a.NullN())
	}
}

// readLeaf reads every chunk whole.
func readLeaf(t *testing.T, s *Source, path []int) (all []cell, err error) {
	r := s.NewChunkReader()
	for chunk := range s.Chunks() {
		a, err := r.Read(t.Context(), chunk, path, nil, nil)
		if err != nil {
			return nil, err
		}
		all = append(all, cells(a)...)
	}
	return all, r.Close()
}

func TestSelectionsAndFiltersOnSamples(t *testing.T) {
	paths, err := filepath.Glob(sample(t, "*.parquet"))
	check(t, err)
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 0))
			s, err := Open(path, Options{})
			check(t, err)
			for _, leaf := range leaves(s.Schema().Fields()) {
				want, err := readLeaf(t, s, leaf)
				if err != nil && len(leaf) == 1 {
					continue // TestSamples has the refusals
				}
				check(t, err)
				checkSelections(t, random, s, leaf, want)
				checkCandidates(t, random, s, leaf, 4)
			}
		})
	}
}

// Pages of over 64 KiB are read in place where Snappy could not shrink them, and otherwise decoded as far as needed.
func TestSelectionsInLargePages(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.parquet")
	for seed := range uint64(48) {
		random := rand.New(rand.NewPCG(seed, 1))
		b := array.NewBuilder(memory.DefaultAllocator, pick[arrow.DataType](random, arrow.PrimitiveTypes.Int64, arrow.PrimitiveTypes.Int64, arrow.BinaryTypes.String))
		nulls, shift := pick(random, 0, 0, 0.3), pick(random, 0, 0, 50)
		for range 30000 {
			v := random.Uint64() >> shift
			if random.Float64() < nulls {
				b.AppendNull()
			} else if text, ok := b.(*array.StringBuilder); ok {
				text.Append(fmt.Sprintf("%0*x", v%70, v))
			} else {
				b.(*array.Int64Builder).Append(int64(v))
			}
		}
		want := b.NewArray()
		s, err := Open(writeParquet(t, path, recordOf("v", want), parquet.WithDictionaryDefault(random.IntN(3) == 0),
			parquet.WithDataPageSize(pick[int64](random, 100<<10, 4<<20)), parquet.WithDataPageVersion(pick(random, parquet.DataPageV1, parquet.DataPageV2)),
			parquet.WithCompression(pick(random, compress.Codecs.Uncompressed, compress.Codecs.Snappy, compress.Codecs.Snappy))), Options{})
		check(t, err)
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkSelections(t, random, s, []int{0}, cells(want)) })
	}
}
