package filter

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// A predicate on one column can often be looked up, apart from the rows. That gives either the exact keys
// that pass, which an index can then fetch, or the entries that may, so that few strings are read.

// lookUpAccess returns the access that looks a predicate up, if there is one.
func (in *Input) lookUpAccess(c *condition) Access {
	if c.Key != nil || !c.predicate.simple || c.lookedUp || in.table.Rows < cost.IndexedRows {
		return noAccess
	}
	switch source := in.Source(c.columns[0]); {
	case !source.Stored():
	case source.Type.Kind() == types.KindString:
		return in.lookUpStrings(c, source)
	case source.Type.Kind() == types.KindInt:
		return in.lookUpIntegers(c, source)
	}
	return noAccess
}

func lookUp(c *condition, accessCost float64, run func()) Access {
	return Access{Method: "look up", Column: c.columns[0], Cost: accessCost, Apply: func(float64) Outcome {
		c.lookedUp = true
		run()
		return Outcome{}
	}}
}

// lookUpIntegers tries the predicate on every integer of a column's range, if that is narrow.
func (in *Input) lookUpIntegers(c *condition, source *storage.Column) Access {
	if !in.Whole() || in.View.NoIndexes || !in.View.Has(index.Zones{Column: source}) {
		return noAccess
	}
	zones := index.Zones{Column: source}.Get(in.View)
	if zones.Lo < 0 || zones.Hi < 0 || zones.Hi >= int64(cost.LookUpDomain) {
		return noAccess
	}
	n, lists := int(zones.Hi)+1, index.RowLists(index.Coding{Column: source})
	if !in.View.Has(lists) {
		in.missFilterIndex(c, lists, int(float64(n)/cost.IndexKey)) // the look-up costs as much as so many keys
		return noAccess
	}
	return lookUp(c, float64(n), func() {
		s, integers := in.scope(), kernel.Rows{N: n}
		values := &column.Column{Type: source.Type, Len: n, Narrow: true, I32: kernel.Select(s, integers, nil)}
		c.accepted = setOf(s, kernel.Select(s, integers, []kernel.Filter{c.predicate.over(s, values)}), n)
	})
}

// lookUpStrings finds a predicate's entries in a sorted dictionary or a bigram index.
func (in *Input) lookUpStrings(c *condition, source *storage.Column) Access {
	if !in.View.Resident(source) {
		return noAccess
	}
	p, values := c.predicate, in.View.ColumnAt(source, kernel.Rows{})
	if own := in.columns[c.columns[0]]; values.Codes != nil && !values.Dictionary || own != nil && !column.SameEntries(own, values) {
		return noAccess
	}
	entries := len(values.Offsets) - 1
	ranges := p.rangesOf(values, p.expr, true)
	testing, searching := cost.Entry*float64(kernel.SpanRows(ranges)), cost.Bigrams*float64(entries)
	if values.Dictionary {
		searching += cost.BigramSelectivity * testing
	}
	if searching < testing && entries >= cost.IndexedRows && p.hasBigrams(p.expr, true) {
		bigrams := index.Bigrams{Column: source, Entries: in.View.Form(source), Size: entries}
		if in.View.Has(bigrams) {
			return lookUp(c, searching, func() { in.search(c, values, bigrams) })
		}
		in.miss(bigrams, searching)
	}
	if !values.Dictionary {
		return noAccess
	}
	return lookUp(c, testing, func() { c.accept(p.accepted(in.scope(), values, p.expr, true, ranges)) })
}

// search looks a predicate up in a bigram index. A dictionary's candidates are tested at once.
func (in *Input) search(c *condition, values *column.Column, bigrams index.Bigrams) {
	p, words := c.predicate, in.candidates(c.predicate, bigrams, c.predicate.expr, true)
	if !values.Dictionary {
		c.candidates = kernel.NewKeySet(words)
		c.cost = cost.Test + c.cost*float64(c.candidates.Count)/float64(bigrams.Size)
		return
	}
	words[0] &^= 1 // the entry of NULLs
	entries := kernel.SelectSet(in.scope(), kernel.NewKeySet(words), []kernel.Filter{p.entryFilter(values, p.expr, true)})
	c.accept(setOf(in.scope(), entries, bigrams.Size))
}

func (c *condition) accept(keys *kernel.KeySet) { c.accepted, c.cost = keys, cost.Test }

// hasBigrams reports whether a bigram index can tell entries for which e is not as wanted.
func (p *Predicate) hasBigrams(e *logical.Expr, want bool) bool {
	inArg := func(arg *logical.Expr) bool { return p.hasBigrams(arg, want) }
	switch {
	case e.Op == logical.OpNot:
		return p.hasBigrams(e.Args[0], !want)
	case !isConnective(e):
		return want && p.stringTests[e].HasBigrams()
	case (e.Op == logical.OpOr) == want:
		return all(e.Args, inArg)
	}
	return slices.ContainsFunc(e.Args, inArg)
}

// candidates returns a bitmap with every entry for which an expression that hasBigrams is as wanted.
func (in *Input) candidates(p *Predicate, bigrams index.Bigrams, e *logical.Expr, want bool) (words []uint64) {
	if !isConnective(e) {
		return bigrams.Candidates(in.View, p.stringTests[e])
	}
	want = want != (e.Op == logical.OpNot)
	for _, arg := range e.Args {
		if !p.hasBigrams(arg, want) {
			continue
		}
		own := in.candidates(p, bigrams, arg, want)
		for i, word := range words {
			if (e.Op == logical.OpOr) == want {
				own[i] |= word
			} else {
				own[i] &= word
			}
		}
		mem.Free(in.scope(), words)
		words = own
	}
	return words
}
