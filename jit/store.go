package jit

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/cache"
)

// The cache holds an entry for each plugin, and one for each plan that gives
// the name of the plugin it is in.
const (
	kindPlan     = "plan"
	kindPlugin   = "plugin"
	pluginSuffix = ".so"
)

// store gets plugins into and out of one cache folder.
type store struct {
	opts      Options
	allowance *allowance
	dir       atomic.Pointer[cache.Dir] // once opened
	goCommand atomic.Pointer[string]    // once found, and until a build fails
}

func newStore(opts Options) *store {
	s := &store{opts: opts, allowance: sharedAllowance}
	if opts.MaxPlugins != 0 {
		s.allowance = &allowance{limit: int64(max(opts.MaxPlugins, 0))}
	}
	return s
}

// folder returns the cache, if this host may load plugins from it.
func (s *store) folder() (*cache.Dir, error) {
	if err := host().unfit; err != nil {
		return nil, err
	}
	dir := s.dir.Load()
	if dir == nil {
		var err error
		dir, err = cache.Open(s.opts.CacheDir, cache.Options{MaxBytes: s.opts.CacheSize})
		if err != nil {
			if s.opts.CacheDir == "" {
				return nil, &fault{err, "set HOME or choose a cache folder"}
			}
			return nil, folderFault(err)
		}
		s.dir.Store(dir)
	}
	if err := dir.CheckPrivate(kindPlan, kindPlugin); err != nil {
		return nil, faultf("make it yours alone (chmod 700) or choose another", "refusing plugins in %w", err)
	}
	return dir, nil
}

// load returns a plan's function from the cache. If a build would help, the
// error wraps cache.ErrMiss.
func (s *store) load(id string, urgent bool) (Func, error) {
	dir, err := s.folder()
	if err != nil {
		return nil, err
	}
	name, path, err := locate(dir, id)
	if err != nil {
		return nil, err
	}
	p, err := loaded.open(name, path, s.allowance, urgent)
	if err != nil {
		return nil, err
	}
	found, err := p.Lookup(symbol(entryPoint, id))
	if err != nil {
		return nil, miss(err)
	}
	run, ok := found.(Func)
	if !ok {
		return nil, miss(errEntryPoint)
	}
	return run, nil
}

// locate finds and verifies the plugin that holds a plan.
func locate(dir *cache.Dir, id string) (name, path string, err error) {
	entry, err := dir.Get(kindPlan, id)
	if err != nil {
		return "", "", err
	}
	name = string(entry)
	m, err := dir.Map(context.Background(), kindPlugin, name+pluginSuffix)
	if err != nil {
		return "", "", miss(err)
	}
	defer m.Close()
	return name, m.Path(), loaded.rejection(m.Path())
}

// save stores a plugin before the plans that point to it.
func save(dir *cache.Dir, name string, content []byte, plans []plan) error {
	err := dir.Put(kindPlugin, name+pluginSuffix, content)
	for _, p := range plans {
		if err == nil {
			err = dir.Put(kindPlan, p.id, []byte(name))
		}
	}
	return err
}

func miss(cause error) error {
	if errors.Is(cause, cache.ErrMiss) {
		return cause
	}
	return fmt.Errorf("%w: %w", cache.ErrMiss, cause)
}

// unloadable explains why a plan that was just built does not load.
func unloadable(err error) error {
	var rejected rejectedError
	switch {
	case errors.As(err, &rejected):
		return faultf("build this program with the go command on PATH and no unusual flags", "a new plugin does not load: %w", rejected.error)
	case errors.Is(err, cache.ErrMiss):
		return faultf("raise the cache's size limit", "a new plugin left the cache before it was loaded")
	}
	return err
}
