package engine_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trefoil-engine/trefoil/engine"
)

var soakQueries = flag.Int("soak", 600, "how many queries the soak test runs; a tenth as many shapes")

// shape is a query with its answer on each of the two versions of its tables.
type shape struct {
	sql     string
	answers map[string]bool
}

// usage is what must not grow in a long-lived process.
type usage struct {
	heapMiB           float64
	goroutines, files int
}

func measureUsage(t *testing.T, e *engine.Engine) usage {
	check(t, e.Wait(t.Context()))
	runtime.GC()
	runtime.GC() // the second empties the pools
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return usage{float64(stats.HeapAlloc) / (1 << 20), runtime.NumGoroutine(), openFiles(t)}
}

// openFiles counts the process's descriptors, or none on Windows. It reads only their
// names: os.ReadDir also looks each one up, which macOS refuses for some.
func openFiles(t *testing.T) int {
	if runtime.GOOS == "windows" {
		return 0
	}
	folder := must(os.Open("/dev/fd"))(t)
	defer folder.Close()
	return len(must(folder.Readdirnames(-1))(t))
}

// TestSoak runs random queries from eight goroutines, while some are cancelled and a table keeps
// changing between two versions. Every answer must be right for one of them.
func TestSoak(t *testing.T) {
	const rounds, goroutines = 4, 8
	d := dice{rand.New(rand.NewPCG(99, 0))}
	e := open(t, engine.Options{CacheDir: t.TempDir() + "/cache"})
	var tables []*naiveTable
	for i, rows := range []int{12, 7, 9, 16, 20, 30, 90, 5000} {
		tables = append(tables, d.table(fmt.Sprint("t", i), rows))
		tables[i].register(t, e)
	}
	versions := []naiveTable{*tables[0], *d.table("t0", 14)}
	shapes := drawShapes(d, tables, versions, *soakQueries/10)

	var cancelled, replaced atomic.Int64
	var usages []usage
	for round := range rounds {
		var group sync.WaitGroup
		for g := range goroutines {
			group.Go(func() {
				d := dice{rand.New(rand.NewPCG(uint64(round), uint64(g)))}
				for i := g; i < *soakQueries/rounds; i += goroutines {
					if d.oneIn(50) {
						versions[d.IntN(2)].register(t, e)
						replaced.Add(1)
					}
					if !shapes[(round**soakQueries/rounds+i)%len(shapes)].run(t, e, d) {
						cancelled.Add(1)
					}
				}
			})
		}
		group.Wait()
		usages = append(usages, measureUsage(t, e))
		t.Logf("after %d queries of %d shapes, %d cancelled, %d replacements: %+v",
			(round+1)**soakQueries/rounds, len(shapes), cancelled.Load(), replaced.Load(), usages[round])
	}
	// The first round fills the caches.
	if early, late := usages[1], usages[rounds-1]; late.heapMiB > early.heapMiB*1.15+8 || late.goroutines > early.goroutines+2 || late.files > early.files {
		t.Errorf("usage grew from %+v to %+v", early, late)
	}
}

func drawShapes(d dice, tables []*naiveTable, versions []naiveTable, n int) (shapes []shape) {
	for seen := map[string]bool{}; len(shapes) < n; {
		q, answers, usable := d.query(tables), map[string]bool{}, true
		for _, version := range versions {
			*tables[0] = version
			rows, size, ok := q.answer()
			answers[fmt.Sprint(rows)], usable = true, usable && ok && size > 0
		}
		if usable && !seen[q.sql()] {
			seen[q.sql()], shapes = true, append(shapes, shape{q.sql(), answers})
		}
	}
	return shapes
}

// run checks the shape's answer, and reports whether it came before a deadline that it may be given.
func (s shape) run(t *testing.T, e *engine.Engine, d dice) bool {
	patience := time.Hour
	if d.oneIn(10) {
		patience = time.Duration(d.IntN(3000)) * time.Microsecond
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	got, _, err := answer(ctx, e, s.sql)
	if errors.Is(err, context.DeadlineExceeded) {
		return false
	}
	slices.Sort(got)
	if err != nil || !s.answers[fmt.Sprint(got)] {
		t.Errorf("%s\ngave %v, %v", s.sql, got, err)
	}
	return true
}
