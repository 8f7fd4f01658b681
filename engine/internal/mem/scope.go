package mem

import (
	"context"
	"maps"
	"sync"
	"unsafe"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

// Scope is what a piece of work runs within: a context, a number of threads, and the buffers that it
// has taken from a Budget. It is safe for concurrent use.
type Scope struct {
	ctx     context.Context
	threads int
	budget  *Budget
	lasting bool
	pause   func() // set only for optional work

	mu      sync.Mutex
	buffers map[*uint64]buffer
	charged int64 // apart from buffers
}

// NewScope returns an empty scope, which must be closed.
func (b *Budget) NewScope(ctx context.Context, threads int) *Scope {
	return &Scope{ctx: ctx, threads: threads, budget: b, buffers: map[*uint64]buffer{}}
}

// NewOptionalScope returns a scope of one thread for work that nobody waits for. It takes only memory
// that is free, and calls pause each time that it checks for cancellation.
func (b *Budget) NewOptionalScope(ctx context.Context, pause func()) *Scope {
	s := b.NewScope(ctx, 1)
	s.pause = pause
	return s
}

// Child returns a scope like s for buffers that can be freed before s ends.
func (s *Scope) Child() *Scope {
	child := s.budget.NewScope(s.ctx, s.threads)
	child.pause = s.pause
	return child
}

// Serial is Child for one of the workers of a parallel step, which starts no others.
func (s *Scope) Serial() *Scope {
	child := s.Child()
	child.threads = 1
	return child
}

// Lasting returns a scope like s whose buffers are never reused. It is for building what is kept
// between queries, and ends in Detach.
func (s *Scope) Lasting() *Scope {
	child := s.Child()
	child.lasting = true
	return child
}

// Detach hands what a lasting scope holds over to the caller, who must Release that many bytes from the
// budget in the end. The scope lets go of its context and its budget, so that what was built keeps no
// query alive, and a later use of the scope is a fault instead of a charge to a closed account.
func (s *Scope) Detach() (bytes int64) {
	bytes = s.Bytes()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ctx, s.budget, s.pause, s.buffers, s.charged = nil, nil, nil, nil, 0
	return bytes
}

// Adopt takes over the buffers of another scope of the same budget, which is left without any.
func (s *Scope) Adopt(other *Scope) {
	other.mu.Lock()
	defer other.mu.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.Copy(s.buffers, other.buffers)
	clear(other.buffers)
}

// Context returns the context of the work.
func (s *Scope) Context() context.Context { return s.ctx }

// Threads returns the most workers that Parallel uses.
func (s *Scope) Threads() int { return s.threads }

// Check fails if the work has been cancelled. Call it every few milliseconds.
func (s *Scope) Check() {
	if s.pause != nil {
		s.pause()
	}
	fault.Check(s.ctx)
}

// Charge counts memory that the work holds by other means, such as a map, until the scope closes.
// A negative number gives some back.
func (s *Scope) Charge(bytes int64) {
	s.budget.charge(bytes, s.pause == nil)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.charged += bytes
}

// Bytes returns how much the scope holds.
func (s *Scope) Bytes() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	bytes := s.charged
	for _, b := range s.buffers {
		bytes += b.bytes()
	}
	return bytes
}

// Close gives back all that the scope holds. It may be used again.
func (s *Scope) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, b := range s.buffers {
		s.budget.recycle(b)
	}
	clear(s.buffers)
	if s.charged != 0 {
		s.budget.Release(s.charged)
		s.charged = 0
	}
}

// Plain is the types that hold no pointers.
type Plain interface {
	~bool | ~int8 | ~uint8 | ~int16 | ~uint16 | ~int32 | ~uint32 | ~int64 | ~uint64 | ~float32 | ~float64 | ~[2]int64
}

// smallWords is the size below which a buffer is neither counted nor reused.
const smallWords = 128

// Alloc returns n zeros that are valid until s closes. It fails at the memory limit, and a large
// one fails on cancellation.
func Alloc[T Plain](s *Scope, n int) []T { return take[T](s, n, true) }

// Scratch is Alloc for a caller that writes before it reads: the contents are arbitrary.
func Scratch[T Plain](s *Scope, n int) []T { return take[T](s, n, false) }

func take[T Plain](s *Scope, n int, zeroed bool) []T {
	var element T
	const maxElements = 1 << 48
	words := (min(n, maxElements)*int(unsafe.Sizeof(element)) + 7) / 8
	if words < smallWords {
		return View[T](make([]uint64, words))[:n:n]
	}
	var b buffer
	var dirty int
	if s.lasting {
		s.Charge(int64(words) * 8) // so that Close gives it back if Make fails
		b = newBuffer(s, words)
	} else {
		b, dirty = s.budget.cut(s, words)
	}
	s.mu.Lock()
	s.buffers[&b.words[b.lo]] = b
	if s.lasting {
		s.charged -= b.bytes()
	}
	s.mu.Unlock()
	if zeroed {
		for lo, hi := range s.Pieces(dirty) {
			clear(b.values()[lo:hi])
		}
	}
	return View[T](b.values())[:n:n]
}

// Free gives back, before s closes, a slice that starts where one from Alloc or Scratch did. It
// ignores any other.
func Free[T Plain](s *Scope, values []T) {
	start := (*uint64)(unsafe.Pointer(unsafe.SliceData(View[uint64](values[:cap(values)]))))
	s.mu.Lock()
	defer s.mu.Unlock()
	if b, held := s.buffers[start]; held {
		delete(s.buffers, start)
		s.budget.recycle(b)
	}
}

// Move hands the buffer that a slice lies in to another scope of the same budget, if from holds it.
func Move[T Plain](to, from *Scope, values []T) {
	if cap(values) == 0 {
		return
	}
	address := uintptr(unsafe.Pointer(unsafe.SliceData(values)))
	from.mu.Lock()
	defer from.mu.Unlock()
	for start, b := range from.buffers {
		if address-uintptr(unsafe.Pointer(start)) < uintptr(b.bytes()) {
			delete(from.buffers, start)
			to.mu.Lock()
			defer to.mu.Unlock()
			to.buffers[start] = b
			return
		}
	}
}

// Grow returns values with room for extra more, moving it to a larger buffer of s and freeing the
// old one if it must. The room holds arbitrary contents.
func Grow[T Plain](s *Scope, values []T, extra int) []T {
	if len(values)+extra <= cap(values) {
		return values
	}
	larger := Scratch[T](s, max(len(values)+extra, 2*cap(values)))[:len(values)]
	Copy(s, larger, values)
	Free(s, values)
	return larger
}

// View returns the memory of values as another type, which it must be aligned for.
func View[To, From Plain](values []From) []To {
	var to To
	var from From
	n := len(values) * int(unsafe.Sizeof(from)) / int(unsafe.Sizeof(to))
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(values))), n)
}

// Offset returns where part starts within whole, of which it must be a slice.
func Offset(whole, part []byte) int {
	return int(uintptr(unsafe.Pointer(unsafe.SliceData(part))) - uintptr(unsafe.Pointer(unsafe.SliceData(whole))))
}

// SizeOf returns how many bytes a value takes.
func SizeOf[T Plain]() int { return int(unsafe.Sizeof(*new(T))) }

// String returns bytes as a string, uncopied. It is valid for as long as they stay unchanged.
func String(bytes []byte) string { return unsafe.String(unsafe.SliceData(bytes), len(bytes)) }
