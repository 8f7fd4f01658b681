package filter

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// alternative is an access that an index would have offered, if it existed.
type alternative struct {
	index storage.Recipe
	cost  float64
}

// miss notes an alternative, until the input's accesses are next worked out.
func (in *Input) miss(r storage.Recipe, accessCost float64) {
	if !in.View.NoIndexes {
		in.missed = append(in.missed, alternative{r, accessCost})
	}
}

// Regret says that the query has spent so much on one step, of this input or of another. The input wishes
// for each index that would have given it a cheaper one to take first.
func (in *Input) Regret(spent float64) {
	for _, a := range in.missed {
		more := spent - a.cost - in.regretted[a.index]
		if more <= 0 {
			continue
		}
		if in.regretted == nil {
			in.regretted = map[storage.Recipe]float64{}
		}
		in.regretted[a.index] += more
		in.Wishes.Add(a.index, more)
	}
}

// wishForColumn wishes for a column of which so many rows had to be decoded.
func (in *Input) wishForColumn(c *storage.Column, decoded int) {
	in.Wishes.Add(storage.Decoded{Column: c}, c.DecodeCost()*float64(decoded))
}

// wishForDictionary wishes for the sorted dictionary of a column that has turned out to come with
// codes, and of which so many rows were read.
func (in *Input) wishForDictionary(c *storage.Column, rows int) {
	r := storage.Dictionary{Column: c}
	if !in.View.Has(r) {
		in.Wishes.Add(r, (cost.Test+cost.TextTest)*float64(rows))
	}
}

// wishForKeys wishes for the keys that the query has just had to make.
func (k *Key) wishForKeys() {
	coding, ok := k.coding()
	if !ok || k.has(index.Keys(coding)) {
		return
	}
	saved := cost.Narrow
	if coding.Anchor != nil {
		saved = cost.Encode
	}
	k.input.Wishes.Add(index.Keys(coding), saved*float64(k.input.rows.N))
}

// wishForCodes notes that the rows that are left of some values have had to be hashed.
func (in *Input) wishForCodes(i int, values *column.Column) {
	if c := in.Source(i); c.Stored() && c.Type.Kind() == types.KindString && !values.Dictionary {
		in.wishForHashed(c, in.rows.N)
	}
}

// wishForHashed wishes for the dictionary of a column of text, of which so many rows were hashed.
func (in *Input) wishForHashed(c *storage.Column, rows int) {
	if r := (storage.Dictionary{Column: c}); !in.View.Has(r) {
		in.Wishes.Add(r, cost.Encode*float64(rows))
	}
}
