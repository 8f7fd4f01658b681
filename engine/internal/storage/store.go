package storage

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/cache"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Store holds what is kept between queries, and drops the least recently used when memory is short.
// It is safe for concurrent use.
type Store struct {
	budget     *mem.Budget
	indexLimit int64
	disk       func() (*cache.Dir, error) // nil if there is none
	anySaved   atomic.Bool                // some table has a list on disk

	mu         sync.Mutex
	entries    map[Recipe]*entry
	loading    map[Recipe]chan struct{} // what a query is building; closed when it is done or has failed
	composed   map[string]*Column       // unions and derived columns, so that each has one identity
	mappings   []mapping
	optional   *optionalBuild
	indexBytes int64
	now        Time
}

// Time counts the uses of a store.
type Time int64

// entry is something that is kept.
type entry struct {
	recipe Recipe
	Description
	bytes int64 // counted against the budget; none if it lies in a file of the cache

	// Store.mu guards these.
	pins int // the views that hold it
	used Time

	value Value // nil if it is on disk
	file  *file // nil if it is not
}

// NewStore returns a store within a memory limit, of which indexes may take indexLimit.
func NewStore(memoryLimit, indexLimit int64, disk func() (*cache.Dir, error)) *Store {
	s := newStore(indexLimit, disk)
	s.budget = mem.NewBudget(memoryLimit, s.reclaim)
	return s
}

func newStore(indexLimit int64, disk func() (*cache.Dir, error)) *Store {
	return &Store{indexLimit: indexLimit, disk: disk, entries: map[Recipe]*entry{}, loading: map[Recipe]chan struct{}{}, composed: map[string]*Column{}}
}

// Fresh returns an empty store, as a new process has, within the same memory. It must be cleared.
func (s *Store) Fresh() *Store {
	fresh := newStore(s.indexLimit, nil)
	fresh.budget = s.budget
	return fresh
}

// Budget returns the count of the engine's memory.
func (s *Store) Budget() *mem.Budget { return s.budget }

// Now returns a time that every later use of an entry is after.
func (s *Store) Now() Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.now
}

// Exists reports whether a recipe's result is kept, or something that takes its place.
func (s *Store) Exists(r Recipe) bool {
	if decoded, ok := r.(Decoded); ok && s.Exists(Dictionary(decoded)) {
		return true
	}
	s.mu.Lock()
	e := s.entries[r]
	s.mu.Unlock()
	return e != nil || s.savedAs(r) != ""
}

// Cost returns the time that it would take to build a recipe now, with the reading of its columns.
func (s *Store) Cost(d Description) float64 {
	total := d.Cost
	for i, c := range d.Columns {
		if c != nil && !slices.Contains(d.Columns[:i], c) && !s.Exists(Decoded{c}) {
			total += c.DecodeCost() * float64(c.Rows)
		}
	}
	return total
}

// pin returns the entry for a recipe, in memory or on disk, or nil. It stays until unpin.
func (s *Store) pin(r Recipe) *entry {
	s.mu.Lock()
	defer s.mu.Unlock()
	e := s.entries[r]
	if e == nil {
		name := s.savedAs(r)
		if name == "" {
			return nil
		}
		e = &entry{recipe: r, Description: r.Describe(), file: &file{name: name}}
		s.entries[r] = e
	}
	s.use(e)
	return e
}

func (s *Store) use(e *entry) {
	s.now++
	e.pins, e.used = e.pins+1, s.now
}

// add keeps a value whose bytes are counted against the budget already, and returns its entry, pinned.
// If another build has finished first, that one is kept.
func (s *Store) add(r Recipe, value Value, bytes int64) *entry {
	s.mu.Lock()
	defer s.mu.Unlock()
	e := s.entries[r]
	if e != nil && e.file == nil {
		s.budget.Release(bytes)
	} else {
		e = &entry{recipe: r, Description: r.Describe(), value: value, bytes: bytes}
		s.entries[r] = e
		if e.Index {
			s.indexBytes += bytes
		}
	}
	s.use(e)
	return e
}

// unpin ends a view's hold on entries, and drops those that have been replaced.
func (s *Store) unpin(entries []*entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range entries {
		e.pins--
	}
	for _, e := range entries {
		if decoded, ok := e.recipe.(Decoded); ok && e.pins == 0 && s.entries[Dictionary(decoded)] != nil {
			s.drop(e)
		}
	}
}

// drop removes an entry, and those that need it. A view that holds one of those holds this one too.
func (s *Store) drop(e *entry) {
	if s.entries[e.recipe] != e {
		return
	}
	delete(s.entries, e.recipe)
	if e.Index {
		s.indexBytes -= e.bytes
	}
	s.budget.Release(e.bytes)
	for _, other := range s.entries {
		if other.Needs == e.recipe {
			s.drop(other)
		}
	}
}

// evict drops entries that no view holds and that may go, until it has freed so many bytes, and returns
// how many it has. Indexes go before columns, since a query can do without them.
func (s *Store) evict(bytes int64, mayGo func(*entry) bool) (freed int64) {
	var idle []*entry
	for _, e := range s.entries {
		if e.pins == 0 && e.bytes > 0 && mayGo(e) {
			idle = append(idle, e)
		}
	}
	slices.SortFunc(idle, func(a, b *entry) int {
		switch {
		case a.Index == b.Index:
			return cmp.Compare(a.used, b.used)
		case a.Index:
			return -1
		}
		return 1
	})
	for _, e := range idle {
		if freed < bytes {
			freed += e.bytes
			s.drop(e)
		}
	}
	return freed
}

// reclaim frees memory for a query, and reports whether it could free any.
func (s *Store) reclaim(bytes int64) bool {
	if s.stopOptional(func(Description) bool { return true }) {
		return true
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.evict(bytes, func(*entry) bool { return true }) > 0
}

// Clear drops all that no view holds.
func (s *Store) Clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.evict(math.MaxInt64, func(*entry) bool { return true })
}

// forget drops all that depends on a table, which no query holds any more.
func (s *Store) forget(t *Table) {
	s.stopOptional(func(d Description) bool { return d.dependsOn(t) })
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range s.entries {
		if e.dependsOn(t) {
			s.drop(e)
		}
	}
	s.unmap(t)
	maps.DeleteFunc(s.composed, func(_ string, c *Column) bool { return slices.Contains(c.tables, t) })
}

// claim returns nil if the caller is to build a recipe and then call unclaim. Otherwise another query
// is at it, and the channel closes when that is over.
func (s *Store) claim(r Recipe) <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if done := s.loading[r]; done != nil {
		return done
	}
	s.loading[r] = make(chan struct{})
	return nil
}

func (s *Store) unclaim(r Recipe) {
	s.mu.Lock()
	defer s.mu.Unlock()
	close(s.loading[r])
	delete(s.loading, r)
}
