package storage_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func TestMain(m *testing.M) { st.RunTiny(m) }

func everyType(r *rand.Rand, rows int) (data st.Data) {
	for _, t := range append(slices.Clone(columntest.Types), types.DecimalOf(9, 2), types.Of(types.Date)) {
		data = append(data, st.Random(r, t.String(), t, rows))
	}
	return data
}

func rowNumber(row int) int64 { return int64(row) }

// holds reports, from any goroutine, whether a column has these values.
func holds(c *column.Column, want []types.Value) bool {
	for row, w := range want {
		if columntest.Canonical(c.Value(row)) != columntest.Canonical(w) {
			return false
		}
	}
	return true
}

func checkSelections(t *testing.T, r *rand.Rand, v *storage.View, c *storage.Column, want st.Column) {
	t.Helper()
	for range 4 {
		rows := st.Selection(r, c.Rows)
		if got, _ := v.Read(c, rows); got.Len != rows.N || !holds(got, want.At(rows)) {
			t.Fatalf("%s is wrong at the rows %v", c.Name, rows)
		}
	}
}

func TestAnySelectionGivesTheSameValues(t *testing.T) {
	st.Seeds(t, 25, func(t *testing.T, r *rand.Rand) {
		data, dir := everyType(r, 1+r.IntN(400)), t.TempDir()
		path := data.RandomParquet(t, r)
		checkTable := func(s *storage.Store, table *storage.Table, first func(*storage.View, *storage.Column)) {
			t.Helper()
			st.Query(t, s, func(v *storage.View) {
				for i, c := range table.Columns {
					first(v, c)
					checkSelections(t, r, v, c, data[i])
				}
				st.Check(t, v.Save(map[string]bool{}))
			})
		}
		asItIs := func(*storage.View, *storage.Column) {}
		s := st.NewStoreIn(t, dir)
		file := st.InFile(t, s, "file", path)
		checkTable(s, st.InMemory(t, s, "arrow", data.Arrow()), asItIs)
		checkTable(s, file, asItIs)
		checkTable(s, file, func(v *storage.View, c *storage.Column) {
			if v.Column(c).Codes != nil {
				v.Get(storage.Dictionary{Column: c})
			}
		})
		checkTable(s, file, asItIs)

		later := st.NewStoreIn(t, dir)
		checkTable(later, st.InFile(t, later, "mapped", path), func(v *storage.View, c *storage.Column) {
			if !v.Resident(c) {
				t.Errorf("%s was not found on disk", c.Name)
			}
		})
	})
}

func TestAUnionIsOneStoredColumn(t *testing.T) {
	st.Seeds(t, 10, func(t *testing.T, r *rand.Rand) {
		s, a, b := st.NewStore(t, st.Ample, st.Ample), everyType(r, 1+r.IntN(100)), everyType(r, 1+r.IntN(100))
		first, second := st.InFile(t, s, "a", a.RandomParquet(t, r)), st.InMemory(t, s, "b", b.Arrow())
		var union *storage.Column
		st.Query(t, s, func(v *storage.View) {
			for i, c := range a {
				parts := []*storage.Column{first.Columns[i], second.Columns[i]}
				union = v.Union(c.Type, parts)
				checkSelections(t, r, v, union, st.Column{Values: slices.Concat(c.Values, b[i].Values)})
				if v.Union(c.Type, parts) != union || !union.Stored() {
					t.Errorf("%s has no lasting identity", union.Name)
				}
			}
		})
		second.Release()
		if !union.Dropped() || s.Exists(storage.Decoded{Column: union}) {
			t.Error("a union outlived one of its tables")
		}
	})
}

