package index

import (
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// Bigrams is the recipe for the kernel.Bigrams of the entries that one form of a string column has:
// its dictionary's, or else its rows.
type Bigrams struct {
	Column  *storage.Column
	Entries storage.Recipe
	Size    int // how many they are
}

type bigrams struct{ kernel.Bigrams }

func (r Bigrams) String() string { return "bigram index on " + r.Column.Name }

// Describe implements storage.Recipe.
func (r Bigrams) Describe() storage.Description {
	return storage.Description{Columns: []*storage.Column{r.Column}, Index: true, Needs: r.Entries,
		Bytes: r.Size * kernel.BigramBytes, Cost: cost.BuildBigrams * float64(r.Size)}
}

// Build implements storage.Recipe.
func (r Bigrams) Build(v *storage.View, into *mem.Scope) storage.Value {
	values := finalForm(v, r.Entries)
	return &bigrams{kernel.NewBigrams(into, kernel.Strings{Starts: values.Offsets, Text: mem.String(values.Bytes)})}
}

// Empty implements storage.Recipe.
func (Bigrams) Empty() storage.Value { return new(bigrams) }

// Candidates returns a bitmap with every entry that a test accepts, and some others. The test HasBigrams.
func (r Bigrams) Candidates(v *storage.View, test kernel.StringTest) []uint64 {
	value, verifier := v.Peek(r)
	index := value.(*bigrams)
	if verifier != nil {
		for _, bitmap := range index.BitmapsFor(test) {
			storage.Verify(verifier, bitmap)
		}
	}
	return index.Candidates(v.Scope, test)
}

// Transfer implements storage.Value.
func (b *bigrams) Transfer(a *storage.Archive) {
	storage.Number(a, &b.Entries)
	storage.Slice(a, &b.Words)
}
