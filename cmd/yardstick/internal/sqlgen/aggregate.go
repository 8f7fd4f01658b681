package sqlgen

import (
	"math"
	"slices"
	"strings"
)

// maxGroup is more than the rows of any group.
const maxGroup = 1e7

// grouping draws keys and a HAVING, and returns the scope of the groups, with an aggregate for each wanted family.
func (g *Generator) grouping(rows scope, want []family) (keys []value, groups scope, having *node) {
	groups = scope{subqueries: true}
	for range pick(g, []int{0, 0, 1, 1, 1, 2, 3}) {
		key := g.varying(rows)
		keys = append(keys, key)
		if len(key.children) == 0 && strings.Contains(key.String(), ".") {
			groups.visible = append(groups.visible, key)
		}
	}
	groups.values = append(slices.Clone(keys), g.aggregate(integer, rows))
	for _, f := range want {
		groups.values = append(groups.values, g.aggregate(f, rows))
	}
	if having = nothing; g.chance(20) {
		having = clause(" HAVING {}", g.predicate(groups, 1).node)
	}
	return keys, groups, having
}

// aggregate uses no outer column, which would move it to the outer query.
func (g *Generator) aggregate(f family, rows scope) value {
	s := over(rows.values)
	x := g.expr(f, s, g.skewed(3))
	result, name := x.shape, g.oneOf("min|max")
	switch {
	case f == integer && g.chance(55):
		result, name = shape{family: integer, bound: maxGroup, capacity: 9e18}, "count"
		if g.chance(55) {
			return result.of(g.aggregateCall(name, leaf("*"), s))
		}
		x = g.expr(g.someFamily(s), s, g.skewed(2))
	case f == boolean && g.chance(70):
		name = g.oneOf("bool_and|bool_or")
	case (f == integer || f == decimal) && x.bound < 2e19 && g.chance(60):
		name, result.bound, result.capacity, result.unsigned = "sum", x.bound*maxGroup, 1e38, false
	case f == float && x.bound <= 100 && g.chance(60):
		name, result.bound = "sum", math.Inf(1)
	}
	if g.chance(18) {
		x.node = form("DISTINCT {}", x.node)
	}
	return result.of(g.aggregateCall(name, x.node, s))
}

const aggregateClass = "aggregate"

func isAggregate(n *node) bool { return n.class == aggregateClass }

func (g *Generator) aggregateCall(name string, argument *node, s scope) *node {
	filter := nothing
	if g.chance(15) {
		filter = clause(" FILTER (WHERE {})", g.predicate(s, 1).node)
	}
	return form("{}{}", form(name+"({})", argument).as(aggregateClass), filter)
}

// approximation draws a float whose last digits are open. It can be shown, but not sorted or compared.
func (g *Generator) approximation(rows scope, grouped bool) value {
	s := over(rows.values)
	if !grouped {
		return g.call(float, inexactCalls, s, 1)
	}
	x := g.expr(pick(g, []family{integer, integer, decimal, float}), s, 1)
	if g.chance(40) {
		return g.spread(s)
	}
	if x.bound > 1e12 {
		x.node = g.argument("small", s, 1)
	}
	return shape{family: float}.of(g.aggregateCall("avg", form(g.oneOf("{}|{}|DISTINCT {}"), x.node), s))
}
