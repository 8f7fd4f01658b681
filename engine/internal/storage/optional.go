package storage

import (
	"context"
	"errors"

	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

// An optional build is one that no query waits for. It must never be the reason that a query fails,
// so it takes only memory that is free or stale, and is stopped as soon as a query runs short.

// ErrNoRoom says that an optional build was not started, or its result not kept, for lack of memory.
var ErrNoRoom = errors.New("there is no room to keep it")

type optionalBuild struct {
	Description
	stop context.CancelFunc
	done chan struct{} // closed when it has given back all that it does not keep
}

// BuildOptional builds a recipe on the calling goroutine, and keeps its result. To make room it drops
// only what has not been used since a time. It calls pause every millisecond or so, which may block
// until its context ends. Calls must not overlap.
func (s *Store) BuildOptional(ctx context.Context, r Recipe, since Time, pause func(context.Context)) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	build := &optionalBuild{r.Describe(), stop, make(chan struct{})}
	if err := s.beginOptional(build, since); err != nil {
		return err
	}
	defer s.endOptional(build)
	scope := s.budget.NewOptionalScope(ctx, func() { pause(ctx) })
	defer scope.Close()
	v := s.NewView(scope, new(clock.Clock), Options{})
	v.optional = true
	err := fault.Catch(func() {
		if build.Needs != nil {
			v.Get(build.Needs)
		}
		v.Get(r)
	})
	v.Close()
	if err != nil {
		return err
	}
	return s.trim(r, since)
}

func (s *Store) beginOptional(build *optionalBuild, since Time) error {
	const withScratch = 2 // times the size of the result
	s.mu.Lock()
	defer s.mu.Unlock()
	// A table's last reference goes before forget takes the lock, so one of the two sees the other.
	if build.Dropped() {
		return context.Canceled
	}
	bytes := int64(build.Bytes)
	if build.Index && !s.makeRoom(s.indexBytes+bytes-s.indexLimit, since, true) || !s.makeRoom(withScratch*bytes-s.budget.Free(), since, false) {
		return ErrNoRoom
	}
	s.optional = build
	return nil
}

// makeRoom frees so many bytes, of indexes or of anything, if that many have not been used since a time.
func (s *Store) makeRoom(bytes int64, since Time, ofIndexes bool) bool {
	if bytes <= 0 {
		return true
	}
	stale := func(e *entry) bool { return e.pins == 0 && e.used <= since && (e.Index || !ofIndexes) }
	available := int64(0)
	for _, e := range s.entries {
		if stale(e) {
			available += e.bytes
		}
	}
	return available >= bytes && s.evict(bytes, stale) >= bytes
}

// trim brings the indexes back within their limit after a build, whose size was only a guess, and which
// may have made others on its way. It fails if the recipe's own result has to go.
func (s *Store) trim(r Recipe, since Time) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.evict(s.indexBytes-s.indexLimit, func(e *entry) bool { return e.Index && (e.used <= since || e.recipe == r) })
	s.evict(s.indexBytes-s.indexLimit, func(e *entry) bool { return e.Index })
	if s.entries[r] == nil {
		return ErrNoRoom
	}
	return nil
}

func (s *Store) endOptional(build *optionalBuild) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.optional = nil
	close(build.done)
}

// stopOptional ends the build in progress, if there is one and it matches, and reports whether it did.
func (s *Store) stopOptional(matches func(Description) bool) bool {
	s.mu.Lock()
	build := s.optional
	s.mu.Unlock()
	if build == nil || !matches(build.Description) {
		return false
	}
	build.stop()
	<-build.done
	return true
}
