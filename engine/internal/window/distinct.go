package window

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// bag counts the values of a frame as it slides.
type bag struct {
	*task
	codes    *column.Column // by place
	counts   []int32        // by code
	held     [3]span
	distinct int
	turns    int
	// changed is told of a place whose value has come into the bag, or has left it.
	changed func(place int, present bool)
}

func (t *task) distinct(call *logical.WindowCall, arg *column.Column, out *result) {
	codes, count := codesOf(t.scope, t.column(call.Distinct))
	b := &bag{task: t, codes: codes, counts: mem.Alloc[int32](t.scope, count)}
	var write func(row int32)
	switch {
	case call.Func == logical.Count:
		b.changed, write = func(int, bool) {}, func(row int32) { out.I64[row] = int64(b.distinct) }
	case call.Func == logical.Deviations:
		all := foldBag(b, momentsMonoid, momentsAt(arg))
		write = func(row int32) { out.F64[row] = all.all().deviations }
	case arg.Type.Kind() == types.KindFloat:
		all := foldBag(b, floatSum, func(place int) float64 { return arg.F64[place] })
		write = func(row int32) { out.F64[row] = all.all() }
	default:
		var sum total
		b.changed = func(place int, present bool) {
			if present {
				sum = sum.plus(totalAt(arg, place))
			} else {
				sum = sum.minus(totalAt(arg, place))
			}
		}
		write = func(row int32) { out.Wide[row] = sum.wide() }
	}
	t.each(func(place int, _ span) {
		b.slideTo(place)
		write(t.rows[place])
		out.nulls[t.rows[place]] = b.distinct == 0 && call.Func == logical.Sum
	})
}

// foldBag returns a tree that has, from now on, a leaf for each value that is in the bag.
func foldBag[T comparable](b *bag, m monoid[T], leaf func(place int) T) *tree[T] {
	values := newTree(b.scope, m, max(len(b.counts), 1), func(int) T { return m.none })
	b.changed = func(place int, present bool) {
		value := m.none
		if present {
			value = leaf(place)
		}
		values.set(int(b.codes.I32[place]), value)
	}
	return values
}

func (b *bag) slideTo(place int) {
	spans, n := b.spans(place)
	for i, s := range spans[:n] {
		b.add(s, b.held[i], 1)
		b.add(b.held[i], s, -1)
		b.held[i] = s
	}
}

// add changes the count of the value at each place that is in s and not in except.
func (b *bag) add(s, except span, change int32) {
	for _, part := range [...]span{{s.lo, s.clamp(except.lo)}, {s.clamp(except.hi), s.hi}} {
		for place := part.lo; place < part.hi; place++ {
			b.turns++
			b.poll(b.turns)
			if b.codes.IsNull(place) {
				continue
			}
			count := &b.counts[b.codes.I32[place]]
			*count += change
			if *count == 0 || *count == change {
				b.distinct += int(change)
				b.changed(place, change > 0)
			}
		}
	}
}
