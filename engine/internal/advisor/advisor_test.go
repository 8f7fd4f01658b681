package advisor_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/advisor"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// rig is an advisor on a simulated clock, which moves only when every goroutine waits.
type rig struct {
	*advisor.Advisor
	t     *testing.T
	store *storage.Store
	table *storage.Table
}

const (
	indexLimit = 1000
	buildCost  = 1e6
	// ample is a saving that repays a build at once, even beside queries.
	ample = 2 * buildCost / cost.BusyWeight
	// least is the saving that just repays a build while no query runs.
	least = buildCost / cost.IdleWeight
)

func simulate(t *testing.T, test func(r rig)) {
	synctest.Test(t, func(t *testing.T) {
		store := st.NewStore(t, st.Ample, indexLimit)
		r := rig{advisor.New(store), t, store, st.Blank(t, store)}
		defer r.Close()
		test(r)
	})
}

func (r rig) index() *st.Recipe { return st.NewIndex(r.table.Columns[0], 10, buildCost) }

// query runs one, for the first time, that wishes for a recipe.
func (r rig) query(recipe storage.Recipe, saved float64) {
	w := r.Begin(false, false)
	w.Add(recipe, saved)
	w.End()
}

func (r rig) wait() { st.Check(r.t, r.Wait(r.t.Context())) }

// pass lets so long go by that the advisor does all that it would.
func pass() {
	time.Sleep(time.Minute)
	synctest.Wait()
}

// working makes a build take so many milliseconds of a thread.
func working(milliseconds int) func(*mem.Scope) {
	return func(s *mem.Scope) {
		for range milliseconds {
			time.Sleep(time.Millisecond)
			s.Check()
		}
	}
}

func TestARecipeIsBuiltOnceItsWishesRepayIt(t *testing.T) {
	st.Seeds(t, 20, func(t *testing.T, random *rand.Rand) {
		simulate(t, func(r rig) {
			recipes, saved := []*st.Recipe{r.index(), r.index(), r.index()}, make([]float64, 3)
			for range 30 {
				i, more := random.IntN(3), least/4*random.Float64()
				saved[i] += more
				r.query(recipes[i], more)
				r.wait()
				if built := recipes[i].Builds.Load(); built > 1 || (built == 1) != (saved[i] >= least) {
					r.t.Fatalf("%d builds after savings of %.2f times the least", built, saved[i]/least)
				}
			}
		})
	})
}

func TestARepeatCountsForMore(t *testing.T) {
	simulate(t, func(r rig) {
		for _, repeat := range []bool{false, true} {
			index, w := r.index(), r.Begin(repeat, false)
			w.Add(index, 2*least/cost.RepeatWeight)
			w.End()
			r.wait()
			if r.store.Exists(index) != repeat {
				r.t.Errorf("repeat: %t, built: %t", repeat, !repeat)
			}
		}
	})
}

func TestAQueryWithoutIndexesWishesOnlyForColumns(t *testing.T) {
	simulate(t, func(r rig) {
		index, column, w := r.index(), r.index(), r.Begin(true, true)
		column.Index = false
		w.Add(index, ample)
		w.Add(column, ample)
		w.End()
		r.wait()
		if r.store.Exists(index) || !r.store.Exists(column) || len(w.Indexes()) != 0 {
			r.t.Errorf("index: %t, column: %t, wished for %v", r.store.Exists(index), r.store.Exists(column), w.Indexes())
		}
	})
}

func TestAReplacedTableStartsWithNoWishes(t *testing.T) {
	simulate(t, func(r rig) {
		for range 20 {
			r.query(r.index(), least*0.9)
			r.wait()
			r.table.Release()
			r.table = st.Blank(r.t, r.store)
		}
		release, due := r.Hold(), r.index()
		r.query(due, ample)
		r.table.Release()
		release()
		r.wait()
		if builds, _ := r.Built(); builds != 0 || due.Builds.Load() != 0 {
			r.t.Errorf("%d indexes were built for tables that are gone", builds)
		}
	})
}

func TestBuildsRunOneAtATime(t *testing.T) {
	simulate(t, func(r rig) {
		const builds, each = 12, 5
		var running atomic.Int64
		var queries sync.WaitGroup
		for i := range builds {
			index := r.index()
			index.During = func(s *mem.Scope) {
				defer running.Add(-1)
				if n := running.Add(1); n > 1 || s.Threads() > 1 {
					r.t.Errorf("%d builds run, on %d threads", n, s.Threads())
				}
				working(each)(s)
			}
			queries.Go(func() {
				time.Sleep(time.Duration(i) * time.Millisecond)
				r.query(index, ample)
				r.wait()
			})
		}
		queries.Wait()
		if built, spent := r.Built(); built != builds || spent < builds*each*time.Millisecond {
			r.t.Errorf("%d builds took %v", built, spent)
		}
	})
}

