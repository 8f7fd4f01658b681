package group

import (
	"math"
	"math/bits"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// packed numbers the rows of bounded keys by reading each row as the digits of one word.
type packed struct {
	scope  *mem.Scope
	digits []digit
	span   int64 // every word is below it
	groups int32

	array  []int32       // by word: its group plus one
	hashed *intern.Table // before there is an array
	seen   []int64       // by group, while hashed: its word

	words []int64 // for one batch
}

// digit is a key less its least value. NULL is base-1.
type digit struct {
	key      int
	lo, base int64
}

// newPacked returns nil unless the keys fit one word.
func newPacked(s *mem.Scope, keys []Key) *packed {
	p := &packed{scope: s, span: 1}
	for i, key := range keys {
		if !key.Bounded || key.Type.Kind() > types.KindInt || !p.take(i, key) {
			return nil
		}
	}
	return p
}

// take makes a key the next digit, if the word has room.
func (p *packed) take(i int, key Key) bool {
	width := uint64(max(key.Hi, key.Lo) - key.Lo)
	over, span := bits.Mul64(uint64(p.span), width+2)
	if width > math.MaxInt64 || over != 0 || span > math.MaxInt64 {
		return false
	}
	p.digits, p.span = append(p.digits, digit{i, key.Lo, int64(width + 2)}), int64(span)
	return true
}

func (p *packed) number(keys []*column.Vector, numbers []int32) int {
	p.words = sized(p.words, len(numbers))
	clear(p.words)
	for _, d := range p.digits {
		d.appendTo(p.words, keys[d.key])
	}
	if p.array == nil && p.span <= int64(min(cost.SmallGroupArray+int(p.groups)*cost.SlotsPerGroup, cost.LargestGroupArray)) {
		p.moveToArray()
	}
	if p.array == nil {
		p.hash(numbers)
		return int(p.groups)
	}
	array, groups := p.array, p.groups
	for i, word := range p.words {
		// Written so as to compile without a branch, since new groups come at no set interval.
		number, next := array[word], groups+1
		if number == 0 {
			number, groups = next, next
		}
		array[word], numbers[i] = number, number-1
	}
	p.groups = groups
	return int(groups)
}

func (d digit) appendTo(words []int64, v *column.Vector) {
	values, null, greatest := v.Ints[:len(words)], uint64(d.base-1), uint64(0)
	if v.HasNull(len(words)) {
		for i, isNull := range mem.View[byte](v.Nulls[:len(words)]) {
			mask := -uint64(isNull)
			value := uint64(values[i]-d.lo) &^ mask
			words[i], greatest = words[i]*d.base+int64(value|null&mask), max(greatest, value)
		}
	} else {
		for i, value := range values {
			words[i], greatest = words[i]*d.base+value-d.lo, max(greatest, uint64(value-d.lo))
		}
	}
	if greatest >= null {
		panic("group: a key is outside its bounds")
	}
}

func (p *packed) hash(numbers []int32) {
	if p.hashed == nil {
		p.hashed = intern.New(p.scope, types.KindInt, 0)
	}
	p.hashed.Add(&column.Vector{Ints: p.words}, len(numbers), numbers)
	p.groups = int32(p.hashed.Len())
	if p.span <= int64(cost.LargestGroupArray) && int(p.groups) > len(p.seen) {
		p.seen = extend(p.scope, p.seen, int(p.groups)-len(p.seen))
		for i, number := range numbers {
			p.seen[number] = p.words[i]
		}
	}
}

func (p *packed) moveToArray() {
	array := mem.Alloc[int32](p.scope, int(p.span))
	for group, word := range p.seen {
		array[word] = int32(group) + 1
	}
	p.free()
	p.array = array
}

func (p *packed) free() {
	if p.hashed != nil {
		p.hashed.Free()
	}
	mem.Free(p.scope, p.seen)
	mem.Free(p.scope, p.array)
	p.hashed, p.seen, p.array = nil, nil, nil
}
