package storage

import (
	"encoding/binary"
	"io"

	"github.com/trefoil-engine/trefoil/cache"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Archive writes a Value as a run of numbers and slices, or reads one back in place. A slice is its
// length in bytes, or -1 for nil, and then its memory, padded to eight bytes. One description of each
// value serves both ways, so the two cannot disagree.
type Archive struct {
	out io.Writer // nil when reading

	in *cache.Mapping
	at int
}

// Reading reports whether the archive fills values in. Otherwise nothing may be assigned to them, since
// queries may be reading them.
func (a *Archive) Reading() bool { return a.out == nil }

// Slice transfers a slice. When reading, its contents are not verified yet.
func Slice[T mem.Plain](a *Archive, values *[]T) {
	bytes := mem.View[byte](*values)
	size := len(bytes)
	if *values == nil {
		size = -1
	}
	Number(a, &size)
	padded := (max(size, 0) + 7) &^ 7
	switch {
	case !a.Reading():
		fault.Must(a.out.Write(bytes))
		fault.Must(a.out.Write(make([]byte, padded-len(bytes))))
	case size == 0:
		*values = []T{}
	case size > 0:
		*values = mem.View[T](a.in.Bytes()[a.at:][:size])
		a.at += padded
	}
}

// VerifiedSlice is Slice for one whose contents are read at once.
func VerifiedSlice[T mem.Plain](a *Archive, values *[]T) {
	start := a.at
	Slice(a, values)
	if a.Reading() {
		fault.Try(a.in.Verify(start, a.at-start))
	}
}

// Number transfers an integer.
func Number[T ~int | ~int64 | ~uint8 | ~uint64](a *Archive, n *T) {
	if !a.Reading() {
		fault.Must(a.out.Write(binary.NativeEndian.AppendUint64(nil, uint64(*n))))
		return
	}
	fault.Try(a.in.Verify(a.at, 8))
	*n = T(binary.NativeEndian.Uint64(a.in.Bytes()[a.at:]))
	a.at += 8
}

// Flag transfers a boolean.
func Flag(a *Archive, b *bool) {
	n := 0
	if *b {
		n = 1
	}
	Number(a, &n)
	if a.Reading() {
		*b = n != 0
	}
}
