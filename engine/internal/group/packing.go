package group

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// packing turns the columns of a Spec into fewer that group alike, and back. Bounded keys become fields of
// words, and Determined keys become measures that keep their first value.
type packing struct {
	spec   Spec
	packed Spec      // the words come first, and are never NULL
	words  [][]field // from the lowest bit up
	places []int     // for each packed column after the words, its place in spec

	vectors []*column.Vector // for one batch
}

// field is a key less its least value, with the next number for NULL.
type field struct {
	key   int
	lo    int64
	null  uint64
	shift int
}

func (f field) bits() int { return bits.Len64(f.null) }

// wordBits keeps a word positive.
const wordBits = 63

var wordType = types.Of(types.Int64)

func newPacking(spec Spec) *packing {
	p := &packing{spec: spec}
	var others, determined []int
	for i, key := range spec.Keys {
		width := uint64(max(key.Hi, key.Lo) - key.Lo)
		switch {
		case key.Determined && key.Type.Kind() <= types.KindInt:
			determined = append(determined, i)
		case key.Bounded && key.Type.Kind() <= types.KindInt && width < 1<<wordBits-1:
			p.place(field{key: i, lo: key.Lo, null: width + 1})
		default:
			others = append(others, i)
		}
	}
	for _, word := range p.words {
		top := word[len(word)-1]
		p.packed.Keys = append(p.packed.Keys, Key{Type: wordType, Hi: int64((top.null+1)<<top.shift - 1), Bounded: true})
		p.vectors = append(p.vectors, &column.Vector{Type: wordType})
	}
	for _, i := range others {
		p.packed.Keys = append(p.packed.Keys, Key{Type: spec.Keys[i].Type})
	}
	for _, i := range determined {
		p.packed.Measures = append(p.packed.Measures, Measure{Op: ir.Any, Result: spec.Keys[i].Type})
	}
	p.packed.Measures, p.places = append(p.packed.Measures, spec.Measures...), slices.Concat(others, determined)
	for i := range spec.Measures {
		p.places = append(p.places, len(spec.Keys)+i)
	}
	return p
}

// place puts a field in the first word that has room.
func (p *packing) place(f field) {
	for i, word := range p.words {
		top := word[len(word)-1]
		if used := top.shift + top.bits(); used+f.bits() <= wordBits {
			f.shift = used
			p.words[i] = append(word, f)
			return
		}
	}
	p.words = append(p.words, []field{f})
}

// pack returns the packed form of a batch, until the next call.
func (p *packing) pack(vectors []*column.Vector, n int) []*column.Vector {
	p.vectors = p.vectors[:len(p.words)]
	for i, word := range p.words {
		v := p.vectors[i]
		v.Ints = sized(v.Ints, n)
		clear(v.Ints)
		for _, f := range word {
			f.pack(v.Ints, vectors[f.key])
		}
	}
	for _, place := range p.places {
		p.vectors = append(p.vectors, vectors[place])
	}
	return p.vectors
}

func (f field) pack(words []int64, v *column.Vector) {
	values, shift, greatest := v.Ints[:len(words)], f.shift&63, uint64(0)
	if v.HasNull(len(words)) {
		for i, isNull := range mem.View[byte](v.Nulls[:len(words)]) {
			mask := -uint64(isNull)
			value := uint64(values[i]-f.lo) &^ mask
			words[i], greatest = words[i]|int64(value|f.null&mask)<<shift, max(greatest, value)
		}
	} else {
		for i, value := range values {
			words[i], greatest = words[i]|(value-f.lo)<<shift, max(greatest, uint64(value-f.lo))
		}
	}
	if greatest >= f.null {
		panic("group: a key is outside its bounds")
	}
}

// unpack returns the columns of the Spec, and frees the words.
func (p *packing) unpack(s *mem.Scope, packed *column.Table) *column.Table {
	out := &column.Table{Rows: packed.Rows, Columns: make([]*column.Column, len(p.spec.Keys)+len(p.spec.Measures))}
	for i, word := range p.words {
		for _, f := range word {
			out.Columns[f.key] = f.unpack(s, p.spec.Keys[f.key].Type, packed.Columns[i].I64[:packed.Rows])
		}
		packed.Columns[i].Free(s)
	}
	for i, place := range p.places {
		out.Columns[place] = packed.Columns[len(p.words)+i]
	}
	return out
}

func (f field) unpack(s *mem.Scope, t types.Type, words []int64) *column.Column {
	c := &column.Column{Type: t, Len: len(words), Narrow: column.IsNarrow(t)}
	if c.Narrow {
		c.I32 = mem.Scratch[int32](s, c.Len)
	} else {
		c.I64 = mem.Scratch[int64](s, c.Len)
	}
	var hasNull atomic.Bool
	s.Ranges(c.Len, cost.CopyTaskRows, func(_, lo, hi int) {
		if c.Narrow && unpackValues(f, c.I32[lo:hi], words[lo:hi]) || !c.Narrow && unpackValues(f, c.I64[lo:hi], words[lo:hi]) {
			hasNull.Store(true)
		}
	})
	if hasNull.Load() {
		c.Valid = mem.Alloc[byte](s, (c.Len+7)/8)
		s.Ranges(c.Len, cost.CopyTaskRows, func(_, lo, hi int) {
			shift, mask := f.shift&63, uint64(1)<<f.bits()-1
			for i := lo; i < hi; i++ {
				c.Valid[i>>3] |= byte((uint64(words[i])>>shift&mask-f.null)>>63) << (i & 7)
			}
		})
	}
	return c
}

// unpackValues reports whether one is NULL.
func unpackValues[T int32 | int64](f field, values []T, words []int64) bool {
	shift, mask, greatest := f.shift&63, uint64(1)<<f.bits()-1, uint64(0)
	values = values[:len(words)]
	for i, word := range words {
		value := uint64(word) >> shift & mask
		values[i], greatest = T(int64(value)+f.lo), max(greatest, value)
	}
	return greatest == f.null
}
