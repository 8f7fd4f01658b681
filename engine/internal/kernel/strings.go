package kernel

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Strings is a list of entries: entry e is Text[Starts[e]:Starts[e+1]].
type Strings struct {
	Starts []int64
	Text   string
}

// StringTest is a predicate on strings, with what is known of all that it accepts.
type StringTest struct {
	Accepts  func(string) bool
	Prefixes []string // they start with one of these, if there are any
	Whole    bool     // and go no further
	Needles  []string // they contain each of these, of which the first is the longest
}

func (t StringTest) needle() string {
	if len(t.Needles) == 0 {
		return ""
	}
	return t.Needles[0]
}

// outline is the lengths and first bytes that an accepted string can have.
type outline struct {
	lengths uint64     // a bit for each; the last stands for all longer ones
	firsts  *[256]byte // 1 for each; nil for any
}

func (t StringTest) outline() outline {
	o := outline{lengths: ^uint64(0) << min(len(t.needle()), 63)}
	if len(t.Prefixes) == 0 || slices.Contains(t.Prefixes, "") {
		return o
	}
	lengths := uint64(0)
	o.firsts = new([256]byte)
	for _, prefix := range t.Prefixes {
		if o.firsts[prefix[0]] = 1; t.Whole {
			lengths |= 1 << min(len(prefix), 63)
		} else {
			lengths |= ^uint64(0) << min(len(prefix), 63)
		}
	}
	o.lengths &= lengths
	return o
}

// Matching keeps the entries that a test accepts. Their lengths, first bytes and a sign of the needle
// are checked first, a batch at a time, so that few come as far as a call.
//
//go:noinline
func (list Strings) Matching(test StringTest) Filter {
	outline := test.outline()
	return Filter{Keep: func(entries []int32) int {
		entries = entries[:list.withOutline(outline, entries)]
		if needle := test.needle(); len(needle) > 1 {
			entries = entries[:keepWithEnds(list, needle, entries)]
		}
		var verdicts verdicts
		for i, e := range entries {
			verdicts[i] = byte(bit(test.Accepts(list.Text[list.Starts[e]:list.Starts[e+1]])))
		}
		return verdicts.keep(entries)
	}}
}

// withOutline also brings the text of the entries that it keeps into the cache.
func (list Strings) withOutline(o outline, entries []int32) int {
	var verdicts verdicts
	for i, e := range entries {
		verdicts[i] = byte(o.lengths >> (min(list.Starts[e+1]-list.Starts[e], 63) & 63) & 1)
	}
	entries = entries[:verdicts.keep(entries)]
	if o.firsts == nil {
		list.Prefetch(entries)
		return len(entries)
	}
	for i, e := range entries {
		verdicts[i] = o.firsts[list.Text[list.Starts[e]]]
	}
	return verdicts.keep(entries)
}

// Prefetch reads the first byte of some entries, many at once, so that later reads find it in the cache.
//
//go:noinline
func (list Strings) Prefetch(entries []int32) (sum byte) {
	for _, e := range entries {
		if at := uint64(list.Starts[e]); at < uint64(len(list.Text)) {
			sum += list.Text[at]
		}
	}
	return sum
}

// PrefetchText is Strings.Prefetch for strings that may lie anywhere. It reads both their ends.
//
//go:noinline
func PrefetchText(strings []string) (sum byte) {
	for _, s := range strings {
		if len(s) > 0 {
			sum += s[0] + s[len(s)-1]
		}
	}
	return sum
}

// Prefetch is Strings.Prefetch for plain values.
//
//go:noinline
func Prefetch[T int32 | int64](values []T, rows []int32) (sum T) {
	for _, row := range rows {
		sum += values[row]
	}
	return sum
}

// Sweep reads each cache line of values in order, unless they are more than mostBytes.
//
//go:noinline
func Sweep[T mem.Plain](values []T, mostBytes int) (sum byte) {
	if bytes := mem.View[byte](values); len(bytes) <= mostBytes {
		for i := 0; i < len(bytes); i += 64 {
			sum += bytes[i]
		}
	}
	return sum
}

// ByEntry turns a filter of a dictionary's entries into one of the rows that refer to them by codes.
// It tests only the entries that it meets.
func ByEntry(codes []int32, filter Filter) Filter {
	return Filter{Keep: func(rows []int32) int { return keepByEntry(codes, filter, rows) }}
}

// keepByEntry tests the entries of one batch, each about once: a small table indexed by an entry's
// low bits catches the repeats.
func keepByEntry(codes []int32, filter Filter, rows []int32) int {
	var buffer, places [batchRows]int32
	var verdicts verdicts
	var recent [1024]int32 // a place in distinct
	batch := Listed(rows).Gather(codes, 0, len(rows), buffer[:])
	both := make([]int32, 2*len(rows))
	distinct := both[:0:len(rows)]
	for i, e := range batch {
		place := &recent[e&1023]
		if int(*place) >= len(distinct) || distinct[*place] != e {
			*place, distinct = int32(len(distinct)), append(distinct, e)
		}
		places[i] = *place
	}
	accepted := both[len(rows):][:copy(both[len(rows):], distinct)]
	accepted = accepted[:filter.Keep(accepted)]
	for i, e := range distinct { // each becomes its verdict
		verdict := bit(len(accepted) > 0 && accepted[0] == e)
		distinct[i], accepted = int32(verdict), accepted[verdict:]
	}
	for i := range rows {
		verdicts[i] = byte(distinct[places[i]])
	}
	return verdicts.keep(rows)
}
