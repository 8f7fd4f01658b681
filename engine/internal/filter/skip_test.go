package filter_test

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/apache/arrow/go/v17/parquet/file"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// The fixture has 600 rows in row groups of 400 and pages of 50, with a page index and Bloom filters. Its
// first column has the even numbers from -600 up.
const fixture = "../../../arrowio/testdata/indexed.parquet"

// damage is which bytes of each column of a row group are overwritten.
type damage int

const (
	allPages damage = iota
	lastPage        // its body, since headers are read to see if a dictionary covers them all
	none
)

// spoiled returns a copy of the fixture that fails whoever reads some of it.
func spoiled(t *testing.T, groups [2]damage) string {
	content, err := os.ReadFile(fixture)
	st.Check(t, err)
	reader, err := file.NewParquetReader(bytes.NewReader(content))
	st.Check(t, err)
	for group, d := range groups {
		for i := range reader.MetaData().Schema.NumColumns() {
			c, err := reader.MetaData().RowGroup(group).ColumnChunk(i)
			st.Check(t, err)
			end := cmp.Or(c.DictionaryPageOffset(), c.DataPageOffset()) + c.TotalCompressedSize()
			size := [...]int64{allPages: c.TotalCompressedSize(), lastPage: 12, none: 0}[d]
			copy(content[end-size:], bytes.Repeat([]byte{0xff}, int(size)))
		}
	}
	path := filepath.Join(t.TempDir(), "t.parquet")
	st.Check(t, os.WriteFile(path, content, 0o600))
	return path
}

func applyAll(in *filter.Input, semiJoins ...filter.SemiJoin) {
	for len(semiJoins) > 0 || !in.Filtered() {
		if outcome := in.Accesses(semiJoins)[0].Apply(1); len(outcome.SemiJoins) > 0 {
			semiJoins = nil
		}
	}
}

func TestWhatIsSkippedIsNotRead(t *testing.T) {
	bigint := types.Of(types.Int64)
	key := logical.ColumnOf(0, 0, bigint)
	compare := func(op logical.Op, n int64) *logical.Expr {
		return logical.Predicate(op, key, constant(bigint, types.Value{Int: n}))
	}
	firstGroup, laterPages := [2]damage{allPages, none}, [2]damage{lastPage, allPages}
	for name, c := range map[string]struct {
		damage [2]damage
		filter *logical.Expr
		keys   []int32 // of a semi-join, if there is no filter
		coded  bool    // they go by codes
		want   int     // rows, or -1 for an error
	}{
		"a row group, by a range":           {damage: firstGroup, filter: compare(logical.OpGe, 200), want: 200},
		"a row group, by a large set":       {damage: firstGroup, keys: []int32{200, 202, 204, 300, 301, 598}, want: 5},
		"a row group, by a set of codes":    {damage: firstGroup, keys: []int32{200, 598}, coded: true, want: 2},
		"pages, by a literal":               {damage: laterPages, filter: compare(logical.OpEq, -480), want: 1},
		"pages, by a set":                   {damage: laterPages, keys: []int32{-600, -480}, coded: true, want: 2},
		"by a Bloom filter, for a literal":  {filter: compare(logical.OpEq, -481)},
		"by a Bloom filter, for a set":      {keys: []int32{301}},
		"not a row group that has a match":  {damage: firstGroup, filter: compare(logical.OpGe, 198), want: -1},
		"not a page that has a match":       {damage: laterPages, filter: compare(logical.OpEq, 198), want: -1},
		"not for a key that the file holds": {keys: []int32{300}, want: -1},
	} {
		t.Run(name, func(t *testing.T) {
			p, got := newProcess(t, st.NewStore(t, st.Ample, st.Ample)), -1
			table := st.InFile(t, p.store, "t", spoiled(t, c.damage))
			err := p.try(storage.Options{}, func(env filter.Env) {
				in := filter.NewInput(env, table, nil, []int{1})
				if c.filter != nil {
					in = filter.NewInput(env, table, filter.Predicates([]*logical.Expr{c.filter}), []int{1})
					applyAll(in)
				} else {
					applyAll(in, semiJoinWith(env, in.Key(0), c.keys, c.coded))
				}
				got = in.Values(env.View.Scope, []int{1}).Rows // another column is read only where rows are left
			})
			if got != c.want {
				t.Errorf("got %d rows and the error %v, want %d", got, err, c.want)
			}
		})
	}
}

func semiJoinWith(env filter.Env, key *filter.Key, values []int32, coded bool) filter.SemiJoin {
	s, all := env.View.Scope, kernel.Rows{N: len(values)}
	encoding, keys := &filter.Encoding{Size: 600}, values
	if coded {
		keys = make([]int32, all.N)
		codes := index.NewCodes(s, &column.Column{Type: types.Of(types.Int32), Len: all.N, Narrow: true, I32: values}, all, false, keys)
		encoding = &filter.Encoding{Size: codes.Size, Codes: codes}
	}
	key.Encode(encoding)
	set, _ := kernel.KeysOf(s, keys, all, encoding.Size)
	return filter.SemiJoin{Key: key, Set: set}
}

func TestAPredicateRunsOnADictionaryAndNotOnItsRows(t *testing.T) {
	const rows, groups = 9000, 3
	p, data := newProcess(t, st.NewStore(t, st.Ample, st.Ample)), st.Data{st.Texts("s", rows, func(row int) string { return []string{"ab", "abc", "cab"}[row%3] })}
	table := st.InFile(t, p.store, "t", st.WriteParquet(t, data.Arrow(), rows/groups))
	var tests atomic.Int64
	predicates := filter.Predicates([]*logical.Expr{like(logical.ColumnOf(0, 0, data[0].Type), "", "c", func() { tests.Add(1) })})
	st.Check(t, p.try(storage.Options{}, func(env filter.Env) {
		in := filter.NewInput(env, table, predicates, nil)
		applyAll(in)
		const most = 2 * 3 * groups // for each entry: to tell whether to read its chunk, and then which rows pass
		if in.Len() != rows/3*2 || tests.Load() > most || p.store.Exists(storage.Decoded{Column: table.Columns[0]}) {
			t.Errorf("%d rows are left after %d tests, or the column was kept", in.Len(), tests.Load())
		}
	}))
}
