package arrowio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// A cell is a value of any type, in a form that compares as SQL does. The zero value is NULL.
type cell struct {
	valid bool
	high  int64
	low   uint64
	float float64
	text  string
}

func integerCell(v int64) cell { return cell{valid: true, high: v >> 63, low: uint64(v)} }

func (a cell) compare(b cell) int {
	return cmp.Or(cmp.Compare(a.high, b.high), cmp.Compare(a.low, b.low), cmp.Compare(a.float, b.float), cmp.Compare(a.text, b.text))
}

func cells(a arrow.Array) []cell {
	values, place := arrays.Unwrap(a)
	all, integers, text := make([]cell, a.Len()), arrays.Integers(values), arrays.Strings(values)
	for row := range all {
		at, c := place(row), &all[row]
		if at < 0 {
			continue
		}
		switch values := values.(type) {
		case *array.Uint64:
			c.low = values.Value(at)
		case *array.Decimal128:
			c.high, c.low = values.Value(at).HighBits(), values.Value(at).LowBits()
		case *array.Float32:
			c.float = float64(values.Value(at))
		case *array.Float64:
			c.float = values.Value(at)
		default:
			switch {
			case integers != nil:
				*c = integerCell(integers(at))
			case text != nil:
				c.text = strings.Clone(text(at))
			default:
				c.text = values.ValueStr(at)
			}
		}
		if math.IsNaN(c.float) {
			c.high, c.float = 1, 0
		}
		c.valid = true
	}
	return all
}

// between returns the filter for lo <= v <= hi, with every field that can be set.
func between(t *testing.T, lo, hi cell) (Filter, func(cell) bool) {
	passes := func(c cell) bool { return c.valid && lo.compare(c) <= 0 && c.compare(hi) <= 0 }
	plain := func(a arrow.Array) []cell {
		if a.NullN() > 0 || a.DataType().ID() == arrow.DICTIONARY {
			t.Fatalf("a filter was given %v", a)
		}
		return cells(a)
	}
	f := Filter{
		Overlaps: func(least, greatest arrow.Array, keep []bool) {
			ends := plain(greatest)
			for i, start := range plain(least) {
				keep[i] = keep[i] && start.compare(hi) <= 0 && lo.compare(ends[i]) <= 0
			}
		},
		Accepts: func(entries arrow.Array) bool { return slices.ContainsFunc(plain(entries), passes) },
	}
	if lo == hi {
		f.Ints, f.Strings = []int64{int64(lo.low)}, []string{lo.text}
	}
	return f, passes
}

// checkCandidates holds the candidates for random filters to a scan.
func checkCandidates(t *testing.T, random *rand.Rand, s *Source, path []int, filters int) {
	t.Helper()
	all, err := readLeaf(t, s, path)
	check(t, err)
	s = recut(random, s)
	r := s.NewChunkReader()
	for range min(filters, len(all)) {
		lo := pick(random, all...)
		filter, passes := between(t, lo, pick(random, lo, lo, pick(random, all...)))
		rest := all
		for chunk, size := range s.Chunks() {
			ranges, err := r.Candidates(t.Context(), chunk, path, filter)
			check(t, err)
			end := 0
			for _, kept := range append(ranges, [2]int{size, size + 1}) {
				if kept[0] < end || kept[1] <= kept[0] || slices.ContainsFunc(rest[end:kept[0]], passes) {
					t.Fatalf("column %v, chunk %+v: wrong candidates %v for values from %v", path, s.chunks[chunk], ranges, lo)
				}
				end = kept[1]
			}
			rest = rest[size:]
		}
	}
	check(t, r.Close())
}

var fixtures = []string{"testdata/indexed.parquet", "testdata/headers.parquet", "testdata/duckdb.parquet"}

func TestFixturesAgree(t *testing.T) {
	random, first := rand.New(rand.NewPCG(2, 0)), map[string][]cell{}
	for _, path := range fixtures {
		s, err := Open(path, Options{})
		check(t, err)
		for _, leaf := range leaves(s.Schema().Fields()) {
			name := fmt.Sprint(leaf)
			if first[name] == nil {
				first[name], err = readLeaf(t, s, leaf)
				check(t, err)
			}
			checkSelections(t, random, s, leaf, first[name])
			checkCandidates(t, random, s, leaf, 150)
		}
	}
	for i, name := range first["[8 1 0]"] {
		present := (i < 300 || i >= 400) && i%7 != 3 && i%9 != 0 && i%4 != 0
		if name.valid != present || present && name.text != fmt.Sprint("n", i/50) {
			t.Fatalf("point.tag.name is %v in row %d", name, i)
		}
	}
}

func candidates(t *testing.T, s *Source, path []int, filter Filter) (text string) {
	t.Helper()
	r := s.NewChunkReader()
	for chunk := range s.Chunks() {
		ranges, err := r.Candidates(t.Context(), chunk, path, filter)
		check(t, err)
		text += fmt.Sprint(ranges)
	}
	check(t, r.Close())
	return text
}

