package sqlgen

import "fmt"

// This file draws what other queries must avoid, in forms whose answers are defined all the same.

// bareLimit draws a LIMIT with no ORDER BY. Which rows it keeps is open, but not how many, nor that
// they are among those of its input.
func (g *Generator) bareLimit(with *node) Query {
	g.budget++
	r, _ := g.body(g.columnFamilies(), scope{}, true)
	limited := form("SELECT * FROM ({})"+g.oneOf(" LIMIT 1| LIMIT 3| LIMIT 10| LIMIT 1500| LIMIT 4 OFFSET 2"), r.node)
	if g.chance(50) {
		limited = form("({}) EXCEPT ALL ({})", limited, r.node)
	}
	return Query{root: form("{}SELECT count(*) FROM ({}){}", with, limited, nothing)}
}

// signedZeros draws a correlated subquery that shows the sign of an outer zero, which nothing has grouped.
func (g *Generator) signedZeros() Query {
	typ := pick(g, families[float].types).name
	shown, values := g.oneOf("CAST(z AS VARCHAR)|CAST(1 / z AS VARCHAR)"), "0|-0.0|0|-0.0|1|nan"
	if g.chance(33) { // the sign of a NaN is open
		shown, values = "CAST(-z AS VARCHAR)", "0|-0.0|1"
	}
	var rows []*node
	for i := range g.between(2, 5) {
		rows = append(rows, leaf(fmt.Sprintf("(%d, '%s'::%s)", i, g.oneOf(values), typ)))
	}
	table := g.namedRelation(func(r relation) bool { return r.stored }).aliased(g.name("r"))
	subquery := form("SELECT "+shown+" FROM {} WHERE {} = n", table.node, table.values[0].node)
	return Query{root: form("SELECT n, ({}) FROM (VALUES {}) v(n, z){}", subquery, list(", ", rows...), nothing)}
}
