package catalog

import (
	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Session is one query's use of a Store. What it takes stays until it closes. One goroutine uses it,
// and its methods fail by fault.Fail.
type Session struct {
	Scope *mem.Scope
	Clock *clock.Clock
	Policy
	// Built counts the indexes and statistics that the query has had to build.
	Built int

	store      *Store
	pinned     map[key]*entry
	worth      map[key]bool
	indexBytes int64 // of those pinned
}

// Policy is how a query treats the store.
type Policy struct {
	NoIndexes bool
	// Repeat says that the statement has run before, so what speeds it up is likely to be used again.
	Repeat bool
	// Progress, if not nil, is told of each column that is loaded.
	Progress func(activity string) (done func())
}

// NewSession returns a session, which must be closed.
func (s *Store) NewSession(scope *mem.Scope, c *clock.Clock, policy Policy) *Session {
	policy.NoIndexes = policy.NoIndexes || s.indexLimit <= 0
	return &Session{Scope: scope, Clock: c, Policy: policy, store: s, pinned: map[key]*entry{}, worth: map[key]bool{}}
}

// Close lets go of what the query used.
func (s *Session) Close() { s.store.unpin(s.pinned) }

// keep returns what is kept under a key, after building it in a lasting scope if it is not there.
func (s *Session) keep(k key, phase clock.Phase, build func(into *mem.Scope) thing) thing {
	for s.pinned[k] == nil {
		e, mine := s.store.claim(k)
		s.pinned[k] = e
		previous := s.Clock.Enter(phase)
		if mine {
			s.build(e, build)
			if phase == clock.Index && !e.mapped {
				s.Built++
			}
		}
		select {
		case <-e.ready:
		case <-s.Scope.Context().Done():
		}
		s.Scope.Check()
		s.Clock.Enter(previous)
		if e.scope == nil { // the query that was building it failed
			delete(s.pinned, k)
		} else if k.isIndex() {
			s.indexBytes += e.bytes
		}
	}
	return s.pinned[k].thing
}

func (s *Session) build(e *entry, build func(*mem.Scope) thing) {
	scope := s.Scope.Lasting()
	if err := fault.Catch(func() {
		if e.thing, e.mapped = s.store.mapped(scope.Context(), e.key); !e.mapped {
			e.thing = build(scope)
		}
	}); err != nil {
		scope.Close()
		s.store.finish(e, nil)
		fault.Fail(err)
	}
	s.store.finish(e, scope)
}

func (s *Session) has(k key) bool {
	if s.pinned[k] != nil {
		return true
	}
	exists, _ := s.store.wish(k, 0)
	return exists
}

// wants reports whether to use a thing of about this size that may first have to be built. It is
// built for a repeated statement, or once as many queries have done without it as it takes to repay
// it, which is never more than twice as costly as knowing the future.
func (s *Session) wants(k key, repaidAfter int, bytes int) bool {
	if k.isIndex() && s.NoIndexes {
		return false
	}
	worth, asked := s.worth[k]
	if !asked {
		exists, demand := s.store.wish(k, 1)
		fits := !k.isIndex() || s.indexBytes+int64(bytes) <= s.store.indexLimit
		worth = exists || fits && (s.Repeat || demand >= repaidAfter)
		s.worth[k] = worth
	}
	return worth
}
