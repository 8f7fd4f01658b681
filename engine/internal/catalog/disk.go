package catalog

import (
	"context"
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

	"github.com/trefoil-engine/trefoil/cache"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

// What a query has used can be saved in the cache, for other processes to map. Each thing is an entry
// named by a digest of how it was made and of its files' versions, so one that is out of date is
// simply never asked for. Each table has a list of the things that are worth having.
const (
	dataKind = "data"
	listKind = "stored"
	// diskFormat changes with the layout of a thing, or with how one is made from a file.
	diskFormat = 1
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
	sum := sha256.Sum256(fmt.Appendln(nil, diskFormat, runtime.GOARCH, text))
	return hex.EncodeToString(sum[:16])
}

// identity returns what a column is to every process, and false if it does not come from files.
func (c *Column) identity() (string, bool) {
	if c == nil {
		return "", true
	}
	if source := c.source(); source != nil {
		return fmt.Sprint(source.Version(), c.index, c.Type), true
	}
	if c.base != nil {
		base, ok := c.base.identity()
		order := c.order.name()
		return base + " by " + order, ok && order != ""
	}
	text := c.Type.String()
	for _, part := range c.parts {
		identity, ok := part.identity()
		if text += "(" + identity + ")"; !ok {
			return "", false
		}
	}
	return text, c.parts != nil
}

// name returns the key's name in the cache, or "" if it can have none.
func (k key) name() string {
	text := fmt.Sprint(k.sort, k.root, k.leaf)
	for _, coding := range k.codings {
		for _, c := range []*Column{coding.Column, coding.Anchor} {
			identity, ok := c.identity()
			if text += ";" + identity; !ok {
				return ""
			}
		}
	}
	return digest(text)
}

// owner returns the table that lists the key.
func (k key) owner() *Table { return k.codings[0].Column.tables[0] }

// readList returns the names in a table's list. A list that cannot be read has none.
func (s *Store) readList(t *Table) map[string]bool {
	names := map[string]bool{}
	if dir, err := s.disk(); err == nil {
		text, _ := dir.Get(listKind, digest(t.source.Version()))
		for name := range strings.FieldsSeq(string(text)) {
			names[name] = true
		}
	}
	return names
}

// listed reports whether a thing has been found worth having, and so is probably on disk.
func (s *Store) listed(k key) bool {
	names := k.owner().listed.Load()
	return s.disk != nil && names != nil && len(*names) > 0 && (*names)[k.name()]
}

// mapped returns a thing from the cache, if it is there and whole. The mapping lasts as long as the
// table does, since other things may come to point into it.
func (s *Store) mapped(ctx context.Context, k key) (t thing, found bool) {
	if !s.listed(k) {
		return t, false
	}
	dir, err := s.disk()
	if err != nil {
		return t, false
	}
	s.mu.Lock()
	mapping := s.mappings[k]
	s.mu.Unlock()
	if mapping == nil {
		if mapping, err = dir.Map(ctx, dataKind, k.name()); err != nil {
			return t, false
		}
		s.mu.Lock()
		s.mappings[k] = mapping
		s.mu.Unlock()
	}
	return t, fault.Catch(func() { (&archive{in: mapping.Bytes()}).thing(k, &t) }) == nil
}

// Save writes to the cache all that the query has used of tables from files. It skips the names in
// saved, and adds to them.
func (s *Session) Save(saved map[string]bool) error {
	dir, err := s.store.disk()
	if err != nil {
		return err
	}
	used := maps.Clone(s.worth)
	for k, e := range s.pinned {
		if used[k] = true; k.name() == "" || saved[k.name()] || e.mapped {
			continue
		}
		saved[k.name()] = true
		err := dir.Write(s.Scope.Context(), dataKind, k.name(), func(w io.Writer) error {
			return fault.Catch(func() { (&archive{out: w}).thing(k, new(e.thing)) })
		})
		if err != nil {
			return err
		}
	}
	lists := map[*Table]map[string]bool{}
	for k, worth := range used {
		// An index that was wanted and never built would be built by every process that saw it listed.
		if t := k.owner(); worth && k.name() != "" && (s.pinned[k] != nil || k.sort == keysSort && k.codings[0].Anchor == nil || k.sort == sortedSort) {
			if lists[t] == nil {
				lists[t] = s.store.readList(t)
			}
			lists[t][k.name()] = true
		}
	}
	for t, names := range lists {
		t.listed.Store(&names)
		err = errors.Join(err, dir.Put(listKind, digest(t.source.Version()), []byte(strings.Join(slices.Sorted(maps.Keys(names)), "\n"))))
	}
	return err
}
