package index_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

func TestMain(m *testing.M) { st.RunTiny(m) }

// everywhere runs a check on a table in memory, on one in a file, and on that again in another process,
// which maps what the check had built.
func everywhere(t *testing.T, r *rand.Rand, data st.Data, check func(*storage.View, []*storage.Column)) {
	t.Helper()
	dir, path := t.TempDir(), data.RandomParquet(t, r)
	first := st.NewStoreIn(t, dir)
	for _, table := range []*storage.Table{st.InMemory(t, first, "arrow", data.Arrow()), st.InFile(t, first, "file", path)} {
		st.Query(t, first, func(v *storage.View) {
			check(v, table.Columns)
			st.Check(t, v.Save(map[string]bool{}))
		})
	}
	later := st.NewStoreIn(t, dir)
	table := st.InFile(t, later, "mapped", path)
	st.Query(t, later, func(v *storage.View) { check(v, table.Columns) })
}

// need builds a recipe, unless the view has it. What is on disk stays unread.
func need(v *storage.View, r storage.Recipe) {
	if !v.Has(r) {
		v.Get(r)
	}
}

const keyRange = 40

// smallInts returns a column whose values are their own keys, and whose first row has one.
func smallInts(r *rand.Rand, name string, rows int) st.Column {
	nullable := r.IntN(2) == 0
	return st.Ints(name, []types.ID{types.Int32, types.Int64}[r.IntN(2)], rows, func(row int) int64 {
		switch {
		case row == 0:
			return keyRange - 1
		case nullable && r.IntN(6) == 0:
			return st.Null
		}
		return r.Int64N(keyRange+1) - 2
	})
}

// ownKey returns the key of a small integer, or -1 if it has none.
func ownKey(v types.Value) int32 {
	if v.Null || v.Int < 0 {
		return -1
	}
	return int32(v.Int)
}

func TestZones(t *testing.T) {
	st.Seeds(t, 20, func(t *testing.T, r *rand.Rand) {
		c := st.Random(r, "n", columntest.Types[r.IntN(3)], 1+r.IntN(200))
		rangeOf := func(values []types.Value) (lo, hi int64) {
			lo, hi = math.MaxInt64, math.MinInt64
			for _, v := range values {
				if !v.Null {
					lo, hi = min(lo, v.Int), max(hi, v.Int)
				}
			}
			return lo, hi
		}
		everywhere(t, r, st.Data{c}, func(v *storage.View, columns []*storage.Column) {
			zones := index.Zones{Column: columns[0]}.Get(v)
			if lo, hi := rangeOf(c.Values); lo <= hi && (zones.Lo != lo || zones.Hi != hi) || lo > hi && zones.Lo <= zones.Hi {
				t.Errorf("the range is %d to %d, want %d to %d", zones.Lo, zones.Hi, lo, hi)
			}
			wanted, row := c.Values[r.IntN(len(c.Values))].Int, 0
			for zone := range slices.Chunk(c.Values, cost.ZoneRows) {
				lo, hi := rangeOf(zone)
				if got := zones.Misses(row, row+len(zone), func(lo, hi int64) bool { return wanted < lo || wanted > hi }); got != (wanted < lo || wanted > hi) {
					t.Errorf("the zone %v misses %d: %t", zone, wanted, got)
				}
				row += len(zone)
			}
		})
	})
}

// checkKeys holds keys to this: two are equal just if their values are, and a value that no anchor has gets none.
func checkKeys(t *testing.T, anchors, values []types.Value, anchorKeys, keys []int32, size int, nullJoins bool) {
	t.Helper()
	codes, used := map[types.Value]int32{}, map[int32]bool{}
	if nullJoins {
		codes[types.Value{Null: true}], used[0] = 0, true
	}
	for i, v := range anchors {
		if !v.Null {
			codes[columntest.Canonical(v)], used[anchorKeys[i]] = anchorKeys[i], true
		}
	}
	if len(used) != len(codes) || size > len(codes)+1 { // NULL may take a code that no row is given
		t.Fatalf("%d values have %d codes, in a domain of %d", len(codes), len(used), size)
	}
	keys = slices.Concat(anchorKeys, keys)
	for i, v := range slices.Concat(anchors, values) {
		if want, has := codes[columntest.Canonical(v)]; has && (keys[i] != want || want < 0 || int(want) >= size) || !has && keys[i] != -1 {
			t.Fatalf("%+v has the key %d; it is in the domain: %t, as %d", v, keys[i], has, want)
		}
	}
}

