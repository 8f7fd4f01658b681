package filter

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// SemiJoin is the condition that a key is in a set.
type SemiJoin struct {
	Key *Key
	Set *kernel.KeySet
}

// condition is a semi-join, or else a predicate with what this query has found out about it.
type condition struct {
	SemiJoin
	predicate *Predicate
	columns   []int
	cost      float64 // of testing a row

	selectivity float64 // 0 until it has been sampled
	lookedUp    bool
	accepted    *kernel.KeySet // the integers, or the dictionary's codes, that pass
	candidates  *kernel.KeySet // the rows that may pass, of strings with no dictionary
}

// Access is a way to apply a condition, or to prepare for that.
type Access struct {
	Method string
	Column int
	Cost   float64
	// Streams says that it reads a file, which costs so much that its selectivity is always worth a sample.
	Streams bool
	// Key is that of the condition, if it is a semi-join.
	Key *Key
	// Selectivity estimates how much of the table is left afterwards, which may take a sample. It is nil
	// if the access only makes others cheaper.
	Selectivity func() float64
	// Apply takes the access, unless more than a fraction of the rows would be left. It is nil for the
	// computed predicate, which the caller applies by Values and Computed.
	Apply func(mostSelectivity float64) Outcome
}

// Outcome is what an access has done. Other conditions that were cheap may have gone along with its own.
type Outcome struct {
	SemiJoins  []*Key
	Predicates int
	Declined   bool // it would have left too much, and none of those was applied
}

// Accesses returns the cheapest access for each predicate that is pending, and for each of some semi-joins.
func (in *Input) Accesses(semiJoins []SemiJoin) []Access {
	in.missed = in.missed[:0]
	conditions := make([]*condition, 0, len(semiJoins)+len(in.pending))
	for _, s := range semiJoins {
		conditions = append(conditions, &condition{SemiJoin: s, columns: []int{s.Key.column}, cost: cost.Test})
	}
	conditions = append(conditions, in.pending...)
	accesses := make([]Access, 0, len(conditions))
	for _, c := range conditions {
		switch {
		case c.predicate == nil || !c.predicate.computed:
			accesses = append(accesses, cheapest(cheapest(in.scanAccess(c, conditions), in.indexAccess(c, conditions)), in.lookUpAccess(c)))
		case len(in.pending) == 1: // the others cost less, and may be there to keep it from rows on which it fails
			accesses = append(accesses, Access{Method: "compute", Column: c.columns[0], Cost: in.testCost(c), Selectivity: known(cost.UsualSelectivity)})
		}
	}
	return accesses
}

var noAccess = Access{Cost: math.Inf(1)}

func cheapest(a, b Access) Access {
	if b.Cost < a.Cost {
		return b
	}
	return a
}

func known(selectivity float64) func() float64 { return func() float64 { return selectivity } }

// testCost returns the cost of testing all the rows that are left.
func (in *Input) testCost(c *condition) float64 {
	total := c.cost * float64(in.rows.N)
	if c.Key != nil {
		return total + c.Key.cost()
	}
	for _, i := range c.columns {
		total += in.readCost(i)
	}
	return total
}

// ready reports whether a condition can be tested without reading a file or hashing a value.
func (in *Input) ready(c *condition) bool {
	if c.Key != nil {
		return c.Key.ready()
	}
	return all(c.columns, in.resident)
}

// direct reports whether it can be tested, besides, on rows that are not known yet.
func (in *Input) direct(c *condition) bool {
	if c.Key != nil {
		return c.Key.direct()
	}
	return all(c.columns, in.directColumn)
}

// companions returns the other conditions that are cheap enough to go along with one.
func (in *Input) companions(first *condition, conditions []*condition) []*condition {
	var chosen []*condition
	for _, c := range conditions {
		if c != first && c.cost <= cost.Cheap && in.ready(c) {
			chosen = append(chosen, c)
		}
	}
	return chosen
}

// outcome notes that some conditions have been applied, or declined.
func (in *Input) outcome(conditions []*condition, declined bool) Outcome {
	o := Outcome{Declined: declined}
	for _, c := range conditions {
		if c.Key != nil {
			o.SemiJoins = append(o.SemiJoins, c.Key)
		} else if !declined {
			o.Predicates++
			in.pending = slices.DeleteFunc(in.pending, func(other *condition) bool { return other == c })
		}
	}
	return o
}

// Values returns some columns at the rows that are left, side by side.
func (in *Input) Values(s *mem.Scope, columns []int) *column.Table {
	in.load(columns)
	table := &column.Table{Rows: in.rows.N}
	for _, i := range columns {
		values := in.Column(i)
		if in.rows.List != nil {
			values = column.Reorder(s, values, in.rows.List)
		}
		table.Columns = append(table.Columns, values)
	}
	return table
}

// Computed says which places of what Values gave, in any order, pass the computed predicate.
func (in *Input) Computed(places []int32) {
	set, _ := kernel.KeysOf(in.scope(), places, kernel.Rows{N: len(places)}, in.rows.N)
	rows := kernel.SelectSet(in.scope(), set, nil)
	if in.rows.List != nil {
		rows = kernel.Gather(in.scope(), in.rows.List, kernel.Listed(rows))
	}
	in.keep(rows)
	in.pending = nil
}
