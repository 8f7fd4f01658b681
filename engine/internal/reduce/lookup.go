package reduce

import (
	"github.com/trefoil-engine/trefoil/engine/internal/catalog"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// A filter on one column can often be looked up, apart from the rows. That gives either the exact keys
// that pass, which an index can then fetch, or the entries that may, so that few strings are read.

// lookUpStep returns the step that looks a filter up, if there is one.
func (j *Join) lookUpStep(a *atom, p *predicate) step {
	c := a.table.Columns[p.columns[0]]
	if !p.simple || p.lookedUp || a.table.Rows < smallTable || !c.Stored() || !j.session.Repeat && !j.ready(a, p.columns[0]) {
		return noStep
	}
	switch c.Type.Kind() {
	case types.KindString:
		return j.lookUpStrings(a, p)
	case types.KindInt:
		return j.lookUpIntegers(a, p)
	}
	return noStep
}

// Costs of a look-up, for each value or entry.
const (
	signatureCost = 0.05
	entryCost     = 5.0
)

func (j *Join) lookUpIntegers(a *atom, p *predicate) step {
	const mostValues = 1 << 16
	c := a.table.Columns[p.columns[0]]
	if !a.whole() || !j.wantsIndex(catalog.Coding{Column: c}) {
		return noStep
	}
	statistics := j.session.Statistics(c)
	if statistics.Lo < 0 || statistics.Hi < 0 || statistics.Hi >= mostValues {
		return noStep
	}
	n := int(statistics.Hi) + 1
	return lookUp(p, float64(n), func() {
		values := &column.Column{Type: c.Type, Len: n, Narrow: true, I32: kernel.Select(j.session.Scope, kernel.Rows{N: n}, nil)}
		filter := compiler{join: j, atom: a, values: values}.compile(p.Expr, true)
		p.keys = j.setOf(kernel.Select(j.session.Scope, kernel.Rows{N: n}, []kernel.Filter{filter}), n)
	})
}

func lookUp(p *predicate, cost float64, take func()) step {
	return step{"look up", p.columns[0], cost, nil, func() {
		p.lookedUp = true
		take()
	}}
}

func (j *Join) setOf(keys []int32, domain int) *kernel.KeySet {
	set, _ := kernel.KeysOf(j.session.Scope, keys, kernel.Rows{N: len(keys)}, domain)
	return set
}

func (j *Join) lookUpStrings(a *atom, p *predicate) step {
	data, base := j.load(a, p.columns[0]), a.table.Columns[p.columns[0]].Base()
	if !data.whole || !data.Dictionary && data.Codes != nil && !a.sorted { // its entries are not the kept ones
		return noStep
	}
	entries := len(data.Offsets) - 1
	ranges := rangesOf(data.Column, p.Expr, true)
	cost := entryCost * float64(size(ranges))
	searching := signatureCost * float64(entries)
	if data.Dictionary {
		const candidates = 0.03 // a guess at their share
		searching += candidates * cost
	}
	switch {
	case searching < cost && entries >= smallTable && signed(p.Expr, true) && j.session.WantsSignatures(base, entries):
		return lookUp(p, searching, func() { j.search(p, data.Column, j.session.Signatures(base)) })
	case data.Dictionary:
		return lookUp(p, cost, func() { p.accept(j.accepted(data.Column, p.Expr, true, ranges)) })
	}
	return noStep
}

// search looks a filter up in signatures. A dictionary's candidates are tested at once.
func (j *Join) search(p *predicate, data *column.Column, signatures kernel.Bigrams) {
	scope := j.session.Scope
	words := j.candidates(signatures, p.Expr, true)
	if data.Dictionary {
		words[0] &^= 1 // the entry of NULLs
	}
	candidates := kernel.NewKeySet(words)
	if data.Dictionary {
		entries := kernel.SelectSet(scope, candidates, []kernel.Filter{entryFilter(data, p.Expr, true)})
		p.accept(j.setOf(entries, signatures.Entries))
		return
	}
	share := float64(candidates.Count) / float64(signatures.Entries)
	p.candidates, p.cost = candidates, probeCost+share*p.cost
}

func (p *predicate) accept(keys *kernel.KeySet) { p.keys, p.cost = keys, probeCost }

// signed reports whether signatures can tell entries for which e is not as wanted.
func signed(e *logical.Expr, want bool) bool {
	switch {
	case e.Op == logical.OpNot:
		return signed(e.Args[0], !want)
	case !isConnective(e):
		return want && stringTest(e).HasBigrams()
	case (e.Op == logical.OpOr) == want:
		return all(e.Args, func(arg *logical.Expr) bool { return signed(arg, want) })
	}
	return !all(e.Args, func(arg *logical.Expr) bool { return !signed(arg, want) })
}

// candidates returns a bitmap with every entry for which a signed expression is as wanted.
func (j *Join) candidates(signatures kernel.Bigrams, e *logical.Expr, want bool) (words []uint64) {
	if !isConnective(e) {
		return signatures.Candidates(j.session.Scope, stringTest(e))
	}
	want = want != (e.Op == logical.OpNot)
	for _, arg := range e.Args {
		if !signed(arg, want) {
			continue
		}
		own := j.candidates(signatures, arg, want)
		for i, word := range words {
			if (e.Op == logical.OpOr) == want {
				own[i] |= word
			} else {
				own[i] &= word
			}
		}
		mem.Free(j.session.Scope, words)
		words = own
	}
	return words
}
