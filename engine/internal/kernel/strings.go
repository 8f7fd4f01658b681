package kernel

// Strings is a list of entries: entry e is Text[Starts[e]:Starts[e+1]].
type Strings struct {
	Starts []int64
	Text   string
}

// StringTest is a predicate on strings, with what is known of all that it accepts.
type StringTest struct {
	Accepts func(string) bool
	Prefix  string // they start with it
	Needle  string // they contain it
	Length  [2]int // their least and greatest length
}

// Matching keeps the entries that a test accepts. Their lengths, first bytes and a sign of the needle
// are checked first, a batch at a time, so that few come as far as a call.
func (list Strings) Matching(test StringTest) Filter {
	return Filter{Keep: func(entries []int32) int {
		entries = entries[:list.plausible(test, entries)]
		if len(test.Needle) > 1 && test.Prefix == "" {
			entries = entries[:keepWithEnds(list, test.Needle, entries)]
		}
		n := 0
		for _, e := range entries {
			entries[n] = e
			n += bit(test.Accepts(list.Text[list.Starts[e]:list.Starts[e+1]]))
		}
		return n
	}}
}

func (list Strings) plausible(test StringTest, entries []int32) int {
	n := 0
	shortest, spread := int64(max(test.Length[0], len(test.Prefix))), uint64(test.Length[1]-max(test.Length[0], len(test.Prefix)))
	for _, e := range entries {
		entries[n] = e
		n += bit(uint64(list.Starts[e+1]-list.Starts[e]-shortest) <= spread)
	}
	if test.Prefix == "" {
		return n
	}
	entries, n = entries[:n], 0
	for _, e := range entries {
		entries[n] = e
		n += bit(list.Text[list.Starts[e]] == test.Prefix[0])
	}
	return n
}

// ByEntry turns a filter of a dictionary's entries into one of the rows that refer to them by codes.
// If it will see many more rows than there are entries, it tests each entry in advance.
func ByEntry(s *Scope, codes []int32, entries, rows int, filter Filter) Filter {
	if entries <= rows/2 {
		accepted := Select(s, Rows{N: entries}, []Filter{filter})
		set, _ := KeysOf(s, accepted, Rows{N: len(accepted)}, entries)
		return InSet(codes, set)
	}
	return Filter{Keep: func(rows []int32) int { return keepByEntry(codes, filter, rows) }}
}

// keepByEntry tests the entries of one batch, each about once: a small table indexed by an entry's
// low bits catches the repeats.
func keepByEntry(codes []int32, filter Filter, rows []int32) int {
	var buffer, places [batchRows]int32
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
	n := 0
	for i, row := range rows {
		rows[n] = row
		n += int(distinct[places[i]])
	}
	return n
}
