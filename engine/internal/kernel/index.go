package kernel

import (
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Index lists the rows that have each key: Rows[Offsets[key]:Offsets[key+1]]. If Rows is nil the
// table is sorted by key, and the offsets are rows themselves.
type Index struct {
	Offsets, Rows []int32
}

// Span is the rows from Lo up to Hi.
type Span struct{ Lo, Hi int32 }

// SpanRows returns how many rows some spans have.
func SpanRows(spans []Span) (n int) {
	for _, s := range spans {
		n += int(s.Hi - s.Lo)
	}
	return n
}

func (x Index) spanOf(key int32) Span {
	if int(key) >= len(x.Offsets)-1 {
		return Span{}
	}
	return Span{x.Offsets[key], x.Offsets[key+1]}
}

// Reach returns how many rows have a key of the set: exactly for a small set, else as an estimate.
func (x Index) Reach(set *KeySet) int {
	const samples = 128
	keys, rows := 0, 0
	for _, key := range set.sample(samples) {
		s := x.spanOf(key)
		keys, rows = keys+1, rows+int(s.Hi-s.Lo)
	}
	return set.Count * rows / max(keys, 1)
}

// Select returns the rows that have a key of the set and pass all the filters, in order of key.
// It touches no other row.
func (x Index) Select(s *mem.Scope, set *KeySet, filters []Filter) []int32 {
	if set.list == nil {
		tasks := min((x.Reach(set)+cost.SpanRows*set.Count)/cost.IndexTaskRows+1, 64*s.Threads(), len(set.Words))
		return sift(s, tasks, filters, func(task int, v *sieve) {
			set.batches(task*len(set.Words)/tasks, (task+1)*len(set.Words)/tasks, func(keys []int32) {
				var spans [keyBatch]Span
				for i, key := range keys { // apart from their use, so that the cache misses overlap
					spans[i] = x.spanOf(key)
				}
				x.add(v, spans[:len(keys)])
			})
		})
	}
	spans := make([]Span, len(set.list))
	s.Ranges(len(spans), 2*cost.IndexTaskRows/cost.SpanRows, func(_, lo, hi int) {
		for i, key := range set.list[lo:hi] {
			spans[lo+i] = x.spanOf(key)
		}
	})
	return x.selectSpans(s, spans, filters)
}

// SelectSet is Select for the rows that are themselves in a set.
func SelectSet(s *mem.Scope, set *KeySet, filters []Filter) []int32 {
	if set.list != nil {
		return Select(s, Listed(set.list), filters)
	}
	tasks := min(set.Count/cost.ScatteredTaskRows+1, 64*s.Threads(), len(set.Words))
	return sift(s, tasks, filters, func(task int, v *sieve) {
		set.batches(task*len(set.Words)/tasks, (task+1)*len(set.Words)/tasks, v.addList)
	})
}

// SelectSpans is Select for some ranges of rows.
func SelectSpans(s *mem.Scope, spans []Span, filters []Filter) []int32 {
	return Index{}.selectSpans(s, spans, filters)
}

// selectSpans divides rows among its tasks, and not spans, since one may have most of them.
func (x Index) selectSpans(s *mem.Scope, spans []Span, filters []Filter) []int32 {
	pieces, starts, size := make([]Span, 0, len(spans)), []int{0}, int32(0)
	for _, rest := range spans {
		for rest.Lo < rest.Hi {
			if int(size) >= cost.IndexTaskRows {
				starts, size = append(starts, len(pieces)), 0
			}
			n := min(rest.Hi-rest.Lo, int32(cost.TaskRows))
			pieces, size, rest.Lo = append(pieces, Span{rest.Lo, rest.Lo + n}), size+n+int32(cost.SpanRows), rest.Lo+n
		}
	}
	starts = append(starts, len(pieces))
	return sift(s, len(starts)-1, filters, func(task int, v *sieve) { x.add(v, pieces[starts[task]:starts[task+1]]) })
}

func (x Index) add(v *sieve, spans []Span) {
	for _, s := range spans {
		switch {
		case x.Rows != nil:
			v.addList(x.Rows[s.Lo:s.Hi])
		case s.Hi-s.Lo >= batchRows:
			v.drain(v.filters)
			v.addRange(int(s.Lo), int(s.Hi))
		default:
			v.addSpan(s.Lo, s.Hi)
		}
	}
}