func TestEachWayToSkip(t *testing.T) {
	equal := func(c cell) Filter { f, _ := between(t, c, c); return f }
	bounds := func(c cell) Filter { return Filter{Overlaps: equal(c).Overlaps} }
	text := func(s string) cell { return cell{valid: true, text: s} }
	const indexed, headers, duckdb = 0, 1, 2
	for name, c := range map[string]struct {
		file   int
		column []int
		filter Filter
		want   string
	}{
		"page index":              {indexed, []int{0}, bounds(integerCell(-480)), "[[50 100]][]"},
		"page headers":            {headers, []int{0}, bounds(integerCell(-480)), "[[50 100]][]"},
		"pages of NULLs":          {indexed, []int{1}, Filter{}, "[[0 300]][[0 200]]"},
		"unsigned":                {indexed, []int{2}, bounds(integerCell(1 << 31)), "[[250 300]][]"},
		"decimal in bytes":        {indexed, []int{4}, bounds(integerCell(-3500)), "[][[100 150]]"},
		"text":                    {indexed, []int{7}, bounds(text("y")), "[[250 300]][]"},
		"text from DuckDB":        {duckdb, []int{8, 1, 0}, bounds(text("o")), "[]"},
		"below a struct":          {indexed, []int{8, 0}, bounds(integerCell(12)), "[[100 150]][]"},
		"NaN":                     {headers, []int{6}, bounds(cell{valid: true, high: 1}), "[[0 300]][[0 200]]"},
		"Bloom filter":            {indexed, []int{0}, Filter{Ints: []int64{-481, 301, 302}}, "[][[0 200]]"},
		"Bloom filter of text":    {indexed, []int{7}, Filter{Strings: []string{"ax"}}, "[][]"},
		"Bloom filter of decimal": {indexed, []int{4}, Filter{Ints: []int64{-3500, 3501}}, "[][[0 200]]"},
		"Bloom filter by DuckDB":  {duckdb, []int{3}, Filter{Ints: []int64{0}}, "[]"},
		"dictionary":              {duckdb, []int{7}, Filter{Accepts: equal(text("ax")).Accepts}, "[]"},
		"no dictionary":           {headers, []int{7}, Filter{Accepts: equal(text("ax")).Accepts}, "[[0 400]][[0 200]]"},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := Open(fixtures[c.file], Options{})
			check(t, err)
			wantText(t, candidates(t, s, c.column, c.filter), c.want)
		})
	}
}

func TestCandidatesOfKeysAndNarrowerFiles(t *testing.T) {
	dir, p := t.TempDir(), arrow.PrimitiveTypes
	writeParquet(t, dir+"/k=1/a.parquet", recordOf("n", values(t, p.Int16, `[1,3]`)))
	writeParquet(t, dir+"/k=2/a.parquet", recordOf("n m", values(t, &arrow.Decimal128Type{Precision: 5, Scale: 1}, `["2.5"]`), values(t, p.Int8, `[1]`)))
	s, err := Open(dir, Options{})
	check(t, err)
	for _, c := range []struct {
		column int
		value  int64
		want   string
	}{{0, 30, "[[0 2]][]"}, {0, 25, "[][[0 1]]"}, {0, 3, "[][]"}, {1, 1, "[][[0 1]]"}, {2, 1, "[[0 2]][]"}} {
		filter, _ := between(t, integerCell(c.value), integerCell(c.value))
		wantText(t, candidates(t, s, []int{c.column}, filter), c.want)
	}
}

// Every type's bounds, as Arrow's Go writer makes them, with values on both sides of zero and of the sign bit.
func TestCandidatesOnExtremes(t *testing.T) {
	p := arrow.PrimitiveTypes
	for dataType, choices := range map[arrow.DataType]string{
		p.Uint32:                             "0 1 2147483648 4294967295",
		p.Uint64:                             "0 1 9223372036854775808 18446744073709551615",
		p.Int64:                              "0 1 -1 -9223372036854775808 9223372036854775807",
		p.Float64:                            "0 -0 1 -1 NaN Inf -Inf",
		arrow.BinaryTypes.String:             " a ab z é " + strings.Repeat("ü", 3000),
		&arrow.Decimal128Type{Precision: 9}:  "0 1 -1 127 128 -128 -129 256 -999999999",
		&arrow.Decimal128Type{Precision: 30}: "0 1 -1 127 128 -128 -129 256 -99999999999999999999",
	} {
		for seed := range uint64(6) {
			random, b := rand.New(rand.NewPCG(seed, 3)), array.NewBuilder(memory.DefaultAllocator, dataType)
			for range 60 {
				check(t, b.AppendValueFromString(pick(random, append(strings.Split(choices, " "), array.NullValueStr)...)))
			}
			s, err := Open(writeParquet(t, filepath.Join(t.TempDir(), "t.parquet"), recordOf("v", b.NewArray()), parquet.WithMaxRowGroupLength(6),
				parquet.WithBatchSize(2), parquet.WithDataPageSize(pick[int64](random, 1, 1000)), parquet.WithDictionaryDefault(seed%2 == 0)), Options{})
			check(t, err)
			t.Run(fmt.Sprint(dataType, seed), func(t *testing.T) { checkCandidates(t, random, s, []int{0}, 30) })
		}
	}
}

