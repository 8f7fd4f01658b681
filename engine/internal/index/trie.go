package index

import (
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// MaxLevels is the depth of the deepest trie that is kept.
const MaxLevels = 3

// Trie is the recipe for a trie of whole columns of one table. Its root is not hashed.
type Trie struct {
	levels     [MaxLevels]Coding
	root, leaf ir.Rep
}

// NewTrie returns the recipe for a trie of at most MaxLevels.
func NewTrie(levels []Coding, root, leaf ir.Rep) Trie {
	if leaf == ir.Count { // one trie serves both
		leaf = ir.Range
	}
	r := Trie{root: root, leaf: leaf}
	copy(r.levels[:], levels)
	return r
}

// RowLists returns the recipe for the trie that lists the rows of each key.
func RowLists(c Coding) Trie { return Trie{[MaxLevels]Coding{c}, ir.Dense, ir.Range} }

// keptTrie is a trie as a storage.Value.
type keptTrie struct {
	*trie.Trie
	scattered bool // only of row lists
}

func (r Trie) codings() []Coding {
	depth := slices.Index(r.levels[:], Coding{})
	if depth < 0 {
		depth = MaxLevels
	}
	return r.levels[:depth]
}

func (r Trie) String() string {
	kind := "trie"
	if r == RowLists(r.levels[0]) {
		kind = "index"
	}
	return kind + " on " + r.columnNames()
}

func (r Trie) columnNames() string {
	var names []string
	for _, c := range r.codings() {
		names = append(names, c.Column.Name)
	}
	return strings.Join(names, " and ")
}

// Describe implements storage.Recipe.
func (r Trie) Describe() storage.Description {
	const bytesPerRow = 8 // at most a row and an offset, at each level
	size := r.levels[0].Column.Rows * len(r.codings())
	d := storage.Description{Variant: r.root.String() + r.leaf.String(), Index: true, Bytes: size * bytesPerRow, Cost: cost.BuildLevel * float64(size)}
	for _, c := range r.codings() {
		d.Columns = append(d.Columns, c.Column, c.Anchor)
	}
	if r.levels[0].byDictionary() {
		d.Needs = storage.Dictionary{Column: r.levels[0].Column}
	}
	return d
}

// Build implements storage.Recipe.
func (r Trie) Build(v *storage.View, into *mem.Scope) storage.Value {
	spec := trie.Spec{Rows: kernel.Rows{N: r.levels[0].Column.Rows}, Root: r.root, Leaf: r.leaf}
	for _, c := range r.codings() {
		keys, size := c.all(v)
		spec.Keys, spec.Domains = append(spec.Keys, keys), append(spec.Domains, size)
	}
	if r.levels[0].byDictionary() { // the code 0 is for NULLs
		spec.Rows = kernel.Listed(kernel.Select(v.Scope, spec.Rows, []kernel.Filter{kernel.Between(spec.Keys[0], 0, 0, true)}))
		defer mem.Free(v.Scope, spec.Rows.List)
	}
	built := trie.Build(v.Scope, into, spec)
	return &keptTrie{built, r == RowLists(r.levels[0]) && built.Scattered()}
}

// Empty implements storage.Recipe.
func (Trie) Empty() storage.Value { return &keptTrie{Trie: new(trie.Trie)} }

// Get returns the result.
func (r Trie) Get(v *storage.View) *trie.Trie { return v.Get(r).(*keptTrie).Trie }

// Transfer implements storage.Value.
func (t *keptTrie) Transfer(a *storage.Archive) {
	depth := len(t.Levels)
	storage.Number(a, &depth)
	storage.Flag(a, &t.InOrder)
	storage.Flag(a, &t.scattered)
	if a.Reading() {
		t.Levels = make([]trie.Level, depth)
	}
	for i := range t.Levels {
		level := &t.Levels[i]
		storage.Number(a, &level.Rep)
		storage.Number(a, &level.Domain)
		storage.Number(a, &level.Widest)
		storage.Slice(a, &level.Keys)
		storage.Slice(a, &level.Offsets)
		storage.Slice(a, &level.Table)
	}
	storage.Slice(a, &t.Rows)
	storage.Slice(a, &t.Bits)
}

// Lists is a view's use of the result of RowLists. It verifies only what it reads of a stored one.
type Lists struct {
	trie     *keptTrie
	verifier *storage.Verifier
}

// Lists returns row lists that the view Has.
func (r Trie) Lists(v *storage.View) Lists {
	value, verifier := v.Peek(r)
	return Lists{value.(*keptTrie), verifier}
}

// Scattered reports whether the rows of a key mostly lie in different cache lines.
func (l Lists) Scattered() bool { return l.trie.scattered }

// Len returns how many rows have a key.
func (l Lists) Len() int { return len(l.trie.Rows) }

// Reach returns about how many rows have a key of a set.
func (l Lists) Reach(set *kernel.KeySet) int {
	storage.Verify(l.verifier, l.trie.Levels[0].Offsets)
	return l.trie.Index(true).Reach(set)
}

// Select returns the rows that have a key of a set and pass some filters. If sorted is set, the rows and
// the filters are those of the table in the order of the lists.
func (l Lists) Select(s *mem.Scope, set *kernel.KeySet, sorted bool, filters []kernel.Filter) []int32 {
	index := l.trie.Index(sorted)
	storage.Verify(l.verifier, index.Offsets)
	if l.verifier != nil && index.Rows != nil {
		keys, last := set.Keys(), int32(len(index.Offsets)-1)
		storage.VerifyRanges(l.verifier, index.Rows, len(keys), func(i int) (lo, hi int) {
			return int(index.Offsets[min(keys[i], last)]), int(index.Offsets[min(keys[i]+1, last)])
		})
	}
	return index.Select(s, set, filters)
}

// TableRows returns the row of the table at each place in the order of the lists, right at least for some places.
func (l Lists) TableRows(places kernel.Rows) []int32 {
	storage.VerifyRows(l.verifier, l.trie.Rows, places)
	return l.trie.Rows
}
