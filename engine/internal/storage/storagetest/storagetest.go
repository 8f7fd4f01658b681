// Package storagetest makes stores, tables and recipes for the tests of storage and of what reads it.
package storagetest

import (
	"fmt"
	"os"
	"os/exec"
	"sync/atomic"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// RunTiny is a TestMain under which every threshold is shrunk, so that small tables take the paths of
// large ones. Thresholds are fixed when a process starts, so the tests run in another.
func RunTiny(m *testing.M) {
	if cost.Tiny {
		os.Exit(m.Run())
	}
	tests := exec.Command(os.Args[0], os.Args[1:]...)
	tests.Env, tests.Stdout, tests.Stderr = append(os.Environ(), cost.TinyVariable+"=1"), os.Stdout, os.Stderr
	if err := tests.Run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// Check ends the test if there is an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Ample is more memory than any test needs.
const Ample = 1 << 30

// NewStore returns a store with no disk. When the test ends, nothing may be left pinned or charged.
func NewStore(t testing.TB, memoryLimit, indexLimit int64) *storage.Store {
	return checked(t, storage.NewStore(memoryLimit, indexLimit, nil))
}

// NewStoreIn is NewStore with ample memory and a cache folder. Each one stands for another process.
func NewStoreIn(t testing.TB, dir string) *storage.Store {
	return checked(t, storage.NewStore(Ample, Ample, storage.Disk(dir, 0)))
}

func checked(t testing.TB, s *storage.Store) *storage.Store {
	t.Cleanup(func() {
		s.Clear()
		if used := s.Budget().Used(); used != 0 {
			t.Errorf("%d bytes are still charged", used)
		}
	})
	return s
}

// Try gives work a view, as a query has, and returns its failure.
func Try(t testing.TB, s *storage.Store, options storage.Options, work func(*storage.View)) error {
	const threads = 2
	scope := s.Budget().NewScope(t.Context(), threads)
	defer scope.Close()
	view := s.NewView(scope, new(clock.Clock), options)
	defer view.Close()
	return fault.Catch(func() { work(view) })
}

// Query is Try for work that must not fail.
func Query(t testing.TB, s *storage.Store, work func(*storage.View)) {
	t.Helper()
	err := Try(t, s, storage.Options{}, work)
	if internal, ok := err.(*fault.InternalError); ok { //nolint:errorlint // Catch does not wrap
		t.Fatalf("%v\n%s", err, internal.Stack)
	}
	Check(t, err)
}

// Recipe is one whose size, cost and behaviour a test chooses. Its pointer is a storage.Recipe.
type Recipe struct {
	storage.Description
	// During, if not nil, is called in each build once that has taken Bytes of memory.
	During func(*mem.Scope)
	Builds atomic.Int64 // that have started
}

// NewIndex returns the recipe for an index on a column.
func NewIndex(c *storage.Column, bytes int, buildCost float64) *Recipe {
	return &Recipe{Description: storage.Description{Columns: []*storage.Column{c}, Index: true, Bytes: bytes, Cost: buildCost}}
}

func (r *Recipe) String() string { return fmt.Sprintf("%d bytes on %s", r.Bytes, r.Columns[0].Name) }

// Describe implements storage.Recipe.
func (r *Recipe) Describe() storage.Description { return r.Description }

// Build implements storage.Recipe.
func (r *Recipe) Build(_ *storage.View, into *mem.Scope) storage.Value {
	r.Builds.Add(1)
	into.Charge(int64(r.Bytes))
	if r.During != nil {
		r.During(into)
	}
	return r.Empty()
}

// Empty implements storage.Recipe.
func (r *Recipe) Empty() storage.Value { return storage.EmptyValues(r.Columns[0].Type) }