func TestLookUpReadsLittle(t *testing.T) {
	const rows = 1 << 20
	keys, payload, random := make([]int64, rows), make([]int64, rows), rand.New(rand.NewPCG(4, 0))
	for i := range keys {
		keys[i], payload[i] = 3*int64(i), random.Int64N(1000)
	}
	column := func(v []int64) arrow.Array {
		return arrays.Make(arrow.PrimitiveTypes.Int64, rows, 0, nil, memory.NewBufferBytes(arrow.GetBytes(v)))
	}
	path := writeParquet(t, filepath.Join(t.TempDir(), "t.parquet"), recordOf("key payload", column(keys), column(payload)),
		parquet.WithMaxRowGroupLength(rows/2), parquet.WithDataPageSize(32<<10), parquet.WithDictionaryDefault(false))
	s, err := Open(path, Options{})
	check(t, err)
	wantText(t, fmt.Sprint(s.Chunks()), fmt.Sprint(slices.Repeat([]int{chunkRows}, 8)))
	filter, _ := between(t, integerCell(3*700_000), integerCell(3*700_000))
	r := s.NewChunkReader()
	var found []cell
	for chunk := range s.Chunks() {
		ranges, err := r.Candidates(t.Context(), chunk, []int{0}, filter)
		check(t, err)
		for _, kept := range ranges {
			some := rowsIn(kept)
			a, err := r.Read(t.Context(), chunk, []int{0}, some, nil)
			check(t, err)
			a, err = r.Read(t.Context(), chunk, []int{1}, some[slices.Index(cells(a), integerCell(3*700_000)):][:1], nil)
			check(t, err)
			found = append(found, cells(a)...)
		}
	}
	if read, size := r.parquet.BytesRead, s.stamps[0].size; read > size/100 || !slices.Equal(found, []cell{integerCell(payload[700_000])}) {
		t.Errorf("found %v by reading %d of %d bytes", found, read, size)
	}
	check(t, r.Close())
}

// Arrow's Go writer leaves a batch of empty strings out of its bounds.
func TestBoundsThatArrowGoGetsWrong(t *testing.T) {
	empty, others := recordOf("v", values(t, arrow.BinaryTypes.String, `["",""]`)), recordOf("v", values(t, arrow.BinaryTypes.String, `["a","b"]`))
	var out bytes.Buffer
	w, err := pqarrow.NewFileWriter(empty.Schema(), &out, parquet.NewWriterProperties(parquet.WithDictionaryDefault(false)), pqarrow.DefaultWriterProps())
	check(t, err)
	check(t, errors.Join(w.WriteBuffered(empty), w.WriteBuffered(others), w.Close()))
	s, err := Open(put(t, filepath.Join(t.TempDir(), "t.parquet"), out.String()), Options{})
	check(t, err)
	filter, _ := between(t, cell{valid: true}, cell{valid: true})
	wantText(t, candidates(t, s, []int{0}, filter), "[[0 4]]")
}

// An index repeats what the pages and the footer say, so damage to the places and row numbers in it must be seen or do no harm.
func TestDamagedIndexes(t *testing.T) {
	whole, path := get(t, fixtures[0]), filepath.Join(t.TempDir(), "t.parquet")
	s, err := Open(fixtures[0], Options{})
	check(t, err)
	want, err := readLeaf(t, s, []int{0})
	check(t, err)
	start := strings.Index(whole, "\x19\x8c\x16") // the first list of eight page locations
	for at := start; at < start+80; at++ {
		for _, flip := range []byte{1, 2, 0x40, 0x80} {
			s, err := Open(put(t, path, whole[:at]+string([]byte{whole[at] ^ flip})+whole[at+1:]), Options{})
			check(t, err)
			r := s.NewChunkReader()
			for row := 24; row < 400; row += 25 {
				filter, _ := between(t, want[row], want[row])
				ranges, err := r.Candidates(t.Context(), 0, []int{0}, filter)
				if err != nil {
					continue
				}
				var rows []int32
				for _, kept := range ranges {
					rows = append(rows, rowsIn(kept)...)
				}
				a, err := r.Read(t.Context(), 0, []int{0}, rows, nil)
				if i := slices.Index(rows, int32(row)); err == nil && (i < 0 || cells(a)[i] != want[row]) {
					t.Fatalf("with byte %d damaged, row %d is lost among %v", at, row, ranges)
				}
			}
			check(t, r.Close())
		}
	}
}

func rowsIn(span [2]int) (rows []int32) {
	for row := span[0]; row < span[1]; row++ {
		rows = append(rows, int32(row))
	}
	return rows
}
