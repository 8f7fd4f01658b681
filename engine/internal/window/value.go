package window

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// numbering numbers the places that count, from 0. The zero value counts all.
type numbering struct {
	counts []int32 // how many come before each place, and before the end
	places []int32 // by number
}

// notNull numbers the places where c, which may be nil, is not NULL.
func (t *task) notNull(c *column.Column) (n numbering) {
	if c == nil || c.Valid == nil {
		return n
	}
	n.counts, n.places = mem.Alloc[int32](t.scope, c.Len+1), mem.Scratch[int32](t.scope, c.Len)[:0]
	for place := range c.Len {
		t.poll(place)
		if !c.IsNull(place) {
			n.places = append(n.places, int32(place))
		}
		n.counts[place+1] = int32(len(n.places))
	}
	return n
}

// of returns the numbers of the places of a span.
func (n *numbering) of(s span) span {
	if n.counts == nil {
		return s
	}
	return span{int(n.counts[s.lo]), int(n.counts[s.hi])}
}

func (n *numbering) place(number int) int {
	if n.counts == nil {
		return number
	}
	return int(n.places[number])
}

// candidates numbers the places whose value a call may give.
func (t *task) candidates(call *logical.WindowCall) numbering {
	if call.IgnoreNulls {
		return t.notNull(t.column(call.Arg))
	}
	return numbering{}
}

// shift is lag and lead.
func (t *task) shift(call *logical.WindowCall, out *result) {
	arg, amount, candidates := t.column(call.Arg), t.amounts(call.Amount), t.candidates(call)
	t.each(func(place int, partition span) {
		offset, known := amount(place)
		if call.Func == logical.Lag {
			offset = -offset
		}
		own, all, from := candidates.of(span{place, place + 1}), candidates.of(partition), nowhere
		switch {
		case !known:
		case offset == 0:
			from = place
		case offset < 0 && own.lo+offset >= all.lo:
			from = candidates.place(own.lo + offset)
		case offset > 0 && own.hi+offset <= all.hi:
			from = candidates.place(own.hi + offset - 1)
		}
		t.pick(out, arg, place, from)
	})
}

// nth is nth_value and last_value.
func (t *task) nth(call *logical.WindowCall, out *result) {
	t.setFrame(call.Frame)
	arg, amount, candidates := t.column(call.Arg), t.amounts(call.Amount), t.candidates(call)
	t.each(func(place int, _ span) {
		wanted, known := amount(place)
		spans, n := t.spans(place)
		from := nowhere
		for _, s := range spans[:n] {
			switch numbers := candidates.of(s); {
			case call.Func == logical.LastValue:
				if numbers.size() > 0 {
					from = candidates.place(numbers.hi - 1)
				}
			case known && wanted >= 1:
				if wanted <= numbers.size() {
					from = candidates.place(numbers.lo + wanted - 1)
				}
				wanted -= numbers.size()
			}
		}
		t.pick(out, arg, place, from)
	})
}
