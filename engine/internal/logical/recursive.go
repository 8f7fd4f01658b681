package logical

import "github.com/trefoil-engine/trefoil/engine/internal/types"

// Recursive is the rows of Seed, and then those of Step in each round, until a round gives none. Step reads the rows
// of the round before as Previous, and runs at least once. Seed and Step have exactly the types of Previous.
type Recursive struct {
	Name       string // for people to read
	Seed, Step Relation
	Previous   *Previous
	Distinct   bool // a row that has come before is dropped
}

// Previous is what the last round of a Recursive has added. Only the Step of that one reads it.
type Previous struct{ Columns []types.Field }

// Fields returns the columns of every round.
func (r *Recursive) Fields() []types.Field { return r.Previous.Columns }

// Fields returns the columns of every round.
func (p *Previous) Fields() []types.Field { return p.Columns }