func TestADictionaryIsSortedAndReplacesItsColumn(t *testing.T) {
	s := st.NewStore(t, st.Ample, st.Ample)
	data := st.Data{st.Texts("s", 60, func(row int) string { return []string{"pear", "fig", "apple"}[row%3] }), st.Ints("n", types.Int64, 60, rowNumber)}
	data[0].Values[7] = types.Value{Null: true}
	coded := st.InFile(t, s, "coded", st.WriteParquet(t, data.Arrow(), 30)).Columns[0]
	st.Query(t, s, func(v *storage.View) { v.Get(storage.Dictionary{Column: coded}) })
	st.Query(t, s, func(v *storage.View) {
		got := v.Column(coded)
		columntest.Equal(t, got, data[0].Values)
		if !got.Dictionary || string(got.Bytes) != "applefigpear" || got.Codes[7] != 0 || v.Has(storage.Decoded{Column: coded}) {
			t.Errorf("got %+v", got)
		}
	})
	plain := st.InMemory(t, s, "plain", data.Arrow()).Columns[0]
	st.Query(t, s, func(v *storage.View) {
		got := &v.Get(storage.Dictionary{Column: plain}).(*storage.Values).Column
		columntest.Equal(t, got, data[0].Values)
		if string(got.Bytes) != "applefigpear" || got.Codes[7] != 0 {
			t.Errorf("from a column with no codes, got %+v", got)
		}
	})
	unique := st.InMemory(t, s, "unique", st.Data{st.Texts("s", 60, strconv.Itoa)}.Arrow()).Columns[0]
	if err := st.Try(t, s, storage.Options{}, func(v *storage.View) { v.Get(storage.Dictionary{Column: unique}) }); !errors.Is(err, storage.ErrNotApplicable) {
		t.Errorf("a column with no repeats gave %v", err)
	}
}

func TestAScanVisitsEachRowOnceUnderItsOwnNumber(t *testing.T) {
	st.Seeds(t, 25, func(t *testing.T, r *rand.Rand) {
		s, data := st.NewStore(t, st.Ample, st.Ample), everyType(r, 2+r.IntN(300))
		table := st.InFile(t, s, "t", data.RandomParquet(t, r))
		if r.IntN(4) == 0 {
			table = st.InMemory(t, s, "t", data.Arrow())
		}
		st.Query(t, s, func(v *storage.View) {
			v.Column(table.Columns[r.IntN(len(data))]) // a resident column goes beside those that are read
			rows := st.Selection(r, table.Rows)
			scan := v.NewScan(table.Columns, rows)
			visited := make([][]int32, len(scan.Sizes()))
			scan.Run(func(chunk *storage.Chunk) {
				own := make([]int32, chunk.Rows)
				for i := range own {
					own[i] = int32(i)
				}
				chunk.TableRows(own)
				visited[chunk.Number] = append(visited[chunk.Number], own...)
				for i, values := range chunk.Columns {
					if !holds(values, data[i].At(kernel.Listed(own))) {
						t.Errorf("%s is wrong in chunk %d", data[i].Name, chunk.Number)
					}
				}
			})
			if got := slices.Concat(visited...); !slices.Equal(got, kernel.Select(v.Scope, rows, nil)) {
				t.Errorf("visited %v of %v", got, rows)
			}
		})
	})
}

func TestATableLargerThanMemoryStreams(t *testing.T) {
	const rows, limit = 400_000, 1 << 20
	s := st.NewStore(t, limit, 0)
	c := st.InFile(t, s, "t", st.WriteParquet(t, st.Data{st.Ints("n", types.Int64, rows, rowNumber)}.Arrow(), 10_000)).Columns[0]
	var sum atomic.Int64
	st.Query(t, s, func(v *storage.View) {
		v.NewScan([]*storage.Column{c}, kernel.Rows{N: rows}).Run(func(chunk *storage.Chunk) {
			for row := range chunk.Rows {
				sum.Add(chunk.Columns[0].Int(row))
			}
		})
	})
	if sum.Load() != rows*(rows-1)/2 || s.Budget().Used() != 0 {
		t.Errorf("the sum is %d, and %d bytes are kept", sum.Load(), s.Budget().Used())
	}
	if err := st.Try(t, s, storage.Options{}, func(v *storage.View) { v.Column(c) }); !errors.Is(err, mem.ErrMemoryLimit) {
		t.Errorf("reading it whole gave %v", err)
	}
}

