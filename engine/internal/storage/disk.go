package storage

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/cache"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

// What a query has used can be saved in the cache, for other processes to map. Each value is an entry
// named by a digest of its recipe and of its files' versions, so one that is out of date is simply never
// asked for. Each table has a list of the names that have been saved, which spares a query from looking
// for the many that have not.
const (
	dataKind = "data"
	listKind = "stored"
	// diskFormat changes with the layout of a value, or with how one is made from a file.
	diskFormat = 2
)

// Disk returns a function that opens a cache folder once, if it is fit to hold data.
func Disk(dir string, maxBytes int64) func() (*cache.Dir, error) {
	return sync.OnceValues(func() (*cache.Dir, error) {
		d, err := cache.Open(dir, cache.Options{MaxBytes: maxBytes})
		if err != nil {
			return nil, err
		}
		return d, d.CheckPrivate(dataKind, listKind)
	})
}

func digest(text string) string {
	sum := sha256.Sum256(fmt.Appendln(nil, diskFormat, runtime.GOARCH, cost.Tiny, text))
	return hex.EncodeToString(sum[:16])
}

// identity returns what a column is to every process, and false if it does not come from files.
func (c *Column) identity() (string, bool) {
	if c == nil {
		return "", true
	}
	if source := c.source(); source != nil {
		return fmt.Sprint(source.Version(), c.path, c.Type), true
	}
	text := c.Type.String()
	for _, part := range c.parts {
		identity, ok := part.identity()
		if !ok {
			return "", false
		}
		text += "(" + identity + ")"
	}
	return text, c.parts != nil && c.derive == nil // a function may be mended in another release
}

// nameOf returns a recipe's name in the cache, or "" if it can have none.
func nameOf(r Recipe, d Description) string {
	text := fmt.Sprintf("%T %T %s", r, d.Needs, d.Variant)
	for _, c := range d.Columns {
		identity, ok := c.identity()
		if !ok {
			return ""
		}
		text += ";" + identity
	}
	return digest(text)
}

// owner returns the table that lists a recipe.
func (d Description) owner() *Table { return d.Columns[0].tables[0] }

// readList returns the names in a table's list. A list that cannot be read has none.
func (s *Store) readList(t *Table) map[string]bool {
	names := map[string]bool{}
	if s.disk == nil {
		return names
	}
	if dir, err := s.disk(); err == nil {
		text, _ := dir.Get(listKind, digest(t.source.Version()))
		for name := range strings.FieldsSeq(string(text)) {
			names[name] = true
		}
	}
	if len(names) > 0 {
		s.anySaved.Store(true)
	}
	return names
}

// savedAs returns the name under which a recipe's result is probably on disk, or "".
func (s *Store) savedAs(r Recipe) string {
	if !s.anySaved.Load() {
		return ""
	}
	d := r.Describe()
	names := d.owner().saved.Load()
	if names == nil || len(*names) == 0 {
		return ""
	}
	if name := nameOf(r, d); (*names)[name] {
		return name
	}
	return ""
}

// file is an entry's value on disk. It is mapped when a query first reads it.
type file struct {
	name     string
	once     sync.Once
	mapping  *cache.Mapping
	value    Value // nil if it cannot be read
	opens    atomic.Int64
	verified atomic.Bool // all of it
}

// mapping is a file that stays mapped for as long as its tables live, since other values may have come
// to point into it.
type mapping struct {
	*cache.Mapping
	Description
}

func (s *Store) mapFile(e *entry) {
	f := e.file
	_ = fault.Catch(func() { // a file that cannot be read has no value
		f.mapping = fault.Must(fault.Must(s.disk()).Open(dataKind, f.name))
		s.mu.Lock()
		s.mappings = append(s.mappings, mapping{f.mapping, e.Description})
		s.mu.Unlock()
		value := e.recipe.Empty()
		value.Transfer(&Archive{in: f.mapping})
		f.value = value
	})
}

func (s *Store) unmap(t *Table) {
	s.mappings = slices.DeleteFunc(s.mappings, func(m mapping) bool {
		gone := m.dependsOn(t)
		if gone {
			_ = m.Close() // nothing could be done about it
		}
		return gone
	})
}

// discard forgets an entry whose file is missing or damaged. It can then be built like any other.
func (v *View) discard(e *entry) {
	v.seen[e.recipe] = nil
	s := v.store
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.entries[e.recipe] == e {
		delete(s.entries, e.recipe)
	}
	names := maps.Clone(*e.owner().saved.Load())
	delete(names, e.file.name)
	e.owner().saved.Store(&names)
}

// Save writes to the cache all that the view has found or built of tables from files. It skips the
// names in saved, and adds to them.
func (v *View) Save(saved map[string]bool) error {
	dir, err := v.store.disk()
	if err != nil {
		return err
	}
	lists := map[*Table]map[string]bool{}
	for _, e := range v.pinned {
		name := nameOf(e.recipe, e.Description)
		if name == "" || saved[name] {
			continue
		}
		// What is on disk already is read back, so that a damaged or evicted copy is made again.
		var value Value
		err := fault.Catch(func() { value = v.Get(e.recipe) })
		if err == nil && v.seen[e.recipe].file == nil {
			err = dir.Write(v.Scope.Context(), dataKind, name, func(w io.Writer) error {
				return fault.Catch(func() { value.Transfer(&Archive{out: w}) })
			})
		}
		if err != nil {
			return err
		}
		if lists[e.owner()] == nil {
			lists[e.owner()] = v.store.readList(e.owner())
		}
		saved[name], lists[e.owner()][name] = true, true
	}
	for t, names := range lists {
		err = errors.Join(err, dir.Put(listKind, digest(t.source.Version()), []byte(strings.Join(slices.Sorted(maps.Keys(names)), "\n"))))
	}
	return err
}
