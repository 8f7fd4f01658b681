package storage

import (
	"maps"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// View is one query's use of a Store. What it has found stays until it closes. One goroutine uses it,
// and its methods fail by fault.Fail.
type View struct {
	Scope *mem.Scope
	Clock *clock.Clock
	Options

	store    *Store
	optional bool              // it is an optional build's
	seen     map[Recipe]*entry // nil for what was not there
	pinned   []*entry
	used     []*entry // those whose values it has taken
}

// Options says what a view may use.
type Options struct {
	NoIndexes bool
	// Bare hides what is kept unless the query must read all of it anyway. The query then pins as little
	// as it can, and the rest can be dropped to give it room.
	Bare bool
	// Progress, if not nil, is told of each column that is loaded whole.
	Progress func(activity string) (done func())
}

// NewView returns a view, which must be closed.
func (s *Store) NewView(scope *mem.Scope, c *clock.Clock, options Options) *View {
	options.NoIndexes = options.NoIndexes || options.Bare || s.indexLimit <= 0
	return &View{Scope: scope, Clock: c, Options: options, store: s, seen: map[Recipe]*entry{}}
}

// Close lets go of what the view holds.
func (v *View) Close() { v.store.unpin(v.pinned) }

// Has reports whether a recipe's result is there for Get to give without building anything.
func (v *View) Has(r Recipe) bool {
	e, asked := v.seen[r]
	if !asked && !v.Bare {
		e = v.find(r)
	}
	return e != nil
}

// ForgetAbsences has the view look again for what it has not found. No block may be running.
func (v *View) ForgetAbsences() {
	maps.DeleteFunc(v.seen, func(_ Recipe, e *entry) bool { return e == nil })
}

func (v *View) find(r Recipe) *entry {
	e := v.store.pin(r)
	if e != nil && (e.Index && v.NoIndexes || e.Needs != nil && !v.Has(e.Needs)) {
		v.store.unpin([]*entry{e})
		e = nil
	}
	v.hold(r, e)
	return e
}

func (v *View) hold(r Recipe, e *entry) {
	v.seen[r] = e
	if e != nil {
		v.pinned = append(v.pinned, e)
	}
}

// Get returns a recipe's result, all of it fit to read. If it is not there, the caller waits for it to
// be built, and it is kept.
func (v *View) Get(r Recipe) Value {
	for {
		e := v.seen[r]
		if e == nil {
			e = v.findOrBuild(r)
		}
		value, verifier, ok := v.open(e)
		if ok && verifier.all(v.Scope) {
			return value
		}
		v.discard(e)
	}
}

// Peek returns the result of a recipe that the view Has, for a caller that will read little of it. If
// there is a verifier, each part must go through that before it is read.
func (v *View) Peek(r Recipe) (Value, *Verifier) {
	e := v.seen[r]
	if e == nil {
		return v.Get(r), nil
	}
	value, verifier, ok := v.open(e)
	if !ok {
		v.discard(e)
		fault.Fail(ErrDamaged)
	}
	return value, verifier
}

func (v *View) open(e *entry) (value Value, verifier *Verifier, ok bool) {
	if !slices.Contains(v.used, e) {
		v.used = append(v.used, e)
	}
	if e.file == nil {
		return e.value, nil, true
	}
	return v.openFile(e)
}

// findOrBuild has queries that need one column at once take turns, so that it is read once. An optional
// build may be paused for long, so no query waits for one.
func (v *View) findOrBuild(r Recipe) *entry {
	for {
		if e := v.find(r); e != nil {
			return e
		}
		if v.optional {
			return v.build(r)
		}
		done := v.store.claim(r)
		if done == nil {
			defer v.store.unclaim(r)
			return v.build(r)
		}
		select {
		case <-done:
		case <-v.Scope.Context().Done():
			v.Scope.Check()
		}
	}
}

func (v *View) build(r Recipe) *entry {
	phase := clock.Index
	if _, isColumn := r.(Decoded); isColumn {
		phase = clock.Load
	}
	defer v.Clock.Enter(v.Clock.Enter(phase))
	into := v.Scope.Lasting()
	defer into.Close()
	value := r.Build(v, into)
	e := v.store.add(r, value, into.Detach())
	v.hold(r, e)
	return e
}

// Indexes returns the indexes that the view has read.
func (v *View) Indexes() []Recipe {
	var indexes []Recipe
	for _, e := range v.used {
		if e.Index {
			indexes = append(indexes, e.recipe)
		}
	}
	return indexes
}

// HoldsMemory reports whether the view has pinned memory that a Bare one might do without.
func (v *View) HoldsMemory() bool {
	return !v.Bare && slices.ContainsFunc(v.pinned, func(e *entry) bool { return e.bytes > 0 })
}
