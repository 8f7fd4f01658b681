package serve

import (
	"crypto/rand"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/trefoil-engine/trefoil/engine"
)

// A request is a statement with the parameters bound to it so far. It is
// copied by value, so binding again does not disturb a ticket already given out.
type request struct {
	statement *engine.Statement
	sqlBytes  int
	params    parameters
}

func (r request) bytes() int { return r.sqlBytes + r.params.bytes }

// handles keeps requests under random names. Clients die without closing
// theirs, so a full table forgets the least recently used instead of refusing more.
type handles struct {
	maxCount, maxBytes int

	mu       sync.Mutex
	bytes    int
	requests *simplelru.LRU[string, request]
}

func newHandles(maxCount, maxBytes int) *handles {
	h := &handles{maxCount: maxCount, maxBytes: maxBytes}
	// NewLRU fails only for a size below 1.
	h.requests, _ = simplelru.NewLRU(math.MaxInt, func(_ string, r request) { h.bytes -= r.bytes() })
	return h
}

func (h *handles) add(r request) []byte {
	handle := []byte(rand.Text())
	h.put(handle, r)
	return handle
}

func (h *handles) put(handle []byte, r request) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.requests.Remove(string(handle))
	h.requests.Add(string(handle), r)
	h.bytes += r.bytes()
	for h.requests.Len() > h.maxCount || h.bytes > h.maxBytes {
		h.requests.RemoveOldest()
	}
}

func (h *handles) get(handle []byte) (request, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.requests.Get(string(handle))
}

func (h *handles) take(handle []byte) (request, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	r, ok := h.requests.Peek(string(handle))
	h.requests.Remove(string(handle))
	return r, ok
}
