package filter

import (
	"cmp"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// scanAccess goes through all the rows for one condition, and for the others that are cheap.
func (in *Input) scanAccess(c *condition, conditions []*condition) Access {
	apply := func(mostSelectivity float64) Outcome {
		if in.streams(c) && (c.Key == nil || c.density() <= mostSelectivity) {
			in.stream(c)
			return in.outcome([]*condition{c}, false)
		}
		if list := in.asList(c); list != nil {
			in.scan([]*condition{list}, 1)
			return in.outcome([]*condition{c}, false)
		}
		return in.scan(append([]*condition{c}, in.companions(c, conditions)...), mostSelectivity)
	}
	access := Access{Method: "scan", Column: c.columns[0], Cost: in.testCost(c), Key: c.Key, Apply: apply}
	access.Selectivity = func() float64 { return in.selectivity(c) }
	if in.streams(c) {
		access.Streams, access.Selectivity = true, func() float64 { return in.sampledSelectivity(c) }
		access.Cost *= max(in.unskipped(c), 1/float64(in.Source(c.columns[0]).Chunks()))
	}
	return access
}

// asList returns a semi-join with a few keys as the list of their values, if its own keys would have to be
// hashed. A list can be looked up in a dictionary, and held against a zone map. Otherwise it returns nil.
func (in *Input) asList(c *condition) *condition {
	if c.Key == nil || c.Key.encoding.Codes == nil || c.Key.encoding.Codes.NullJoins() || c.Key.ready() || c.Set.Count > cost.BloomKeys || in.rows.N < cost.SampledRows {
		return nil
	}
	list := c.asList()
	if list == nil {
		return nil
	}
	c.Key.wishForKeys()
	in.wishForCodes(c.Key.column, in.Column(c.Key.column))
	p := Predicates([]*logical.Expr{list})[0]
	return &condition{predicate: p, columns: p.columns, cost: p.cost}
}

// scan applies conditions in memory.
func (in *Input) scan(conditions []*condition, mostSelectivity float64) Outcome {
	for _, c := range conditions { // first of all, as it may renumber the rows
		if c.Key != nil {
			c.Key.Values()
		} else {
			in.load(c.columns)
		}
	}
	filters := in.kernels(conditions, in.rows.N)
	if mostSelectivity < 1 && survival(kernel.All(filters...), in.sample()) > mostSelectivity {
		return in.outcome(conditions, true)
	}
	in.keep(kernel.Select(in.scope(), in.rows, filters))
	return in.outcome(conditions, false)
}

// kernels returns those of conditions that will see about so many rows. The ones that drop most for their
// cost come first.
func (in *Input) kernels(conditions []*condition, rows int) []kernel.Filter {
	type ranked struct {
		kernel.Filter
		rank float64
	}
	var list []ranked
	for _, c := range conditions {
		f := ranked{in.kernel(c, in.rows, rows), c.cost}
		if len(conditions) > 1 && rows >= cost.SampledRows {
			const keepsAll = 1.01 // above any selectivity, so that the rank stays finite
			f.rank /= keepsAll - survival(f.Filter, in.sample())
		}
		if rows == in.table.Rows && in.Whole() {
			f.Skips = in.zoneSkips(c)
		}
		list = append(list, f)
	}
	slices.SortStableFunc(list, func(a, b ranked) int { return cmp.Compare(a.rank, b.rank) })
	filters := make([]kernel.Filter, len(list))
	for i, f := range list {
		filters[i] = f.Filter
	}
	return filters
}

// kernel returns a condition's filter, which will see about so many of the rows at. It uses what has been
// looked up for a predicate, for as long as the column has the entries that it was looked up in.
func (in *Input) kernel(c *condition, at kernel.Rows, rows int) kernel.Filter {
	if c.Key != nil {
		return kernel.InSet(c.Key.Values(), c.Set)
	}
	source := func(i int) (*column.Column, bool) {
		values := in.columnAt(i, at)
		return values, in.Source(i).IsOwnKeys(values)
	}
	compile := func() kernel.Filter {
		return compiler{c.predicate, in.scope(), rows, source}.compile(c.predicate.expr, true)
	}
	if c.accepted == nil && c.candidates == nil {
		return compile()
	}
	switch values, _ := source(c.columns[0]); {
	case values.Dictionary:
		return kernel.InSet(values.Codes, c.accepted)
	case c.candidates == nil:
		return compile()
	case values.Codes == nil:
		return kernel.All(kernel.Among(c.candidates), compile())
	default:
		return kernel.All(kernel.InSet(values.Codes, c.candidates), compile())
	}
}

// zoneSkips returns a function that tells from a zone map where no row of the table passes, or nil.
func (in *Input) zoneSkips(c *condition) func(lo, hi int) bool {
	var misses func(lo, hi int64) bool
	if c.Key == nil {
		misses = c.predicate.intMisses
	} else if c.Key.encoding.Codes == nil {
		misses = c.Set.Misses
	}
	if misses == nil || in.table.Rows <= cost.ZoneRows {
		return nil
	}
	zones := in.zones(c.columns[0], cost.UsualSelectivity*c.cost*float64(in.rows.N))
	if zones == nil {
		return nil
	}
	return func(lo, hi int) bool { return zones.Misses(lo, hi, misses) }
}
