package sqlgen

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const orderClass = "order"

// Query draws the next query.
func (g *Generator) Query() Query {
	g.names, g.budget, g.large, g.inexact = 0, pick(g, []int{0, 0, 1, 1, 2, 3}), g.chance(10), false
	if g.chance(1) {
		return g.failing()
	}
	if g.chance(1) {
		return g.signedZeros()
	}
	if g.chance(4) {
		return pick(g, []func() Query{g.chainedValues, g.unjoinedFault, g.separateExtremes})()
	}
	if g.chance(3) {
		return g.recursion()
	}
	named := g.named
	defer func() { g.named = named }()
	with := nothing
	if g.chance(10) {
		with = g.with()
	}
	if g.chance(6) {
		return g.bareLimit(with)
	}
	want := g.columnFamilies()
	if g.chance(75) {
		want = nil
	}
	body, order := g.body(want, scope{}, true)
	if g.inexact || g.chance(65) {
		order = nothing
	}
	return Query{root: form("{}{}{}", with, body.node, order), Inexact: g.inexact}
}

// failing draws a query that must evaluate something impossible for its only row.
func (g *Generator) failing() Query {
	fault := g.oneOf("x + 2147483647|x * 9223372036854775807|-2147483647 - x|x // (x - 2)|CAST(x * 100 AS TINYINT)|CAST(-x AS UBIGINT)|" +
		"CAST(x * 1000 AS DECIMAL(4,1))|CAST(s AS INTEGER)|CAST(s AS DATE)|(SELECT y FROM (VALUES (1), (2)) w(y) WHERE y <= x)|missing|x + sum(x)")
	return Query{root: form("SELECT {} FROM (VALUES (2, 'two')) v(x, s)", leaf(fault)), Fails: true}
}

func (g *Generator) with() *node {
	var definitions []*node
	for range g.between(1, 2) {
		r, name := g.query(g.columnFamilies(), scope{}), g.name("w")
		definitions = append(definitions, form(name+" AS ({})", r.node))
		r.node = leaf(name)
		g.named = slices.Concat(g.named, slices.Repeat([]relation{r}, 50))
	}
	return clause("WITH {} ", list(", ", definitions...))
}

// columnFamilies draws the columns of a result. The first is an integer, to join on.
func (g *Generator) columnFamilies() []family {
	want := []family{integer}
	for range g.rand.IntN(3) {
		want = append(want, pick(g, weighted[:17]))
	}
	return want
}

// query draws a nested query whose columns have the wanted families. It may use enclosing.outer.
func (g *Generator) query(want []family, enclosing scope) relation {
	r, order := g.body(want, enclosing, false)
	if g.chance(15) {
		r.node = form("{}{}", r.node, order)
	}
	return r
}

// body draws a SELECT or a set operation, and an ORDER BY that would suit it.
func (g *Generator) body(want []family, enclosing scope, outermost bool) (relation, *node) {
	if want != nil && g.chance(20) {
		r := pick(g, []func([]family, scope) relation{g.windowed, g.windowed, g.rolledUp})(want, enclosing)
		return r, g.order(r.columns, scope{}, false)
	}
	if want == nil || g.budget <= 0 || g.chance(65) {
		r, sortable := g.selection(want, enclosing, outermost)
		return r, g.order(r.columns, sortable, true)
	}
	g.budget--
	left, right := g.query(want, enclosing.forTotals()), g.query(want, enclosing.forTotals())
	for i, c := range right.columns {
		left.columns[i].shape = left.columns[i].shape.merge(c.shape)
	}
	operator := g.oneOf("UNION ALL|UNION ALL|UNION|UNION|INTERSECT|EXCEPT|EXCEPT|INTERSECT ALL|EXCEPT ALL")
	left.node, left.rows = form("({}) "+operator+" ({})", left.node, right.node).as(left.node.class), left.rows+right.rows
	side := pick(g, []relation{left, left, right})
	return left, g.order(side.columns, over(slices.DeleteFunc(slices.Clone(side.items), isNoSortKey)), false)
}

var aliasedColumn = regexp.MustCompile(`\br\d+\.`)

// isNoSortKey reports whether ORDER BY after a set operation could not repeat an item of one side.
func isNoSortKey(item value) bool {
	text := item.String()
	return !aliasedColumn.MatchString(text) || strings.Contains(text, "SELECT")
}

