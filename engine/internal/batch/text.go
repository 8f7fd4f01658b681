package batch

import (
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

// dictionary is the texts that a vector's codes stand for: the entries of a column, or what a
// function has made of them. Text stays in that form for as long as it can, since a code is a
// quarter the size of a string, and tells when work has been done before.
type dictionary struct {
	size    int
	starts  []int64
	text    string
	results *vector // in place of those two
	sorted  bool    // codes are in the order of their texts
}

func (m *Machine) dictionaryOf(col int) *dictionary {
	site := &m.sites[col]
	if site.dictionary == nil {
		c := m.Operands[col].Data
		site.dictionary = &dictionary{size: len(c.Offsets) - 1, starts: c.Offsets, text: mem.String(c.Bytes), sorted: c.Dictionary}
	}
	return site.dictionary
}

func (d *dictionary) entry(code int32) string {
	if d.results != nil {
		return d.results.strings[code]
	}
	return d.text[d.starts[code]:d.starts[code+1]]
}

// spelled returns a vector of the top frame, with its strings if it is text.
func (m *Machine) spelled(v *vector) *vector {
	d := v.dictionary
	if d == nil || v.strings != nil {
		return v
	}
	codes, strings := v.codes[:m.n], m.memory.takeStrings(m.n)[:m.n]
	v.strings = strings
	if d.results != nil {
		gatherInto(strings, d.results.strings, codes)
		return v
	}
	text, starts := d.text, d.starts
	for i, code := range codes {
		strings[i] = text[starts[code]:starts[code+1]]
	}
	return v
}

// memo is the results of an operator, whose other arguments are constant, for those entries of a
// dictionary that it has met. It is filled as rows come, so an entry that no row has raises no error.
type memo struct {
	of      *dictionary
	op      ir.Op
	rows    int    // how many it has seen without
	unknown []bool // by entry; nil until the memo is in use
	results vector
	texts   dictionary // of the results, if they are text
}

// memoFor returns the memo under an operand for an argument, or nil if there is to be none yet. One is
// made once there have been more rows than entries: those must repeat, and have paid for its memory.
func (m *Machine) memoFor(operand int, op ir.Op, argument *vector, result ir.Kind) *memo {
	d, site := argument.dictionary, &m.sites[operand]
	if d == nil || d.size > cost.MemoEntries {
		return nil
	}
	if site.memo == nil {
		site.memo = &memo{of: d, op: op}
	}
	memo := site.memo
	if memo.of != d || memo.op != op {
		return nil
	}
	memo.rows += m.n
	if memo.rows <= d.size {
		return nil
	}
	if memo.unknown == nil {
		memo.unknown, memo.results = mem.Scratch[bool](m.Scope, d.size), lasting(m.Scope, result, d.size)
		memo.results.spareNulls, memo.texts = mem.Scratch[bool](m.Scope, d.size), dictionary{size: d.size, results: &memo.results}
		fill(memo.unknown, true)
	}
	return memo
}

// recall returns an operator's results from a memo. It first has compute find, in a frame of their
// own, those for the entries that are new.
func (m *Machine) recall(memo *memo, argument *vector, compute func() *vector) *vector {
	codes, depth := argument.codes[:m.n], m.depth()
	fresh, unknown := take[int32](m, m.n)[:0], memo.unknown
	for row, code := range codes {
		if unknown[code] && !argument.isNull(row) {
			unknown[code], fresh = false, append(fresh, int32(row))
		}
	}
	if len(fresh) > 0 {
		m.push(len(fresh), places{list: fresh})
		results := compute()
		memo.results.scatter(gather(m, codes, m.path(depth)), results)
		for _, row := range fresh[m.n:] { // those from a failure on
			unknown[codes[row]] = true
		}
		m.popTo(depth)
	}
	at := places{list: codes[:m.n]}
	var v *vector
	if memo.results.kind == ir.String {
		v = m.header(ir.String)
		v.codes, v.dictionary = at.list, &memo.texts
		if memo.results.nulls != nil {
			v.nulls = gather(m, memo.results.nulls, at)
		}
	} else {
		v = m.gathered(&memo.results, at)
	}
	v.nulls = m.either(v.nulls, argument.nulls)
	return v
}
