package catalog

import (
	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Coding is a stored column as keys: its values' codes in the Domain of Anchor or, with no Anchor,
// the integers themselves or the strings' codes in their dictionary.
type Coding struct {
	Column, Anchor *Column
}

func (c Coding) byDictionary() bool {
	return c.Anchor == nil && c.Column.Type.Kind() == types.KindString
}

// Set is the keys of a column, and how many rows have one.
type Set struct {
	Keys *kernel.KeySet
	Rows int
}

// WantsDomain reports whether to code a stored column and those it joins once and for all, and not
// only the rows that this query reaches.
func (s *Session) WantsDomain(c *Column) bool {
	const repaidAfter, bytesPerRow = 4, 32
	return s.wants(keyOf(domainSort, Coding{Column: c}), repaidAfter, c.Rows*bytesPerRow)
}

// Domain returns the domain of a whole stored column.
func (s *Session) Domain(anchor *Column) *Domain { return s.domainAndKeys(anchor).domain }

func (s *Session) domainAndKeys(anchor *Column) thing {
	return s.keep(keyOf(domainSort, Coding{Column: anchor}), clock.Index, func(into *mem.Scope) thing {
		keys := mem.Scratch[int32](into, anchor.Rows)
		return thing{domain: NewDomain(into, s.Load(anchor), kernel.Rows{N: anchor.Rows}, false, keys), keys: keys}
	})
}

// Encode writes, by row, the keys that some rows of a column have in an anchor's domain.
func (s *Session) Encode(anchor *Column, data *column.Column, rows kernel.Rows, keys []int32) {
	domain := s.Domain(anchor)
	if domain.codes == nil { // it came from disk, without its hash table; a new one has the same codes
		domain = NewDomain(s.Scope, s.Load(anchor), kernel.Rows{N: anchor.Rows}, false, mem.Scratch[int32](s.Scope, anchor.Rows))
	}
	domain.Encode(s.Scope, data, rows, keys)
}

// DomainSize returns a number above every key of a coding.
func (s *Session) DomainSize(c Coding) int {
	if c.Anchor != nil {
		return s.Domain(c.Anchor).Size
	} else if c.byDictionary() {
		return len(s.withDictionary(c.Column).Offsets) - 1
	}
	return int(min(max(s.Statistics(c.Column.Base()).Hi, -1), kernel.MaxKey)) + 1
}

// WantsKeys reports whether to code a whole column.
func (s *Session) WantsKeys(c Coding) bool {
	const repaidAfter = 2
	return c.Anchor == c.Column || c.Column.base != nil || s.wants(keyOf(keysSort, c), repaidAfter, c.Column.Rows*4)
}

func (s *Session) isOwnKeys(c Coding) bool {
	if c.Anchor != nil || !column.IsNarrow(c.Column.Type) {
		return false
	}
	return c.Column.source() != nil && c.Column.Type.Kind() == types.KindInt || c.Column.IsOwnKeys(s.Load(c.Column))
}

// Keys returns the key of each row.
func (s *Session) Keys(c Coding) []int32 {
	switch {
	case c.byDictionary():
		return s.withDictionary(c.Column).Codes
	case c.Column.base != nil && !s.isOwnKeys(Coding{c.Column.base, c.Anchor}):
		return s.sortedKeys(c)
	case c.Anchor == c.Column:
		return s.domainAndKeys(c.Anchor).keys
	case s.isOwnKeys(c):
		return s.Load(c.Column).I32
	}
	return s.keep(keyOf(keysSort, c), clock.Index, func(into *mem.Scope) thing {
		data, all := s.Load(c.Column), kernel.Rows{N: c.Column.Rows}
		if c.Anchor == nil {
			return thing{keys: OwnKeys(into, c.Column, data, all)}
		}
		keys := mem.Scratch[int32](into, all.N)
		s.Encode(c.Anchor, data, all, keys)
		return thing{keys: keys}
	}).keys
}

// WantsSet reports whether to use Set.
func (s *Session) WantsSet(c Coding) bool { return s.wants(keyOf(setSort, c), 3, c.Column.Rows/8) }

// HasSet reports whether Set has nothing to build.
func (s *Session) HasSet(c Coding) bool { return s.has(keyOf(setSort, c)) }

// Set returns the keys that a column has.
func (s *Session) Set(c Coding) Set {
	return s.keep(keyOf(setSort, c), clock.Index, func(into *mem.Scope) thing {
		keys, rows := kernel.KeysOf(into, s.Keys(c), kernel.Rows{N: c.Column.Rows}, s.DomainSize(c))
		return thing{set: Set{keys, rows}}
	}).set
}

func trieKey(codings []Coding, root, leaf ir.Rep) key {
	if leaf == ir.Count { // one trie serves both
		leaf = ir.Range
	}
	k := key{sort: trieSort, root: root, leaf: leaf}
	copy(k.codings[:], codings)
	return k
}

func trieBytes(codings []Coding) int { return codings[0].Column.Rows * 8 * len(codings) }

// WantsTrie reports whether to keep a trie of whole columns that the query has to build anyway.
func (s *Session) WantsTrie(codings []Coding, root, leaf ir.Rep) bool {
	return len(codings) <= MaxKeptLevels && s.wants(trieKey(codings, root, leaf), 1, trieBytes(codings))
}

// Trie returns a trie of whole columns of one table.
func (s *Session) Trie(codings []Coding, root, leaf ir.Rep) *trie.Trie {
	k := trieKey(codings, root, leaf)
	return s.keep(k, clock.Index, func(into *mem.Scope) thing {
		spec := trie.Spec{Rows: kernel.Rows{N: codings[0].Column.Rows}, Root: root, Leaf: k.leaf}
		for _, c := range codings {
			spec.Keys, spec.Domains = append(spec.Keys, s.Keys(c)), append(spec.Domains, s.DomainSize(c))
		}
		if codings[0].byDictionary() { // the code 0 is for NULLs
			spec.Rows = kernel.Listed(kernel.Select(s.Scope, spec.Rows, []kernel.Filter{kernel.Between(spec.Keys[0], 0, 0, true)}))
			defer mem.Free(s.Scope, spec.Rows.List)
		}
		return thing{trie: trie.Build(s.Scope, into, spec)}
	}).trie
}

// WantsIndex reports whether to find rows by Index where a scan would do, and whether it is built.
func (s *Session) WantsIndex(c Coding) (wanted, built bool) {
	const repaidAfter = 12
	k := trieKey([]Coding{c}, ir.Dense, ir.Range)
	if !s.wants(k, repaidAfter, trieBytes([]Coding{c})) {
		return false, false
	}
	return true, s.has(k)
}

// HasIndex reports whether Index is built and may be used. Asking does not count as a wish for it.
func (s *Session) HasIndex(c Coding) bool {
	return !s.NoIndexes && s.has(trieKey([]Coding{c}, ir.Dense, ir.Range))
}

// Index returns the trie that lists the rows of each key.
func (s *Session) Index(c Coding) *trie.Trie { return s.Trie([]Coding{c}, ir.Dense, ir.Range) }

// WantsSignatures reports whether to search a string column with this many entries by Signatures.
func (s *Session) WantsSignatures(c *Column, entries int) bool {
	const repaidAfter = 12
	return s.wants(keyOf(signaturesSort, Coding{Column: c}), repaidAfter, entries*kernel.BigramBytes)
}

// Signatures returns those of a string column's entries: its dictionary's, or else its rows.
func (s *Session) Signatures(c *Column) kernel.Bigrams {
	return s.keep(keyOf(signaturesSort, Coding{Column: c}), clock.Index, func(into *mem.Scope) thing {
		data := s.withDictionary(c)
		return thing{signatures: kernel.NewBigrams(into, kernel.Strings{Starts: data.Offsets, Text: mem.String(data.Bytes)})}
	}).signatures
}
