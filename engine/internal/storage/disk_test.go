package storage_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// saved is a column of many blocks that has been saved in a cache.
type saved struct {
	st.Column
	dir, source, entry string
}

func save(t *testing.T, c st.Column) saved {
	s := saved{Column: c, dir: t.TempDir(), source: st.WriteParquet(t, st.Data{c}.Arrow(), len(c.Values)/4)}
	s.inNewProcess(t, func(v *storage.View, c *storage.Column) {
		v.Column(c)
		st.Check(t, v.Save(map[string]bool{}))
	})
	sums, _ := filepath.Glob(filepath.Join(s.dir, "*", "data", "*.sum"))
	if len(sums) != 1 {
		t.Fatalf("the cache has %v", sums)
	}
	s.entry = sums[0][:len(sums[0])-len(".sum")]
	return s
}

func (s saved) inNewProcess(t *testing.T, work func(*storage.View, *storage.Column)) {
	t.Helper()
	store := st.NewStoreIn(t, s.dir)
	table := st.InFile(t, store, "t", s.source)
	defer table.Release()
	st.Query(t, store, func(v *storage.View) { work(v, table.Columns[0]) })
}

// flip damages the byte that lies at a fraction of the entry.
func (s saved) flip(t *testing.T, where float64) {
	content, err := os.ReadFile(s.entry)
	st.Check(t, err)
	content[int(where*float64(len(content)-1))] ^= 0x55
	st.Check(t, os.WriteFile(s.entry, content, 0o600))
}

const savedRows = 60_000

func TestDamageIsFoundWhenItsBlockIsFirstRead(t *testing.T) {
	s := save(t, st.Ints("n", types.Int64, savedRows, rowNumber))
	s.flip(t, 0.5)
	s.inNewProcess(t, func(v *storage.View, c *storage.Column) {
		far, near := kernel.Listed([]int32{3, savedRows - 1}), kernel.Listed([]int32{savedRows / 2})
		if got, decoded := v.Read(c, far); decoded != 0 || !holds(got, s.At(far)) {
			t.Errorf("sound blocks gave %v, with %d rows decoded", got.I64, decoded)
		}
		if err := fault.Catch(func() { v.Read(c, near) }); !errors.Is(err, storage.ErrDamaged) {
			t.Errorf("the damaged block gave %v", err)
		}
		if got, decoded := v.Read(c, near); decoded == 0 || !holds(got, s.At(near)) {
			t.Errorf("a second try gave %v, with %d rows decoded", got.I64, decoded)
		}
	})
}

func TestNoDamageGivesAWrongValue(t *testing.T) {
	text := st.Texts("s", savedRows/2, func(row int) string { return "a text of the number " + string(rune('0'+row%5000)) })
	text.Values[9] = types.Value{Null: true}
	s, rows := save(t, text), kernel.Listed([]int32{0, 9, 4000, 17_000, savedRows/2 - 1})
	const places = 24
	for i := range places + 1 {
		s.flip(t, float64(i)/places)
		s.inNewProcess(t, func(v *storage.View, c *storage.Column) {
			err := fault.Catch(func() {
				if got, _ := v.Read(c, rows); !holds(got, s.At(rows)) {
					t.Errorf("damage at %d/%d went unseen", i, places)
				}
			})
			if err != nil && !errors.Is(err, storage.ErrDamaged) {
				t.Errorf("damage at %d/%d gave %v", i, places, err)
			}
		})
		s.flip(t, float64(i)/places)
	}
}

func TestASpoiledEntryIsRebuiltAndSavedAgain(t *testing.T) {
	s := save(t, st.Ints("n", types.Int64, savedRows, rowNumber))
	for name, spoil := range map[string]func(){
		"header":    func() { s.flip(t, 0) },
		"values":    func() { s.flip(t, 0.7) },
		"cut short": func() { st.Check(t, os.Truncate(s.entry, 1000)) },
		"evicted":   func() { st.Check(t, errors.Join(os.Remove(s.entry), os.Remove(s.entry+".sum"))) },
	} {
		spoil()
		for _, rebuilt := range []bool{true, false} {
			s.inNewProcess(t, func(v *storage.View, c *storage.Column) {
				columntest.EqualInWidth(t, v.Column(c), s.Values, true)
				if v.HoldsMemory() != rebuilt {
					t.Errorf("%s: the column was decoded: %t, want %t", name, v.HoldsMemory(), rebuilt)
				}
				st.Check(t, v.Save(map[string]bool{}))
			})
		}
	}
}

func TestNothingSavedServesAChangedFile(t *testing.T) {
	s := save(t, st.Ints("n", types.Int64, 100, rowNumber))
	changed := st.Ints("n", types.Int64, 100, func(row int) int64 { return int64(99 - row) })
	st.Check(t, os.Rename(st.WriteParquet(t, st.Data{changed}.Arrow(), 25), s.source))
	s.inNewProcess(t, func(v *storage.View, c *storage.Column) {
		columntest.EqualInWidth(t, v.Column(c), changed.Values, true)
	})
}
