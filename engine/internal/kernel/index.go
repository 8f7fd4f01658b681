package kernel

// Index lists the rows that have each key: Rows[Offsets[key]:Offsets[key+1]]. If Rows is nil the
// table is sorted by key, and the offsets are rows themselves.
type Index struct {
	Offsets, Rows []int32
}

// span is a range of an index's rows.
type span struct{ lo, hi int32 }

func (x Index) spanOf(key int32) span {
	if int(key) >= len(x.Offsets)-1 {
		return span{}
	}
	return span{x.Offsets[key], x.Offsets[key+1]}
}

// Reach returns how many rows have a key of the set: exactly for a small set, else as an estimate.
func (x Index) Reach(set *KeySet) int {
	const samples = 128
	keys, rows := 0, 0
	for _, key := range set.sample(samples) {
		s := x.spanOf(key)
		keys, rows = keys+1, rows+int(s.hi-s.lo)
	}
	return set.Count * rows / max(keys, 1)
}

// Select returns the rows that have a key of the set and pass all the filters, in order of key.
// It touches no other row.
func (x Index) Select(s *Scope, set *KeySet, filters []Filter) []int32 {
	const taskSize = taskRows / 8
	if set.list == nil {
		tasks := min((x.Reach(set)+4*set.Count)/taskSize+1, 64*s.threads, len(set.Words))
		return sift(s, tasks, filters, func(task int, v *sieve) {
			set.batches(task*len(set.Words)/tasks, (task+1)*len(set.Words)/tasks, func(keys []int32) {
				var spans [keyBatch]span
				for i, key := range keys { // apart from their use, so that the cache misses overlap
					spans[i] = x.spanOf(key)
				}
				x.add(v, spans[:len(keys)])
			})
		})
	}
	// With few keys, one may have most of the rows, so tasks divide rows and not keys.
	spans, starts, size := make([]span, 0, len(set.list)), []int{0}, int32(0)
	for _, key := range set.list {
		for rest := x.spanOf(key); rest.lo < rest.hi; {
			if size >= taskSize {
				starts, size = append(starts, len(spans)), 0
			}
			n := min(rest.hi-rest.lo, taskRows)
			spans, size, rest.lo = append(spans, span{rest.lo, rest.lo + n}), size+n, rest.lo+n
		}
	}
	starts = append(starts, len(spans))
	return sift(s, len(starts)-1, filters, func(task int, v *sieve) { x.add(v, spans[starts[task]:starts[task+1]]) })
}

func (x Index) add(v *sieve, spans []span) {
	for _, s := range spans {
		switch {
		case x.Rows != nil:
			v.addList(x.Rows[s.lo:s.hi])
		case s.hi-s.lo >= batchRows:
			v.drain(v.filters)
			v.addRange(int(s.lo), int(s.hi))
		default:
			v.addSpan(s.lo, s.hi)
		}
	}
}