// joining returns two columns of one type that have some values in common.
func joining(r *rand.Rand) st.Data {
	rows := 1 + r.IntN(200)
	both := st.Random(r, "anchor", columntest.Types[1+r.IntN(len(columntest.Types)-1)], 2*rows)
	return st.Data{{Field: both.Field, Values: both.Values[:rows]}, {Field: types.Field{Name: "other", Type: both.Type}, Values: both.Values[rows:]}}
}

func TestCodesOfSomeRows(t *testing.T) {
	st.Seeds(t, 40, func(t *testing.T, r *rand.Rand) {
		data, nullJoins, s := joining(r), r.IntN(2) == 0, st.NewStore(t, st.Ample, st.Ample)
		table := st.InFile(t, s, "t", data.RandomParquet(t, r))
		st.Query(t, s, func(v *storage.View) {
			first, second, anchorKeys := st.Selection(r, table.Rows), st.Selection(r, table.Rows), mem.Scratch[int32](v.Scope, table.Rows)
			codes := index.NewCodes(v.Scope, v.Column(table.Columns[0]), first, nullJoins, anchorKeys)
			keys := mem.Scratch[int32](v.Scope, table.Rows)
			codes.Encode(v.Scope, v.Column(table.Columns[1]), second, keys)
			at := func(keys []int32, rows kernel.Rows) []int32 {
				return rows.Gather(keys, 0, rows.N, make([]int32, rows.N))
			}
			anchors := data[0].At(first)
			checkKeys(t, anchors, data[1].At(second), at(anchorKeys, first), at(keys, second), codes.Size, nullJoins)
			for i, key := range at(anchorKeys, first) {
				if key >= 0 && codes.Values != nil && !anchors[i].Null && codes.Values.Value(int(key)) != anchors[i] {
					t.Fatalf("the code %d does not stand for %+v", key, anchors[i])
				}
			}
		})
	})
}

func checkKeySet(t *testing.T, got index.Set, keys []int32) {
	t.Helper()
	keys = slices.DeleteFunc(slices.Clone(keys), func(key int32) bool { return key < 0 })
	want := slices.Compact(slices.Sorted(slices.Values(keys)))
	if listed := slices.Sorted(slices.Values(got.Keys.Keys())); !slices.Equal(listed, want) || got.Keys.Count != len(want) || got.Rows != len(keys) {
		t.Errorf("%d rows have the keys %v, want %d and %v", got.Rows, listed, len(keys), want)
	}
}

func TestKeysInADomain(t *testing.T) {
	st.Seeds(t, 25, func(t *testing.T, r *rand.Rand) {
		data := joining(r)
		everywhere(t, r, data, func(v *storage.View, columns []*storage.Column) {
			var keys [2][]int32
			for i, c := range columns {
				recipe := index.Keys{Column: c, Anchor: columns[0]}
				need(v, recipe)
				keys[i] = recipe.At(v, kernel.Rows{N: c.Rows})
				checkKeySet(t, index.KeySet(recipe).Get(v), keys[i])
			}
			checkKeys(t, data[0].Values, data[1].Values, keys[0], keys[1], index.Domain{Anchor: columns[0]}.Get(v).Size, false)
		})
	})
}

