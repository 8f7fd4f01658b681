package catalog

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/trefoil-engine/trefoil/cache"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// Store keeps things between queries, and drops the least recently used when memory is short.
type Store struct {
	budget     *mem.Budget
	indexLimit int64
	disk       func() (*cache.Dir, error)

	mu         sync.Mutex
	entries    map[key]*entry
	demand     map[key]int        // how many queries have wished for something that is not there
	derived    map[string]*Column // unions and sorted columns, so that each has one name
	mappings   map[key]*cache.Mapping
	indexBytes int64
	now        int64
}

// NewStore returns a store within a memory limit, of which indexes may take indexLimit.
func NewStore(memoryLimit, indexLimit int64, disk func() (*cache.Dir, error)) *Store {
	s := &Store{indexLimit: indexLimit, disk: disk, mappings: map[key]*cache.Mapping{},
		entries: map[key]*entry{}, demand: map[key]int{}, derived: map[string]*Column{}}
	s.budget = mem.NewBudget(memoryLimit, s.evict)
	return s
}

// Budget returns the count of the engine's memory.
func (s *Store) Budget() *mem.Budget { return s.budget }

// sort is a sort of thing that is kept. Those from domainSort on are indexes.
type sort uint8

const (
	columnSort sort = iota
	dictionarySort
	statisticsSort
	repetitionSort
	domainSort
	keysSort
	setSort
	trieSort
	sortedSort
	signaturesSort
)

// MaxKeptLevels is the depth of the deepest trie that is kept.
const MaxKeptLevels = 3

// key says what an entry was made from, and how.
type key struct {
	sort    sort
	codings [MaxKeptLevels]Coding
	root    ir.Rep
	leaf    ir.Rep
}

func keyOf(sort sort, coding Coding) key {
	return key{sort: sort, codings: [MaxKeptLevels]Coding{coding}}
}

func (k key) isIndex() bool { return k.sort >= domainSort }

func (k key) dependsOn(t *Table) bool {
	return slices.ContainsFunc(k.codings[:], func(c Coding) bool {
		return c.Column != nil && slices.Contains(c.Column.tables, t) || c.Anchor != nil && slices.Contains(c.Anchor.tables, t)
	})
}

// thing is what an entry holds: the field that goes with its sort.
type thing struct {
	column     *column.Column
	statistics *Statistics
	repetition float64
	domain     *Domain
	keys       []int32
	set        Set
	trie       *trie.Trie
	signatures kernel.Bigrams
}

type entry struct {
	thing
	key    key
	ready  chan struct{} // closed when it is built, or has failed
	scope  *mem.Scope    // nil until it is built
	bytes  int64
	mapped bool // it lies in a file of the cache, and costs no memory of ours
	pins   int  // queries that use it
	used   int64
}

// claim pins the entry for a key. If there was none, the caller must build it and call finish.
func (s *Store) claim(k key) (e *entry, build bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if e = s.entries[k]; e == nil {
		e, build = &entry{key: k, ready: make(chan struct{})}, true
		s.entries[k] = e
	}
	s.now++
	e.pins, e.used = e.pins+1, s.now
	return e, build
}

// finish records an entry as built in a scope or, with none, as failed.
func (s *Store) finish(e *entry, scope *mem.Scope) {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer close(e.ready)
	if scope == nil {
		delete(s.entries, e.key)
		return
	}
	e.scope, e.bytes = scope, scope.Bytes()
	delete(s.demand, e.key)
	if e.key.isIndex() {
		s.indexBytes += e.bytes
	}
}

// unpin ends a query's use of entries, and brings the indexes back within their limit.
func (s *Store) unpin(entries map[key]*entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range entries {
		e.pins--
	}
	if s.indexBytes > s.indexLimit {
		for _, e := range s.idle() {
			if e.key.isIndex() && s.indexBytes > s.indexLimit {
				s.drop(e)
			}
		}
	}
}

// idle returns the entries that no query uses, in the order to drop them: indexes before columns.
func (s *Store) idle() []*entry {
	idle := slices.DeleteFunc(slices.Collect(maps.Values(s.entries)), func(e *entry) bool { return e.pins > 0 })
	slices.SortFunc(idle, func(a, b *entry) int {
		return cmp.Or(cmp.Compare(min(b.key.sort, domainSort), min(a.key.sort, domainSort)), cmp.Compare(a.used, b.used))
	})
	return idle
}

func (s *Store) drop(e *entry) {
	delete(s.entries, e.key)
	if e.key.isIndex() {
		s.indexBytes -= e.bytes
	}
	e.scope.Close()
}

// evict frees about this many bytes, and reports whether it could free any.
func (s *Store) evict(bytes int64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	freed := int64(0)
	for _, e := range s.idle() {
		if freed < bytes {
			freed += e.bytes
			s.drop(e)
		}
	}
	return freed > 0
}

// forget drops all that depends on a table, which no query holds any more.
func (s *Store) forget(t *Table) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, e := range s.entries {
		if e.key.dependsOn(t) {
			s.drop(e)
		}
	}
	for k, mapping := range s.mappings {
		if k.dependsOn(t) {
			delete(s.mappings, k)
			_ = mapping.Close() // nothing could be done about it
		}
	}
	maps.DeleteFunc(s.demand, func(k key, _ int) bool { return k.dependsOn(t) })
	maps.DeleteFunc(s.derived, func(_ string, c *Column) bool { return slices.Contains(c.tables, t) })
}

// Fresh returns an empty store, as a new process has, within the same memory. It must be cleared.
func (s *Store) Fresh() *Store {
	fresh := NewStore(0, s.indexLimit, nil)
	fresh.budget = s.budget
	return fresh
}

// Clear drops all that no query uses.
func (s *Store) Clear() { s.evict(math.MaxInt64) }

// discard unpins an entry, and drops it if no other query uses it.
func (s *Store) discard(e *entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if e.pins--; e.pins == 0 {
		s.drop(e)
	}
}

// intern returns the first column that was given this name.
func (s *Store) intern(name string, c *Column) *Column {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.derived[name] == nil {
		s.derived[name] = c
	}
	return s.derived[name]
}

// wish reports whether an entry exists, and otherwise adds to its demand and returns that.
func (s *Store) wish(k key, more int) (exists bool, demand int) {
	if s.listed(k) {
		return true, 0
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.entries[k] != nil {
		return true, 0
	}
	if more > 0 {
		s.demand[k] += more
	}
	return false, s.demand[k]
}
