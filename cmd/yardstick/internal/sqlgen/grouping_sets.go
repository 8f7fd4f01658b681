package sqlgen

import "slices"

// rolledUp draws a SELECT with grouping sets. Its keys are columns of a subquery, since which expressions are the same
// key is open, and shows in the NULLs.
func (g *Generator) rolledUp(want []family, enclosing scope) relation {
	from, s, _ := g.filtered(pick(g, []int{1, 1, 2}), enclosing.forTotals())
	inner, values := g.namedValues(slices.Concat(want, []family{integer, g.someFamily(s)}), s)
	keys := values[:g.between(1, min(len(values), 4))]
	all, some := leaf(list(", ", nodesOf(keys)...).String()), pick(g, keys).String()
	sets := form(g.oneOf("ROLLUP ({})|ROLLUP ({})|CUBE ({})|"+some+", ROLLUP ({})|GROUPING SETS (({}), ())|"+
		"GROUPING SETS ({}, "+some+")|GROUPING SETS ((), ROLLUP (({}), "+some+"))"), all)
	which := form("grouping({})", all)
	if len(enclosing.forTotals().outer) > 0 { // DuckDB loses it in a correlated total of no rows
		which = leaf("CAST(1 AS BIGINT)")
	}
	groups := slices.Concat(keys, []value{shape{family: integer, bound: 16, capacity: 9e18}.of(which)})
	for _, f := range want {
		groups = append(groups, g.aggregate(f, over(values)))
	}
	r, having := relation{rows: 200}, nothing
	var items []*node
	for _, f := range want {
		v := pick(g, ofFamily(groups, f))
		c := Column{Name: g.name("c"), shape: v.shape}
		items, r.columns = append(items, form("{} AS "+c.Name, v.node)), append(r.columns, c)
	}
	if g.chance(25) {
		having = clause(" HAVING {}", g.predicate(over(groups), 1).node)
	}
	r.node = form("SELECT {} FROM (SELECT {}{}) GROUP BY {}{}", list(", ", items...), inner, from, sets, having)
	return r
}