func TestAScanLeavesOutWhatTheFileRulesOut(t *testing.T) {
	s := st.NewStore(t, st.Ample, st.Ample)
	// Its first column has the even numbers from -600, in row groups of 400 and pages of 50, and Bloom filters.
	key := st.InFile(t, s, "t", "../../../arrowio/testdata/indexed.parquet").Columns[0]
	outside := func(lo, hi int64) func(least, greatest *column.Column, i int) bool {
		return func(least, greatest *column.Column, i int) bool { return greatest.Int(i) < lo || least.Int(i) > hi }
	}
	for name, c := range map[string]struct {
		skip *storage.Skip
		want int64
	}{
		"nothing":      {nil, 600},
		"row group":    {&storage.Skip{Misses: outside(200, 1000)}, 200},
		"page":         {&storage.Skip{Misses: outside(-480, -480)}, 50},
		"Bloom filter": {&storage.Skip{Ints: []int64{-481}}, 0},
		"dictionary":   {&storage.Skip{Accepts: func(_ *mem.Scope, entries *column.Column) bool { return entries.Int(0) < 0 }}, 400},
	} {
		var read atomic.Int64
		st.Query(t, s, func(v *storage.View) {
			scan := v.NewScan([]*storage.Column{key}, kernel.Rows{N: key.Rows})
			scan.Skip = c.skip
			scan.Run(func(chunk *storage.Chunk) { read.Add(int64(chunk.Rows)) })
		})
		if read.Load() != c.want {
			t.Errorf("skipping by %s read %d rows, want %d", name, read.Load(), c.want)
		}
	}
}

func TestLeavesAndChildren(t *testing.T) {
	field := func(name string, t arrow.DataType) arrow.Field {
		return arrow.Field{Name: name, Type: t, Nullable: true}
	}
	schema := arrow.NewSchema([]arrow.Field{field("point", arrow.StructOf(field("x", arrow.PrimitiveTypes.Int64),
		field("tag", arrow.StructOf(field("name", arrow.BinaryTypes.String))), field("list", arrow.ListOf(arrow.PrimitiveTypes.Int32))))}, nil)
	data, err := array.TableFromJSON(memory.DefaultAllocator, schema, []string{
		`[{"point": {"x": 1, "tag": {"name": "a"}, "list": [1, 2]}}, {"point": null}, {"point": {"x": null, "tag": null, "list": []}}]`,
		`[{"point": {"x": 4, "tag": {"name": null}, "list": null}}, {"point": {"x": 5, "tag": {"name": "e"}, "list": [3]}}]`,
	})
	st.Check(t, err)
	s, null := st.NewStore(t, st.Ample, st.Ample), types.Value{Null: true}
	for _, table := range []*storage.Table{st.InMemory(t, s, "t", data), st.InFile(t, s, "t", st.WriteParquet(t, data, 2, parquet.WithDictionaryDefault(false)))} {
		point := table.Columns[0]
		x, name, list := point.Children[0], point.Children[1].Children[0], point.Children[2]
		if name.Name != "t.point.tag.name" || x.Children != nil || len(list.Children) != 1 || list.Children[0].Type.ID != types.Int32 {
			t.Fatalf("got the columns %+v, %+v and %+v", x, name, list)
		}
		st.Query(t, s, func(v *storage.View) {
			some, _ := v.Read(name, kernel.Listed([]int32{1, 4}))
			columntest.Equal(t, some, []types.Value{null, {String: "e"}})
			columntest.Equal(t, v.Column(name), []types.Value{{String: "a"}, null, null, null, {String: "e"}})
			if s.Exists(storage.Decoded{Column: x}) {
				t.Error("a leaf's sibling was read")
			}
			columntest.EqualInWidth(t, v.Column(x), []types.Value{{Int: 1}, null, null, {Int: 4}, {Int: 5}}, x.Seekable())
		})
		err := st.Try(t, s, storage.Options{}, func(v *storage.View) { v.Column(list.Children[0]) })
		if _, internal := errors.AsType[*fault.InternalError](err); err == nil || internal || !strings.Contains(err.Error(), "list") {
			t.Errorf("a list's elements, which are not one to a row, gave %v", err)
		}
	}
}
