package column

import (
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Assembler makes one column of pieces of known sizes, which workers bring in any order. Values of a
// fixed width go straight to their place, so that a piece's memory is free for the next. Strings have
// no place until all have come.
type Assembler struct {
	into, held *mem.Scope
	out        *Column
	starts     []int
	pieces     []*Column // of a fixed width, only their validity
}

// NewAssembler returns an assembler that puts its result in a scope. It must be closed.
func NewAssembler(into *mem.Scope, t types.Type, sizes []int) *Assembler {
	a := &Assembler{into: into, held: into.Child(), starts: make([]int, len(sizes)+1), pieces: make([]*Column, len(sizes))}
	for i, size := range sizes {
		a.starts[i+1] = a.starts[i] + size
	}
	a.out = newColumn(t, a.starts[len(sizes)])
	a.out.allocate(into)
	return a
}

// Put gives the i-th piece, whose buffers are in a scope. It may take those over.
func (a *Assembler) Put(i int, piece *Column, owner *mem.Scope) {
	if piece.Type.Kind() == types.KindString {
		a.pieces[i] = piece
		a.held.Adopt(owner)
		return
	}
	a.out.copyRows(a.starts[i], piece, 0, piece.Len)
	a.pieces[i] = &Column{Len: piece.Len}
	if piece.Valid != nil {
		a.pieces[i].Valid = mem.Scratch[byte](a.held, len(piece.Valid))
		copy(a.pieces[i].Valid, piece.Valid)
	}
}

// Column returns the result, once every piece has been put.
func (a *Assembler) Column() *Column {
	if a.out.Type.Kind() == types.KindString {
		return Concat(a.into, a.out.Type, a.pieces)
	}
	a.out.concatValid(a.into, a.pieces, a.starts)
	return a.out
}

// Close frees the pieces.
func (a *Assembler) Close() { a.held.Close() }
