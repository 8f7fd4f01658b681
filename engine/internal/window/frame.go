package window

import (
	"sort"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// setFrame finds the bounds of every place's frame, unless the last call had the same.
func (t *task) setFrame(f logical.Frame) {
	if t.begin == nil {
		t.begin, t.end = mem.Scratch[int32](t.scope, len(t.rows)), mem.Scratch[int32](t.scope, len(t.rows))
	} else if f == t.frame {
		return
	}
	t.frame = f
	begin, end := t.bound(f.Unit, f.Start, false), t.bound(f.Unit, f.End, true)
	t.each(func(place int, partition span) {
		lo := begin(place, partition)
		t.begin[place], t.end[place] = int32(lo), int32(max(lo, end(place, partition)))
	})
}

// spans returns the frame of a place, in order, and how many spans that takes. Any of them may be empty.
func (t *task) spans(place int) (spans [3]span, n int) {
	frame := span{int(t.begin[place]), int(t.end[place])}
	if t.frame.Exclude == logical.ExcludeNothing {
		return [3]span{frame}, 1
	}
	hole, kept := t.peers(place), span{place, place}
	switch t.frame.Exclude {
	case logical.ExcludeCurrentRow:
		hole = span{place, place + 1}
	case logical.ExcludeTies:
		kept.hi++
	}
	return [3]span{{frame.lo, frame.clamp(hole.lo)}, {frame.clamp(kept.lo), frame.clamp(kept.hi)}, {frame.clamp(hole.hi), frame.hi}}, 3
}

func (s span) clamp(place int) int { return min(max(place, s.lo), s.hi) }

// edge returns where s ends, or else where it starts.
func (s span) edge(end bool) int {
	if end {
		return s.hi
	}
	return s.lo
}

// locator finds one end of a place's frame, within its partition.
type locator func(place int, partition span) int

func (t *task) bound(unit logical.FrameUnit, b logical.Bound, end bool) locator {
	switch {
	case b.Kind == logical.Unbounded:
		return func(_ int, partition span) int { return partition.edge(end) }
	case b.Kind == logical.CurrentRow && unit == logical.Rows:
		return func(place int, _ span) int { return span{place, place + 1}.edge(end) }
	case b.Kind == logical.CurrentRow:
		return func(place int, _ span) int { return t.peers(place).edge(end) }
	case unit == logical.KeyRange:
		return t.boundByValue(b, end)
	}
	amount, past := t.amounts(b.Offset), span{0, 1}.edge(end)
	return func(place int, partition span) int {
		offset, known := amount(place)
		if !known {
			fault.Failf("the offset of a frame cannot be NULL")
		}
		if b.Kind == logical.Preceding {
			offset = -offset
		}
		if unit == logical.Rows {
			return partition.clamp(place + offset + past)
		}
		group := span{0, len(t.groups) - 1}.clamp(int(t.groupOf[place]) + offset + past)
		return partition.clamp(int(t.groups[group]))
	}
}

// boundByValue searches the keys for the value that a frame reaches to. Where that is NULL, the frame ends with the peers.
func (t *task) boundByValue(b logical.Bound, end bool) locator {
	values := t.column(b.Offset.Column)
	compare, past := comparer(t.column(b.Key), values, t.window.Order[0]), span{0, 1}.edge(end)
	last := 0
	return func(place int, partition span) int {
		if values.IsNull(place) {
			return t.peers(place).edge(end)
		}
		if side := compare(place, place); side < 0 && b.Kind == logical.Preceding || side > 0 && b.Kind == logical.Following {
			fault.Failf("the offset of a RANGE frame cannot be negative")
		}
		last = gallop(partition, partition.clamp(last), func(i int) bool { return compare(i, place) >= past })
		return last
	}
}

// gallop returns the first place of s from which on reached holds, or the end. It is quickest at or just after from.
func gallop(s span, from int, reached func(place int) bool) int {
	if from > s.lo && reached(from-1) {
		s.hi = from
	} else {
		s.lo = from
		for stride := 1; from < s.hi && !reached(from); stride *= 2 {
			s.lo, from = from+1, from+stride
		}
		s.hi = min(s.hi, from)
	}
	return s.lo + sort.Search(s.size(), func(i int) bool { return reached(s.lo + i) })
}
