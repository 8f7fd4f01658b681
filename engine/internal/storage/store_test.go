package storage_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
)

func noPause(context.Context) {}

// buildOptional may drop whatever was used before it.
func buildOptional(t *testing.T, s *storage.Store, r storage.Recipe) error {
	return s.BuildOptional(t.Context(), r, s.Now(), noPause)
}

func newColumn(c *storage.Column, bytes int) *st.Recipe {
	r := st.NewIndex(c, bytes, 1)
	r.Index = false
	return r
}

func get(t *testing.T, s *storage.Store, r storage.Recipe) {
	t.Helper()
	st.Query(t, s, func(v *storage.View) { v.Get(r) })
}

// keptBytes returns the size of those of some recipes that are kept.
func keptBytes(s *storage.Store, recipes []*st.Recipe) (bytes int) {
	for _, r := range recipes {
		if s.Exists(r) {
			bytes += r.Bytes
		}
	}
	return bytes
}

func TestTheLimitsAreNeverPassed(t *testing.T) {
	const limit, indexLimit = 1000, 400
	st.Seeds(t, 50, func(t *testing.T, r *rand.Rand) {
		s := st.NewStore(t, limit, indexLimit)
		c := st.Blank(t, s).Columns[0]
		var columns, indexes []*st.Recipe
		for range 10 {
			columns, indexes = append(columns, newColumn(c, 1+r.IntN(400))), append(indexes, st.NewIndex(c, 1+r.IntN(300), 1))
		}
		for range 60 {
			if err := buildOptional(t, s, indexes[r.IntN(10)]); err != nil && !errors.Is(err, storage.ErrNoRoom) {
				t.Fatal(err)
			}
			own := r.IntN(400)
			needed, held := own, []*st.Recipe{}
			for _, i := range r.Perm(10)[:r.IntN(4)] {
				needed, held = needed+columns[i].Bytes, append(held, columns[i])
			}
			err := st.Try(t, s, storage.Options{}, func(v *storage.View) {
				for _, recipe := range held {
					v.Get(recipe)
				}
				v.Scope.Charge(int64(own))
				if used := s.Budget().Used(); used > limit || keptBytes(s, held) != needed-own {
					t.Fatalf("%d bytes are in use, and %d of the query's %d are kept", used, keptBytes(s, held), needed-own)
				}
			})
			if errors.Is(err, mem.ErrMemoryLimit) != (needed > limit) {
				t.Fatalf("a query that needs %d bytes gave %v", needed, err)
			}
			ofIndexes := keptBytes(s, indexes)
			if used := int(s.Budget().Used()); ofIndexes > indexLimit || used != ofIndexes+keptBytes(s, columns) {
				t.Fatalf("%d bytes are counted, for %d of indexes and %d of columns", used, ofIndexes, keptBytes(s, columns))
			}
		}
	})
}

func TestIndexesGoFirstAndThenTheLeastRecentlyUsed(t *testing.T) {
	s := st.NewStore(t, 300, 300)
	c := st.Blank(t, s).Columns[0]
	old, recent, index := newColumn(c, 100), newColumn(c, 100), st.NewIndex(c, 100, 1)
	for _, r := range []*st.Recipe{recent, old, recent, index} {
		get(t, s, r)
	}
	order := []*st.Recipe{index, old, recent}
	for i, gone := range order {
		st.Query(t, s, func(v *storage.View) { v.Scope.Charge(int64(100 * (i + 1))) })
		if s.Exists(gone) || keptBytes(s, order) != 200-100*i {
			t.Fatalf("the wrong entry went at step %d", i)
		}
	}
}

func TestAViewsFirstAnswerStands(t *testing.T) {
	s := st.NewStore(t, st.Ample, st.Ample)
	c := st.Blank(t, s).Columns[0]
	early, late := st.NewIndex(c, 10, 1), st.NewIndex(c, 10, 1)
	get(t, s, early)
	st.Query(t, s, func(v *storage.View) {
		for range 2 {
			if !v.Has(early) || v.Has(late) {
				t.Errorf("the view has the early index: %t, and the late one: %t", v.Has(early), v.Has(late))
			}
			s.Clear()
			st.Check(t, buildOptional(t, s, late))
		}
		v.Get(early)
		if used := v.Indexes(); len(used) != 1 || used[0] != early || early.Builds.Load() != 1 {
			t.Errorf("it used %v, after %d builds", used, early.Builds.Load())
		}
	})
}

func TestWhatOptionsHide(t *testing.T) {
	s := st.NewStore(t, st.Ample, st.Ample)
	c := st.Blank(t, s).Columns[0]
	column, index := newColumn(c, 10), st.NewIndex(c, 10, 1)
	get(t, s, column)
	get(t, s, index)
	for _, options := range []storage.Options{{}, {NoIndexes: true}, {Bare: true}} {
		st.Check(t, st.Try(t, s, options, func(v *storage.View) {
			if v.Has(column) == options.Bare || v.Has(index) == (options.Bare || options.NoIndexes) || v.HoldsMemory() == options.Bare {
				t.Errorf("with %+v, the view has the column: %t, and the index: %t", options, v.Has(column), v.Has(index))
			}
		}))
	}
}

