package engine

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine/internal/sql"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// names is what the names in SQL stand for. They match in any letter case.
type names struct {
	store *storage.Store
	files *lru.Cache[sql.Files, *origin]

	mu      sync.RWMutex
	entries map[string]named
	version int64 // counts the changes to entries
}

// named is a table or a view.
type named struct {
	name  string
	table *origin
	view  *sql.Statement
}

func newNames(store *storage.Store) *names {
	const keptPatterns = 64
	files, _ := lru.NewWithEvict(keptPatterns, func(_ sql.Files, o *origin) { o.close() }) // fails only for no size
	return &names{store: store, files: files, entries: map[string]named{}}
}

func (n *names) find(name string) named {
	n.mu.RLock()
	defer n.mu.RUnlock()
	return n.entries[strings.ToLower(name)]
}

func (n *names) currentVersion() int64 {
	n.mu.RLock()
	defer n.mu.RUnlock()
	return n.version
}

func (n *names) all() []named {
	n.mu.RLock()
	defer n.mu.RUnlock()
	var all []named
	for _, entry := range n.entries {
		all = append(all, entry)
	}
	return all
}

// change gives a name a new meaning, or none, unless allow objects to the one it has.
func (n *names) change(name string, to named, allow func(old named) error) error {
	n.mu.Lock()
	key := strings.ToLower(name)
	old := n.entries[key]
	err := allow(old)
	if err == nil {
		delete(n.entries, key)
		if to.name != "" {
			n.entries[key] = to
		}
		n.version++
	}
	n.mu.Unlock()
	if err == nil && old.table != nil {
		old.table.close()
	}
	return err
}

func always(named) error { return nil }

func (n *names) clear() {
	for _, entry := range n.all() {
		_ = n.change(entry.name, named{}, always) // always allows it
	}
	n.files.Purge()
}

// pattern returns the origin of the files that a statement names.
func (n *names) pattern(files sql.Files) *origin {
	fresh := &origin{store: n.store, name: filepath.Base(files.Pattern), path: files.Pattern}
	if files.Parquet {
		fresh.options.Format = arrowio.FormatParquet
	}
	if known, found, _ := n.files.PeekOrAdd(files, fresh); found {
		return known
	}
	return fresh
}

// origin is where a table comes from: files, which are opened when needed and again when they have
// changed, or Arrow data.
type origin struct {
	store   *storage.Store
	name    string
	path    string
	options arrowio.Options

	mu     sync.Mutex
	table  *storage.Table
	closed bool
}

// errReplaced says that a table was dropped or replaced just as a query came to it.
var errReplaced = errors.New("the table has been replaced")

// acquire returns the table as it is now, retained.
func (o *origin) acquire(ctx context.Context) (*storage.Table, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return nil, errReplaced
	}
	if o.table != nil && o.table.Changed() {
		o.table.Release()
		o.table = nil
	}
	if o.table == nil {
		source, err := arrowio.OpenContext(ctx, o.path, o.options)
		if err != nil {
			return nil, err
		}
		o.table, err = o.store.FileTable(o.name, source)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", o.path, err)
		}
	}
	o.table.Retain()
	return o.table, nil
}

func (o *origin) close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.table != nil {
		o.table.Release()
	}
	o.table, o.closed = nil, true
}
