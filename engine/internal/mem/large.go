package mem

import (
	"context"
	"iter"
	"unsafe"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

// This file keeps work on a buffer of hundreds of megabytes from holding up cancellation.

// pieceLength is how many elements take a few milliseconds at most.
const pieceLength = 1 << 18

// Pieces cuts 0 to n into ranges, and checks for cancellation between them.
func (s *Scope) Pieces(n int) iter.Seq2[int, int] {
	return func(yield func(lo, hi int) bool) {
		for lo := 0; lo < n && yield(lo, min(n, lo+pieceLength)); lo += pieceLength {
			if lo+pieceLength < n {
				s.Check()
			}
		}
	}
}

// Copy copies all of from, in pieces.
func Copy[T Plain | string](s *Scope, to, from []T) {
	for lo, hi := range s.Pieces(len(from)) {
		copy(to[lo:hi], from[lo:hi])
	}
}

// Make is make, but for failing as soon as the work is cancelled. The runtime cannot be interrupted
// while it clears a buffer or helps the collector, so a large one is left to another goroutine.
func Make[T Plain | string](s *Scope, n int) []T {
	const quickBytes = 8 << 20
	var element T
	if n < quickBytes/int(unsafe.Sizeof(element)) {
		return make([]T, n)
	}
	s.Check()
	var values []T
	made := make(chan error, 1)
	go func() { made <- fault.Catch(func() { values = make([]T, n) }) }()
	select {
	case err := <-made:
		if err != nil {
			fault.Fail(err)
		}
	case <-s.ctx.Done():
		fault.Fail(context.Cause(s.ctx))
	}
	return values
}