// A stored domain lacks its hash table, so a column that is new to it is coded by making that again.
func TestANewColumnJoinsAStoredDomain(t *testing.T) {
	st.Seeds(t, 10, func(t *testing.T, r *rand.Rand) {
		data := joining(r)
		everywhere(t, r, data, func(v *storage.View, columns []*storage.Column) {
			codes, all := index.Domain{Anchor: columns[0]}.Get(v), kernel.Rows{N: columns[0].Rows}
			if !codes.CanEncode() {
				own, other := index.Keys{Column: columns[0], Anchor: columns[0]}, index.Keys{Column: columns[1], Anchor: columns[0]}
				checkKeys(t, data[0].Values, data[1].Values, own.At(v, all), other.At(v, all), codes.Size, false)
			} else if strings.HasPrefix(columns[0].Name, "mapped") {
				t.Error("the domain was built again")
			}
		})
	})
}

func TestRowListsAndSortedCopies(t *testing.T) {
	st.Seeds(t, 25, func(t *testing.T, r *rand.Rand) {
		rows := 20 + r.IntN(200)
		data := st.Data{smallInts(r, "key", rows), smallInts(r, "second", rows), st.Random(r, "value", columntest.Types[r.IntN(len(columntest.Types))], rows)}
		var keys []int32
		for _, value := range data[0].Values {
			keys = append(keys, ownKey(value))
		}
		everywhere(t, r, data, func(v *storage.View, columns []*storage.Column) {
			recipe, second := index.RowLists(index.Coding{Column: columns[0]}), index.Coding{Column: columns[1]}
			checkKeySet(t, index.KeySet{Column: columns[0]}.Get(v), keys)
			need(v, recipe)
			need(v, index.Keys(second))
			if v.Column(columns[2]).Codes != nil {
				need(v, storage.Dictionary{Column: columns[2]})
			}
			values, secondKeys := index.NewSortedValues(v, columns[2], recipe), index.SortedKeysOf(v, second, recipe)
			need(v, values)
			need(v, secondKeys)

			wanted := st.Selection(r, keyRange+5)
			set, _ := kernel.KeysOf(v.Scope, kernel.Select(v.Scope, wanted, nil), kernel.Rows{N: wanted.N}, keyRange+5)
			var want []int32
			for row, key := range keys {
				if set.Has(key) {
					want = append(want, int32(row))
				}
			}
			lists := recipe.Lists(v)
			if got := lists.Select(v.Scope, set, false, nil); !slices.Equal(slices.Sorted(slices.Values(got)), want) || lists.Reach(set) != len(want) {
				t.Fatalf("the keys %v reach %d rows: %v, want %v", set.Keys(), lists.Reach(set), got, want)
			}
			places := kernel.Listed(lists.Select(v.Scope, set, true, nil))
			got := kernel.Gather(v.Scope, lists.TableRows(places), places)
			for i, place := range places.List {
				value, key := values.At(v, places).Value(int(place)), max(secondKeys.At(v, places).I32[place], -1)
				if columntest.Canonical(value) != columntest.Canonical(data[2].Values[got[i]]) || key != ownKey(data[1].Values[got[i]]) {
					t.Fatalf("the copies have %+v and the key %d for row %d", value, key, got[i])
				}
			}
			if !slices.Equal(slices.Sorted(slices.Values(got)), want) {
				t.Errorf("the sorted places stand for the rows %v, want %v", got, want)
			}
		})
	})
}

func TestATrieOrdersItsRowsByItsLevels(t *testing.T) {
	st.Seeds(t, 15, func(t *testing.T, r *rand.Rand) {
		rows, root := 20+r.IntN(200), []ir.Rep{ir.Dense, ir.Sorted}[r.IntN(2)]
		var data st.Data
		for level := range 1 + r.IntN(index.MaxLevels) {
			data = append(data, smallInts(r, fmt.Sprint("level", level), rows))
		}
		keysOf := func(row int32) (keys []int32) {
			for _, c := range data {
				keys = append(keys, ownKey(c.Values[row]))
			}
			return keys
		}
		var want []int32
		for row := range int32(rows) {
			if !slices.Contains(keysOf(row), -1) {
				want = append(want, row)
			}
		}
		byKeys := func(a, b int32) int { return slices.Compare(keysOf(a), keysOf(b)) }
		everywhere(t, r, data, func(v *storage.View, columns []*storage.Column) {
			var levels []index.Coding
			for _, c := range columns {
				levels = append(levels, index.Coding{Column: c})
			}
			built := index.NewTrie(levels, root, ir.Range).Get(v)
			if !slices.IsSortedFunc(built.Rows, byKeys) || !slices.Equal(slices.Sorted(slices.Values(built.Rows)), want) {
				t.Fatalf("the trie has the rows %v, want %v in the order of their keys", built.Rows, want)
			}
			leaves := built.Levels[len(levels)-1].Offsets
			for slot := range len(leaves) - 1 {
				leaf := built.Rows[leaves[slot]:leaves[slot+1]]
				if len(leaf) > 0 && (byKeys(leaf[0], leaf[len(leaf)-1]) != 0 || leaves[slot] > 0 && byKeys(built.Rows[leaves[slot]-1], leaf[0]) == 0) {
					t.Fatalf("the leaf %v is not all the rows of one tuple of keys", leaf)
				}
			}
		})
	})
}