func TestAnEntryGoesWithWhatItNeedsAndWithItsTable(t *testing.T) {
	s := st.NewStore(t, 1000, 1000)
	table, other := st.Blank(t, s), st.Blank(t, s).Columns[0]
	base, dependent := st.NewIndex(other, 400, 1), st.NewIndex(other, 10, 1)
	dependent.Needs = base
	st.Check(t, buildOptional(t, s, dependent))
	st.Query(t, s, func(v *storage.View) { v.Scope.Charge(700) })
	if s.Exists(dependent) {
		t.Error("an index outlived what it needs")
	}

	ofBoth, unrelated := st.NewIndex(other, 100, 1), st.NewIndex(other, 10, 1)
	ofBoth.Columns = append(ofBoth.Columns, table.Columns[0])
	get(t, s, ofBoth)
	get(t, s, unrelated)
	table.Release()
	if err := buildOptional(t, s, ofBoth); err == nil || s.Budget().Used() != 10 || !s.Exists(unrelated) {
		t.Errorf("with one of its tables gone, a build gave %v, and %d bytes are kept", err, s.Budget().Used())
	}
}

func TestQueriesTakeTurnsToBuild(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := st.NewStore(t, st.Ample, st.Ample)
		r, proceed, broken := newColumn(st.Blank(t, s).Columns[0], 10), make(chan struct{}), errors.New("broken")
		r.During = func(*mem.Scope) {
			<-proceed
			if r.Builds.Load() == 1 {
				fault.Fail(broken)
			}
		}
		var queries sync.WaitGroup
		faults := make([]error, 5)
		for i := range faults {
			queries.Go(func() { faults[i] = st.Try(t, s, storage.Options{}, func(v *storage.View) { v.Get(r) }) })
		}
		synctest.Wait()
		close(proceed)
		queries.Wait()
		if err := errors.Join(faults...); r.Builds.Load() != 2 || err == nil || err.Error() != broken.Error() {
			t.Errorf("after %d builds, of which the first failed, the queries gave: %v", r.Builds.Load(), err)
		}
	})
}

func TestAnOptionalBuildTakesOnlyWhatIsFreeOrStale(t *testing.T) {
	s := st.NewStore(t, 1000, 300)
	c := st.Blank(t, s).Columns[0]
	large := st.NewIndex(c, 301, 1)
	if err := buildOptional(t, s, large); !errors.Is(err, storage.ErrNoRoom) || large.Builds.Load() != 0 {
		t.Errorf("an index beyond the limit gave %v after %d builds", err, large.Builds.Load())
	}
	underestimated := st.NewIndex(c, 10, 1)
	underestimated.During = func(into *mem.Scope) { into.Charge(300) }
	if err := buildOptional(t, s, underestimated); !errors.Is(err, storage.ErrNoRoom) || s.Budget().Used() != 0 {
		t.Errorf("an index that grew beyond the limit gave %v, and left %d bytes", err, s.Budget().Used())
	}

	before, column, index := s.Now(), newColumn(c, 900), st.NewIndex(c, 200, 1)
	get(t, s, column)
	for _, r := range []*st.Recipe{index, underestimated} {
		if err := s.BuildOptional(t.Context(), r, before, noPause); err == nil || !s.Exists(column) {
			t.Errorf("beside a column in use, %v gave %v", r, err)
		}
	}
	if err := buildOptional(t, s, index); err != nil || s.Exists(column) {
		t.Errorf("beside a stale column, a build gave %v", err)
	}
}

func TestAnOptionalBuildIsStopped(t *testing.T) {
	for name, stop := range map[string]func(*testing.T, *storage.Store, *storage.Table){
		"by a query that needs its memory": func(t *testing.T, s *storage.Store, _ *storage.Table) {
			st.Query(t, s, func(v *storage.View) { v.Scope.Charge(1000) })
		},
		"with its table": func(_ *testing.T, _ *storage.Store, table *storage.Table) { table.Release() },
	} {
		t.Run(name, func(t *testing.T) {
			s := st.NewStore(t, 1000, 1000)
			table, paused, ended := st.Blank(t, s), make(chan struct{}), make(chan error)
			r := st.NewIndex(table.Columns[0], 400, 1)
			r.During = (*mem.Scope).Check
			go func() {
				ended <- s.BuildOptional(t.Context(), r, 0, func(ctx context.Context) {
					close(paused)
					<-ctx.Done()
				})
			}()
			<-paused
			stop(t, s, table)
			if err := <-ended; !errors.Is(err, context.Canceled) || s.Budget().Used() != 0 {
				t.Errorf("it gave %v, and left %d bytes", err, s.Budget().Used())
			}
		})
	}
}