func TestTheBestRepaidIsBuiltFirst(t *testing.T) {
	simulate(t, func(r rig) {
		var order []float64
		w := r.Begin(false, false)
		for _, times := range []float64{2, 5, 1, 3} {
			index := r.index()
			index.During = func(*mem.Scope) { order = append(order, times) }
			w.Add(index, times*ample)
		}
		w.End()
		r.wait()
		if !slices.Equal(order, []float64{5, 3, 2, 1}) {
			r.t.Errorf("built in the order %v", order)
		}
	})
}

func TestAMarginalBuildWaitsUntilNoQueryRuns(t *testing.T) {
	simulate(t, func(r rig) {
		index, running := r.index(), r.Begin(false, false)
		r.query(index, 2*least)
		pass()
		if index.Builds.Load() != 0 {
			r.t.Error("it was built beside a query")
		}
		running.End()
		pass()
		if !r.store.Exists(index) {
			r.t.Error("it was not built in an idle engine")
		}
	})
}

func TestABuildGivesWayToQueries(t *testing.T) {
	const work = 100
	for _, waited := range []bool{false, true} {
		simulate(t, func(r rig) {
			index := r.index()
			index.During = working(work)
			defer r.Begin(false, false).End()
			r.query(index, ample)
			least, most := 0.9*cost.BusyDuty, 1.1*cost.BusyDuty
			if waited {
				least, most = 0.9, 1
				r.wait()
			}
			pass()
			built, spent := r.Built()
			if duty := float64(work*time.Millisecond) / float64(spent); built != 1 || duty < least || duty > most {
				r.t.Errorf("waited for: %t; %d builds took %.2f of a thread", waited, built, duty)
			}
		})
	}
}

func TestAHoldStartsNoBuildUnlessSomeoneWaits(t *testing.T) {
	simulate(t, func(r rig) {
		defer r.Hold()()
		index := r.index()
		r.query(index, ample)
		pass()
		held := index.Builds.Load() == 0
		r.wait()
		if !held || !r.store.Exists(index) {
			r.t.Errorf("held: %t, built after Wait: %t", held, r.store.Exists(index))
		}
	})
}

func TestAFailedBuildIsForgotten(t *testing.T) {
	for name, spoil := range map[string]func(*st.Recipe){
		"error":   func(r *st.Recipe) { r.During = func(*mem.Scope) { fault.Fail(storage.ErrNotApplicable) } },
		"panic":   func(r *st.Recipe) { r.During = func(*mem.Scope) { panic("a fault") } },
		"no room": func(r *st.Recipe) { r.During = func(s *mem.Scope) { s.Charge(indexLimit) } },
	} {
		simulate(t, func(r rig) {
			failing, sound := r.index(), r.index()
			spoil(failing)
			for range 200 {
				r.query(failing, ample)
				r.query(sound, ample)
				r.wait()
			}
			tries := failing.Builds.Load()
			if tries < 1 || tries > 4 || r.store.Exists(failing) || r.store.Budget().Used() != int64(sound.Bytes) {
				r.t.Errorf("%s: it was tried %d times, and %d bytes are kept", name, tries, r.store.Budget().Used())
			}
		})
	}
}

func TestWaitAndCloseDoNotOutlastAnEndlessBuild(t *testing.T) {
	simulate(t, func(r rig) {
		index := r.index()
		index.During = working(1 << 40)
		r.query(index, ample)
		ctx, cancel := context.WithTimeout(r.t.Context(), time.Second)
		defer cancel()
		if err := r.Wait(ctx); !errors.Is(err, context.DeadlineExceeded) {
			r.t.Errorf("Wait gave %v", err)
		}
		r.Close()
		r.query(index, ample)
		r.wait()
		if index.Builds.Load() != 1 || r.store.Budget().Used() != 0 {
			r.t.Errorf("after Close there were %d builds, and %d bytes are kept", index.Builds.Load(), r.store.Budget().Used())
		}
	})
}

func TestPartialReadsAddUpToAWholeOne(t *testing.T) {
	simulate(t, func(r rig) {
		defer r.Hold()()
		data := st.Data{st.Ints("n", types.Int64, 1000, func(int) int64 { return 0 })}
		c := st.InFile(r.t, r.store, "t", st.WriteParquet(r.t, data.Arrow(), 100)).Columns[0]
		var repaid []bool
		for range 3 {
			w := r.Begin(false, false)
			w.Add(storage.Decoded{Column: c}, 400*c.DecodeCost())
			repaid = append(repaid, w.Repaid(c))
			w.End()
		}
		if !slices.Equal(repaid, []bool{false, false, true}) {
			r.t.Errorf("after each 400 rows of 1000: %v", repaid)
		}
	})
}