func TestBigramsMissNoMatch(t *testing.T) {
	st.Seeds(t, 15, func(t *testing.T, r *rand.Rand) {
		word := func(n int) string {
			text := make([]byte, n)
			for i := range text {
				text[i] = byte('a' + r.IntN(8))
			}
			return string(text)
		}
		data := st.Data{st.Texts("s", 300, func(int) string { return word(r.IntN(8)) })}
		everywhere(t, r, data, func(v *storage.View, columns []*storage.Column) {
			c := columns[0]
			if v.Column(c).Codes != nil {
				need(v, storage.Dictionary{Column: c})
			}
			values := v.Column(c)
			recipe := index.Bigrams{Column: c, Entries: v.Form(c), Size: len(values.Offsets) - 1}
			need(v, recipe)
			for range 10 {
				prefix, needle := word(r.IntN(2)), word(2+r.IntN(2))
				test := kernel.StringTest{Needles: []string{needle}}
				if prefix != "" {
					test.Prefixes = []string{prefix}
				}
				candidates := kernel.NewKeySet(recipe.Candidates(v, test))
				for e := range recipe.Size {
					if text := values.Entry(e); strings.HasPrefix(text, prefix) && strings.Contains(text, needle) && !candidates.Has(int32(e)) {
						t.Fatalf("%q is no candidate for %q and %q", text, prefix, needle)
					}
				}
				if candidates.Count > recipe.Size/3 {
					t.Errorf("%d of %d entries are candidates for %q", candidates.Count, recipe.Size, needle)
				}
			}
		})
	})
}

func TestTheAnchorIsTheColumnNearestToUnique(t *testing.T) {
	var data st.Data
	for _, run := range []int{100, 1, 25} {
		data = append(data, st.Ints(fmt.Sprint("runs of ", run), types.Int64, 100, func(row int) int64 { return int64(row/run) << 40 }))
	}
	everywhere(t, rand.New(rand.NewPCG(1, 0)), data, func(v *storage.View, columns []*storage.Column) {
		if best := index.BestAnchor(v, columns); best != columns[1] || (index.Repetition{Column: best}).Get(v) != 0 {
			t.Errorf("the anchor is %s", best.Name)
		}
	})
}

func TestWhatDoesNotSuitTheDataIsRefused(t *testing.T) {
	s := st.NewStore(t, st.Ample, st.Ample)
	columns := st.InMemory(t, s, "t", st.Data{
		st.Ints("sparse", types.Int64, 50, func(row int) int64 { return int64(row) << 20 }),
		st.Ints("sorted", types.Int32, 50, func(row int) int64 { return int64(row / 2) }),
	}.Arrow()).Columns
	for _, r := range []storage.Recipe{
		index.RowLists(index.Coding{Column: columns[0]}),
		index.SortedValues{Column: columns[0], Order: index.RowLists(index.Coding{Column: columns[1]})},
	} {
		if err := st.Try(t, s, storage.Options{}, func(v *storage.View) { v.Get(r) }); !errors.Is(err, storage.ErrNotApplicable) {
			t.Errorf("%v gave %v", r, err)
		}
	}
}