// order ends with every column, so that rows that tie are the same. It may start with a sortable
// value or, if it computes, an expression of them.
func (g *Generator) order(columns []Column, sortable scope, computes bool) *node {
	direction := func() string { return g.oneOf("|| ASC| DESC| DESC") + g.oneOf("|| NULLS FIRST| NULLS LAST") }
	first, limit := nothing, nothing
	if len(sortable.values) > 0 && g.chance(35) {
		key := pick(g, sortable.values)
		if computes {
			key = g.varying(sortable)
		}
		first = clause("{}"+direction()+", ", key.node)
	}
	var keys []string
	for _, i := range g.rand.Perm(len(columns)) {
		keys = append(keys, pick(g, []string{fmt.Sprint(i + 1), columns[i].Name})+direction())
	}
	if g.chance(60) {
		limit = clause(g.oneOf(" LIMIT 1| LIMIT 3| LIMIT 5| LIMIT 10| LIMIT 1500| LIMIT 4 OFFSET 1| LIMIT 20 OFFSET 2| OFFSET 1| LIMIT 2"))
	} else if g.chance(3) {
		limit = clause(" LIMIT 0")
	}
	n := clause(" ORDER BY {}"+strings.Join(keys, ", ")+"{}", first, limit)
	return n.as(orderClass)
}

// varying draws a key for sorting or grouping, where a constant would be taken for a position.
func (g *Generator) varying(s scope) value {
	column := pick(g, s.values)
	if g.chance(30) {
		if v := g.expr(column.family, over(s.values), 1); slices.Contains(v.nodes(), column.node) {
			return v
		}
	}
	return column
}

// filtered draws FROM and WHERE, and returns the scope of the rows that pass.
func (g *Generator) filtered(tables int, enclosing scope) (*node, scope, float64) {
	if len(enclosing.outer) > 0 {
		defer func(large bool) { g.large = large }(g.large)
		g.large = false
	}
	src := g.from(tables)
	s := scope{values: src.values, outer: enclosing.outer, visible: src.values, subqueries: true}
	filters := src.filters
	if len(s.outer) > 0 {
		link := g.link(s.outer, s.values, g.oneOf("=|=|=|=|=|<|>=|<>"))
		if g.chance(20) {
			link = g.looseLink(s.outer, s.values)
		}
		filters = append(filters, link)
		if g.chance(25) {
			filters = append(filters, g.link(s.outer, s.values, g.oneOf("=|=|<|<=|>|>=|<>")))
		}
	}
	for range pick(g, []int{0, 0, 0, 0, 0, 1, 1, 1, 1, 2}) {
		filters = append(filters, g.predicate(s, g.skewed(3)).node)
	}
	if g.budget > 0 && g.chance(25) {
		filters = append(filters, g.subqueryTest(s).node)
	}
	where := nothing
	if len(filters) > 0 {
		where = clause(" WHERE {}", list(" AND ", filters...))
	}
	return form(" FROM {}{}", src.node, where), s, src.rows
}

// selection draws one SELECT, and returns with it what ORDER BY may use. With no wanted families, it chooses them.
func (g *Generator) selection(want []family, enclosing scope, outermost bool) (relation, scope) {
	r, from, s := relation{rows: 1}, nothing, scope{subqueries: true}
	if sizes := []int{1, 1, 1, 2, 2, 3}; !g.chance(2) {
		if outermost {
			sizes = []int{1, 1, 2, 2, 2, 3, 3, 3, 4, 5}
		}
		from, s, r.rows = g.filtered(pick(g, sizes), enclosing)
	}
	free, rows := want == nil, s
	if free {
		for range g.between(1, 4) {
			want = append(want, g.someFamily(s))
		}
	}
	grouped, keys, having := len(s.values) > 0 && g.chance(45), []value(nil), nothing
	if grouped {
		keys, s, having = g.grouping(rows, want)
		if r.rows = min(r.rows, 50); len(keys) == 0 {
			r.rows = 1
		}
	}
	var items []*node
	add := func(v value) {
		c := Column{Name: g.name("c"), shape: v.shape, key: v.key}
		items, r.columns = append(items, form("{} AS "+c.Name, v.node)), append(r.columns, c)
		r.items = append(r.items, v)
	}
	groupBy := nodesOf(keys)
	for i, key := range keys {
		if free && g.chance(85) {
			add(key)
			groupBy[i] = pick(g, []*node{key.node, key.node, leaf(fmt.Sprint(len(items))), leaf(r.columns[len(items)-1].Name)})
		}
	}
	for _, f := range want {
		add(g.expr(f, s, g.skewed(4)))
	}
	head := "SELECT "
	if g.chance(12) {
		head, s = "SELECT DISTINCT ", scope{}
	} else if free && g.chance(10) {
		g.inexact = true
		add(g.approximation(rows, grouped))
	}
	group := nothing
	if len(keys) > 0 {
		group = clause(" GROUP BY {}", list(", ", groupBy...))
	} else if grouped && !slices.ContainsFunc(list("", items...).nodes(), isAggregate) && having == nothing {
		having = form(" HAVING count(*) >= 0")
	}
	r.node = form(head+"{}{}{}{}", list(", ", items...), from, group, having).as(fmt.Sprint("query", want))
	return r, s
}
