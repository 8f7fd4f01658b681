package index

import (
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Coding is a stored column as keys: its values' codes in the Domain of Anchor or, with no Anchor, the
// integers themselves or the strings' codes in their storage.Dictionary.
type Coding struct {
	Column, Anchor *storage.Column
}

func (c Coding) String() string { return c.Column.Name }

func (c Coding) byDictionary() bool {
	return c.Anchor == nil && c.Column.Type.Kind() == types.KindString
}

// all returns the key of each row, and a number above every key. It is for builds.
func (c Coding) all(v *storage.View) (keys []int32, size int) {
	if c.byDictionary() {
		values := v.Get(storage.Dictionary{Column: c.Column}).(*storage.Values)
		return values.Codes, len(values.Offsets) - 1
	}
	coded := v.Get(Keys(c)).(*keyColumn)
	switch {
	case c.Anchor == c.Column:
		return v.Get(Domain{c.Anchor}).(*anchored).keys, coded.size
	case coded.keys == nil:
		return v.Column(c.Column).I32, coded.size
	}
	return coded.keys, coded.size
}

// Keys is the recipe for the keys of a Coding that is not by a dictionary. Where those are the column's
// own values, it only vouches that their range is narrow enough for other indexes.
type Keys Coding

// keyColumn is a key for each row.
type keyColumn struct {
	keys []int32 // nil if they are the column's values, or are with its domain
	size int
}

func (r Keys) String() string { return "keys of " + r.Column.Name }

// Describe implements storage.Recipe.
func (r Keys) Describe() storage.Description {
	rows := r.Column.Rows
	d := storage.Description{Columns: []*storage.Column{r.Column, r.Anchor}, Index: true, Bytes: 4 * rows, Cost: (cost.BuildZones + cost.Narrow) * float64(rows)}
	switch {
	case r.Anchor == r.Column:
		d.Bytes, d.Cost, d.Needs = 0, cost.Intern*float64(rows), Domain{r.Anchor}
	case r.Anchor != nil:
		d.Cost = cost.Encode * float64(rows)
	case r.Column.AlwaysOwnKeys():
		d.Bytes, d.Cost = 0, cost.BuildZones*float64(rows)
	}
	return d
}

// Build implements storage.Recipe.
func (r Keys) Build(v *storage.View, into *mem.Scope) storage.Value {
	all := kernel.Rows{N: r.Column.Rows}
	if r.Anchor != nil {
		codes := Domain{r.Anchor}.Get(v)
		if r.Anchor == r.Column {
			return &keyColumn{size: codes.Size}
		}
		if !codes.CanEncode() { // new ones are the same
			codes = NewCodes(v.Scope, v.Column(r.Anchor), kernel.Rows{N: r.Anchor.Rows}, false, mem.Scratch[int32](v.Scope, r.Anchor.Rows))
		}
		coded := &keyColumn{mem.Scratch[int32](into, all.N), codes.Size}
		codes.Encode(v.Scope, v.Column(r.Column), all, coded.keys)
		return coded
	}
	greatest := max(Zones{r.Column}.Get(v).Hi, -1)
	if greatest >= int64(min(max(cost.IndexedDomain, cost.KeysPerRow*all.N), kernel.MaxKey)) {
		fault.Fail(storage.ErrNotApplicable)
	}
	coded := &keyColumn{size: int(greatest) + 1}
	if values := v.Column(r.Column); !r.Column.IsOwnKeys(values) {
		coded.keys = OwnKeys(into, r.Column, values, all)
	}
	return coded
}

// Empty implements storage.Recipe.
func (Keys) Empty() storage.Value { return new(keyColumn) }

// Apart reports whether keys that a view has are other than the column's own values.
func (r Keys) Apart(v *storage.View) bool {
	return r.Anchor != nil || !r.Column.AlwaysOwnKeys() && keysAt(v, r, kernel.Rows{}) != nil
}

// At returns keys that are Apart, by row, right at least for some rows.
func (r Keys) At(v *storage.View, rows kernel.Rows) []int32 {
	if r.Anchor == r.Column {
		return v.Get(Domain{r.Anchor}).(*anchored).keys
	}
	return keysAt(v, r, rows)
}

func keysAt(v *storage.View, r storage.Recipe, rows kernel.Rows) []int32 {
	value, verifier := v.Peek(r)
	keys := value.(*keyColumn).keys
	storage.VerifyRows(verifier, keys, rows)
	return keys
}

// Transfer implements storage.Value.
func (k *keyColumn) Transfer(a *storage.Archive) {
	storage.Number(a, &k.size)
	storage.Slice(a, &k.keys)
}

// KeySet is the recipe for the Set of a Coding.
type KeySet Coding

// Set is the keys of some rows, and how many of the rows have one.
type Set struct {
	Keys *kernel.KeySet
	Rows int
}

func (r KeySet) String() string { return "key set of " + r.Column.Name }

// Describe implements storage.Recipe.
func (r KeySet) Describe() storage.Description {
	rows := r.Column.Rows
	return storage.Description{Columns: []*storage.Column{r.Column, r.Anchor}, Index: true, Bytes: rows / 8, Cost: cost.Collect * float64(rows)}
}

// Build implements storage.Recipe.
func (r KeySet) Build(v *storage.View, into *mem.Scope) storage.Value {
	keys, size := Coding(r).all(v)
	set, rows := kernel.KeysOf(into, keys, kernel.Rows{N: r.Column.Rows}, size)
	return &Set{set, rows}
}

// Empty implements storage.Recipe.
func (KeySet) Empty() storage.Value { return &Set{Keys: new(kernel.KeySet)} }

// Get returns the result.
func (r KeySet) Get(v *storage.View) Set { return *v.Get(r).(*Set) }

// Transfer implements storage.Value.
func (s *Set) Transfer(a *storage.Archive) {
	storage.Number(a, &s.Rows)
	storage.VerifiedSlice(a, &s.Keys.Words)
	if a.Reading() {
		s.Keys = kernel.NewKeySet(s.Keys.Words)
	}
}
