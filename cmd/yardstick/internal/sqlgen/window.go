package sqlgen

import (
	"fmt"
	"math"
	"slices"
)

// window is what the calls of one SELECT share. A call that tells peers apart is ordered by all the values that the
// SELECT reads, and all such calls alike, so rows that tie can be exchanged.
type window struct {
	values           []value
	partition, total *node
}

// windowed draws a SELECT with window functions or DISTINCT ON.
func (g *Generator) windowed(want []family, enclosing scope) relation {
	from, s, rows := g.filtered(pick(g, []int{1, 1, 2}), enclosing)
	inner, values := g.namedValues(slices.Concat(want, []family{integer, g.someFamily(s)}), s)
	w := window{values: values}
	var keys []*node
	for _, i := range g.rand.Perm(len(w.values)) {
		keys = append(keys, g.sortKey(w.values[i]))
	}
	w.partition, w.total = nothing, leaf(list(", ", keys...).String())
	if g.chance(70) {
		w.partition = leaf(fmt.Sprintf("PARTITION BY %s%s ", pick(g, w.values), pick(g, []string{"", "", ", " + pick(g, w.values).String()})))
	}
	head, tail, calls := "SELECT ", nothing, 75
	switch n := g.rand.IntN(100); {
	case n < 10:
		head, tail, calls = fmt.Sprintf("SELECT DISTINCT ON (%s) ", pick(g, w.values)), form(" ORDER BY {}", w.total), 0
	case n < 25:
		tail, calls = form(" QUALIFY row_number() OVER ({}ORDER BY {})"+g.oneOf(" = 1| <= 2| < 4| = 2| > 1"), w.partition, w.total), 15
	case n < 35:
		tail, calls = form(" QUALIFY rank() OVER ({}ORDER BY {})"+g.oneOf(" = 1| <= 3"), w.partition, g.sortKey(pick(g, w.values))), 15
	}
	r := relation{rows: rows}
	var items []*node
	for _, v := range w.values[:len(want)] {
		if g.chance(calls) {
			v = g.windowCall(w, v)
		}
		c := Column{Name: g.name("c"), shape: v.shape}
		items, r.columns = append(items, form("{} AS "+c.Name, v.node)), append(r.columns, c)
	}
	r.node = form("SELECT * FROM ("+head+"{} FROM (SELECT {}{}){})", list(", ", items...), inner, from, tail)
	return r
}

// namedValues draws a select list, and returns its columns as the query around it sees them.
func (g *Generator) namedValues(want []family, s scope) (_ *node, values []value) {
	var items []*node
	for _, f := range want {
		v, name := g.expr(f, s, g.skewed(2)), g.name("v")
		items, values = append(items, form("{} AS "+name, v.node)), append(values, value{node: leaf(name), shape: v.shape})
	}
	return list(", ", items...), values
}

func (g *Generator) sortKey(v value) *node {
	return leaf(v.String() + g.oneOf("|| DESC") + g.oneOf("|| NULLS FIRST"))
}

// windowCall draws a call whose result is of the family of x.
func (g *Generator) windowCall(w window, x value) value {
	count := shape{family: integer, bound: maxGroup, capacity: 9e18}
	inOrder := func(result shape, call string, frame *node) value {
		return value{node: form(call+" OVER ({}ORDER BY {}{})", w.partition, w.total, frame), shape: result}
	}
	byPeers := func(result shape, call *node, over *node) value {
		return value{node: form("{} OVER ({}{})", call, w.partition, over), shape: result}
	}
	nulls, order := g.oneOf("|| IGNORE NULLS"), form("ORDER BY {}", g.sortKey(pick(g, w.values)))
	switch n := g.rand.IntN(100); {
	case n < 10 && x.family == integer:
		return inOrder(count, g.oneOf("row_number()|ntile(1)|ntile(3)|ntile(40)"), nothing)
	case n < 20 && x.family == integer:
		return byPeers(count, leaf(g.oneOf("rank()|dense_rank()")), order)
	case n < 20 && x.family == float:
		return byPeers(shape{family: float, bound: math.Inf(1)}, leaf(g.oneOf("percent_rank()|cume_dist()")), order)
	case n < 35:
		return inOrder(x.shape, g.oneOf("lag|lead")+"("+x.String()+g.oneOf("|, 2|, 0|, -1|, 3, "+x.String())+nulls+")", nothing)
	case n < 50:
		call := fmt.Sprintf(g.oneOf("first_value(%s%s)|last_value(%s%s)|nth_value(%s, 2%s)"), x, nulls)
		return inOrder(x.shape, call, g.frame(g.oneOf("ROWS|ROWS|GROUPS")))
	}
	a := g.aggregate(x.family, over(w.values))
	switch n := g.rand.IntN(100); {
	case n < 15:
		return byPeers(a.shape, a.as(""), nothing)
	case n < 50:
		return value{node: form("{} OVER ({}ORDER BY {}{})", a.as(""), w.partition, w.total, g.frame("ROWS")), shape: a.shape}
	case n < 75:
		return byPeers(a.shape, a.as(""), form("{}{}", order, g.frame("GROUPS")))
	}
	key := pick(g, ofFamily(w.values, integer))
	key.node = form(g.oneOf("CAST({} AS HUGEINT)|CAST({} % 50 AS INTEGER)|CAST({} % 9 AS DOUBLE)"), key.node)
	return byPeers(a.shape, a.as(""), form("ORDER BY {}{}", g.sortKey(key), g.frame("RANGE")))
}

func (g *Generator) frame(unit string) *node {
	if g.chance(15) {
		return nothing
	}
	bounds := words("UNBOUNDED PRECEDING|7 PRECEDING|1 PRECEDING|0 PRECEDING|CURRENT ROW|1 FOLLOWING|3 FOLLOWING|UNBOUNDED FOLLOWING")
	start := g.rand.IntN(len(bounds) - 1)
	end := g.between(max(start, 1), len(bounds)-1)
	return clause(" "+unit+" BETWEEN "+bounds[start]+" AND "+bounds[end]+"{}", clause(g.oneOf("|||| EXCLUDE CURRENT ROW| EXCLUDE GROUP| EXCLUDE TIES")))
}
