package work

import (
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// Buffers remembers the buffers of an array being built, so that one deferred Release covers success, failure and panic.
type Buffers struct {
	Allocator memory.Allocator
	held      []*memory.Buffer
}

// New returns a zeroed buffer of n bytes.
func (b *Buffers) New(n int) *memory.Buffer {
	buffer := b.Dirty(n)
	clear(buffer.Bytes())
	return buffer
}

// Copy returns a buffer that holds a copy of data.
func (b *Buffers) Copy(data []byte) *memory.Buffer {
	buffer := b.Dirty(len(data))
	copy(buffer.Bytes(), data)
	return buffer
}

// Dirty returns a buffer of n arbitrary bytes.
func (b *Buffers) Dirty(n int) *memory.Buffer {
	buffer := memory.NewResizableBuffer(b.Allocator)
	buffer.Resize(n)
	b.held = append(b.held, buffer)
	return buffer
}

// Release drops b's own references. An array made from the buffers keeps them alive.
func (b *Buffers) Release() {
	for _, buffer := range b.held {
		buffer.Release()
	}
	b.held = nil
}
