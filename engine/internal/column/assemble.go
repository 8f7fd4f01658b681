package column

import (
	"cmp"
	"sync"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Assembler makes one column of pieces of known sizes, which workers bring in any order. Values of a
// fixed width go straight to their place, so that a piece's memory is free for the next. Strings have
// no place until all have come. The result is Narrow if all the pieces are.
type Assembler struct {
	into, held *mem.Scope
	t          types.Type
	starts     []int
	pieces     []*Column // of a fixed width, all but their values

	mu  sync.Mutex
	out map[bool]*Column // by whether it is Narrow; made for the first piece that is so
}

// NewAssembler returns an assembler that puts its result in a scope. It must be closed.
func NewAssembler(into *mem.Scope, t types.Type, sizes []int) *Assembler {
	a := &Assembler{into: into, held: into.Child(), t: t, starts: make([]int, len(sizes)+1), pieces: make([]*Column, len(sizes)), out: map[bool]*Column{}}
	for i, size := range sizes {
		a.starts[i+1] = a.starts[i] + size
	}
	return a
}

func (a *Assembler) target(narrow bool) *Column {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.out[narrow] == nil {
		out := newColumn(a.t, a.starts[len(a.pieces)])
		out.Narrow = narrow
		out.allocate(a.into)
		a.out[narrow] = out
	}
	return a.out[narrow]
}

// Put gives the i-th piece, whose buffers are in a scope. It may take those over.
func (a *Assembler) Put(i int, piece *Column, owner *mem.Scope) {
	if piece.Type.Kind() == types.KindString {
		a.pieces[i] = piece
		a.held.Adopt(owner)
		return
	}
	narrow := piece.Narrow || IsNarrow(a.t)
	a.target(narrow).copyRows(a.starts[i], piece, 0, piece.Len)
	a.pieces[i] = &Column{Len: piece.Len, Narrow: narrow}
	if piece.Valid != nil {
		a.pieces[i].Valid = mem.Scratch[byte](a.held, len(piece.Valid))
		copy(a.pieces[i].Valid, piece.Valid)
	}
}

// Column returns the result, once every piece has been put.
func (a *Assembler) Column() *Column {
	if a.t.Kind() == types.KindString || len(a.pieces) == 0 {
		return Concat(a.into, a.t, a.pieces)
	}
	out, narrow := cmp.Or(a.out[false], a.out[true]), a.out[true]
	if narrow != nil && narrow != out {
		a.into.Parallel(len(a.pieces), func(_, i int) {
			if a.pieces[i].Narrow {
				out.copyRows(a.starts[i], narrow, a.starts[i], a.starts[i+1])
			}
		})
		narrow.Free(a.into)
	}
	out.concatValid(a.into, a.pieces, a.starts)
	return out
}

// Close frees the pieces.
func (a *Assembler) Close() { a.held.Close() }
