package sqlgen

import "slices"

// enter spends some of the budget on a subquery of s, and decides whether it is correlated.
func (g *Generator) enter(s scope, correlated int) scope {
	g.budget--
	if !g.chance(correlated) {
		return scope{}
	}
	return scope{outer: slices.Concat(s.visible, s.outer)}
}

// forTotals returns the scope for grouping sets, or for one side of a set operation. If those are correlated under
// ANY or ALL, DuckDB loses the row that an aggregate of no rows has, which it gives when they are not.
func (s scope) forTotals() scope {
	if s.quantified {
		return scope{}
	}
	return s
}

// subqueryTest draws EXISTS, IN, ANY, ALL or a comparison with a scalar subquery.
func (g *Generator) subqueryTest(s scope) value {
	x := g.atom(g.someFamily(s), s)
	if g.chance(50) {
		x = g.key(s.values)
	}
	switch g.rand.IntN(13) {
	case 0, 1, 2:
		return truth(g.oneOf("(EXISTS ({}))|(NOT EXISTS ({}))"), g.query([]family{integer}, g.enter(s, 90)).node)
	case 3, 4:
		return truth("({} "+g.comparison()+" {})", x.node, g.scalarSubquery(x.family, s).node)
	case 5, 6, 7:
		enclosing := g.enter(s, 45)
		enclosing.quantified = true
		return truth("({} "+g.comparison()+g.oneOf(" ANY| ALL")+" ({}))", x.node, g.query([]family{x.family}, enclosing).node)
	case 8:
		row, want := []value{x}, []family{x.family}
		for range g.between(1, 2) {
			row, want = append(row, g.key(s.values)), append(want, integer)
		}
		return truth(g.oneOf("(({}) IN ({}))|(({}) NOT IN ({}))"), list(", ", nodesOf(row)...), g.query(want, g.enter(s, 25)).node)
	}
	return truth(g.oneOf("({} IN ({}))|({} NOT IN ({}))"), x.node, g.query([]family{x.family}, g.enter(s, 35)).node)
}

// scalarSubquery has at most one row: an aggregate, a look-up by a unique key, or the first row in an order.
func (g *Generator) scalarSubquery(f family, s scope) value {
	enclosing := g.enter(s, 65)
	switch {
	case g.chance(70):
		from, rows, _ := g.filtered(g.between(1, 2), enclosing)
		v := g.aggregate(f, rows)
		return v.of(form("(SELECT {}{})", v.node, from))
	case len(enclosing.outer) > 0:
		table := g.namedRelation(func(r relation) bool { return r.stored }).aliased(g.name("r"))
		v := g.expr(f, scope{values: table.values, outer: enclosing.outer}, 1)
		return v.of(form("(SELECT {} FROM {} WHERE "+table.values[0].String()+" = {})", v.node, table.node, g.key(enclosing.outer).node))
	}
	r, _ := g.selection([]family{f}, enclosing, false)
	return r.columns[0].shape.of(form("({} ORDER BY 1"+g.oneOf("| DESC")+" LIMIT 1)", r.node))
}
