package catalog

import (
	"io"
	"math"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// archive writes a thing as a run of slices, or reads one back in place. Each slice is its length in
// bytes, or -1 for nil, and then its memory, padded to eight bytes. One description of each thing
// serves both ways, so they cannot disagree.
type archive struct {
	out io.Writer // nil when reading
	in  []byte
}

func (a *archive) reading() bool { return a.out == nil }

func slice[T mem.Plain](a *archive, values *[]T) {
	bytes := mem.View[byte](*values)
	size := int64(len(bytes))
	if *values == nil {
		size = -1
	}
	number(a, &size)
	padded := (max(size, 0) + 7) &^ 7
	switch {
	case !a.reading():
		fault.Must(a.out.Write(bytes))
		fault.Must(a.out.Write(make([]byte, int(padded)-len(bytes))))
	case size == 0:
		*values = []T{}
	case size > 0:
		*values, a.in = mem.View[T](a.in[:size]), a.in[padded:]
	}
}

func number[T ~int | ~int64 | ~uint8 | ~uint64](a *archive, n *T) {
	if a.reading() {
		*n, a.in = T(mem.View[int64](a.in[:8])[0]), a.in[8:]
	} else {
		fault.Must(a.out.Write(mem.View[byte]([]int64{int64(*n)})))
	}
}

func flag(a *archive, b *bool) {
	one := []bool{*b}
	if slice(a, &one); a.reading() {
		*b = one[0]
	}
}

// pointee returns what a pointer points to, which is new when reading.
func pointee[T any](a *archive, p **T) *T {
	if a.reading() {
		*p = new(T)
	}
	return *p
}

// thing transfers a copy of an entry's thing. Nothing that the copy points to is changed by writing.
func (a *archive) thing(k key, t *thing) {
	switch k.sort {
	case columnSort, dictionarySort, sortedSort:
		a.column(&t.column, k.codings[0].Column.Type)
	case statisticsSort:
		s := pointee(a, &t.statistics)
		number(a, &s.Lo)
		number(a, &s.Hi)
		slice(a, &s.blocks)
	case repetitionSort:
		bits := math.Float64bits(t.repetition)
		number(a, &bits)
		t.repetition = math.Float64frombits(bits)
	case domainSort:
		d := pointee(a, &t.domain)
		number(a, &d.Size)
		if slice(a, &t.keys); k.codings[0].Column.Type.Kind() == types.KindInt {
			a.column(&d.Values, types.Of(types.Int64))
		}
	case keysSort:
		slice(a, &t.keys)
	case setSort:
		words := pointee(a, &t.set.Keys).Words
		slice(a, &words)
		number(a, &t.set.Rows)
		t.set.Keys = kernel.NewKeySet(words)
	case signaturesSort:
		number(a, &t.signatures.Entries)
		slice(a, &t.signatures.Words)
	case trieSort:
		a.trie(pointee(a, &t.trie))
	}
}

func (a *archive) column(p **column.Column, t types.Type) {
	c := pointee(a, p)
	if a.reading() {
		c.Type, c.Narrow = t, column.IsNarrow(t)
	}
	number(a, &c.Len)
	flag(a, &c.Dictionary)
	slice(a, &c.Valid)
	slice(a, &c.I32)
	slice(a, &c.I64)
	slice(a, &c.F64)
	slice(a, &c.Wide)
	slice(a, &c.Codes)
	slice(a, &c.Offsets)
	slice(a, &c.Bytes)
}

func (a *archive) trie(t *trie.Trie) {
	depth := len(t.Levels)
	if number(a, &depth); a.reading() {
		t.Levels = make([]trie.Level, depth)
	}
	for i := range t.Levels {
		level := &t.Levels[i]
		number(a, &level.Rep)
		number(a, &level.Domain)
		number(a, &level.Widest)
		slice(a, &level.Keys)
		slice(a, &level.Offsets)
		slice(a, &level.Table)
	}
	flag(a, &t.InOrder)
	slice(a, &t.Rows)
	slice(a, &t.Bits)
}
