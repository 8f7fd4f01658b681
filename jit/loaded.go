package jit

import (
	"errors"
	"os"
	"plugin"
	"sync"
	"sync/atomic"
)

const defaultMaxPlugins = 400

// errReserved is no fault: the program gets its plugin if it becomes hot.
var errReserved = errors.New("the last plugins are reserved for hot programs")

// allowance counts loaded plugins against a cap.
type allowance struct {
	limit int64
	used  atomic.Int64
}

var sharedAllowance = &allowance{limit: defaultMaxPlugins}

// check tells whether one more plugin may be loaded.
func (a *allowance) check(urgent bool) error {
	switch used := a.used.Load(); {
	case used >= a.limit:
		return faultf("raise the cap, or prepare the queries so that many share a plugin",
			"the cap of %d loaded plugins is reached", a.limit)
	case !urgent && used >= a.limit-a.limit/4:
		return errReserved
	}
	return nil
}

// loaded is what this process has opened. Like the runtime's own list it is
// global, since one plugin cannot be opened from two cache folders.
var loaded = registry{plugins: map[string]*plugin.Plugin{}, rejected: map[string]error{}, spoiled: map[string]bool{}}

type registry struct {
	mu       sync.Mutex
	plugins  map[string]*plugin.Plugin // by name
	rejected map[string]error          // by path: files that did not open
	spoiled  map[string]bool           // their names, under which nothing will open now
}

func (r *registry) rejection(path string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.rejected[path]
}

// open loads the verified file at path, unless its name is loaded already.
func (r *registry) open(name, path string, a *allowance, urgent bool) (*plugin.Plugin, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if p := r.plugins[name]; p != nil {
		return p, nil
	}
	if err := a.check(urgent); err != nil {
		return nil, err
	}
	p, err := plugin.Open(path)
	if err != nil {
		if _, gone := os.Stat(path); gone != nil {
			return nil, miss(gone) // evicted since it was verified
		}
		r.rejected[path], r.spoiled[name] = miss(rejectedError{err}), true
		return nil, r.rejected[path]
	}
	a.used.Add(1)
	r.plugins[name] = p
	return p, nil
}

// rejectedError is the loader's reason to refuse an intact file.
type rejectedError struct{ error }

// nameFor names a plugin by its plans, avoiding the names that are spoiled.
func (r *registry) nameFor(plans []plan) string {
	ids := make([]string, len(plans))
	for i, p := range plans {
		ids[i] = p.id
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	name := digest(ids...)
	for r.spoiled[name] {
		name = digest(name)
	}
	return name
}
