package index

import (
	"cmp"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Domain is the recipe for the Codes of a whole column, its anchor. Columns that join it can then be
// coded once and for all, and not only in the rows that one query reaches.
type Domain struct{ Anchor *storage.Column }

// anchored is a domain with the keys of its anchor, which building it gives for nothing.
type anchored struct {
	Codes
	keys []int32
}

func (r Domain) String() string { return "domain of " + r.Anchor.Name }

// Describe implements storage.Recipe.
func (r Domain) Describe() storage.Description {
	const bytesPerRow = 32 // a slot of a table that is half full, or a short string and its key
	rows := r.Anchor.Rows
	return storage.Description{Columns: []*storage.Column{r.Anchor}, Index: true, Bytes: rows * bytesPerRow, Cost: cost.Intern * float64(rows)}
}

// Build implements storage.Recipe.
func (r Domain) Build(v *storage.View, into *mem.Scope) storage.Value {
	keys := mem.Scratch[int32](into, r.Anchor.Rows)
	codes := NewCodes(into, v.Column(r.Anchor), kernel.Rows{N: r.Anchor.Rows}, false, keys)
	if table, isHashed := codes.finder.(*intern.Table); isHashed {
		table.Freeze()
	}
	return &anchored{*codes, keys}
}

// Empty implements storage.Recipe.
func (r Domain) Empty() storage.Value {
	d := new(anchored)
	if r.Anchor.Type.Kind() == types.KindInt {
		d.Values = intColumn(nil)
	}
	return d
}

// Get returns the result.
func (r Domain) Get(v *storage.View) *Codes { return &v.Get(r).(*anchored).Codes }

// Transfer implements storage.Value.
func (d *anchored) Transfer(a *storage.Archive) {
	storage.Number(a, &d.Size)
	storage.Slice(a, &d.keys)
	if d.Values != nil && d.Values.Type.Kind() == types.KindInt {
		storage.Number(a, &d.Values.Len)
		storage.Slice(a, &d.Values.I64)
	}
}

// BestAnchor returns the column whose domain should code some that join. It is the one nearest to being
// unique, which is likely to be what other queries join these columns to as well.
func BestAnchor(v *storage.View, columns []*storage.Column) *storage.Column {
	return slices.MinFunc(columns, func(a, b *storage.Column) int {
		return cmp.Or(cmp.Compare(Repetition{a}.Get(v), Repetition{b}.Get(v)), cmp.Compare(b.Rows, a.Rows))
	})
}
