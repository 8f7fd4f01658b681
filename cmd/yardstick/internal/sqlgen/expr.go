package sqlgen

import (
	"fmt"
	"math"
	"slices"
)

// scope is what an expression may use.
type scope struct {
	values     []value // columns or, after grouping, keys and aggregates
	outer      []value // columns of the enclosing queries
	visible    []value // what a subquery may use of this query
	subqueries bool
	quantified bool // it is that of the subquery of ANY or ALL
}

func over(values []value) scope { return scope{values: values} }

func ofFamily(values []value, f family) []value {
	return slices.DeleteFunc(slices.Clone(values), func(v value) bool { return v.family != f })
}

// someFamily favours the families that s has columns of.
func (g *Generator) someFamily(s scope) family {
	if len(s.values) > 0 && g.chance(85) {
		return pick(g, s.values).family
	}
	return pick(g, weighted)
}

func (g *Generator) expr(f family, s scope, depth int) value {
	if f == boolean && depth > 0 && g.chance(70) {
		return g.predicate(s, depth-1)
	}
	if depth <= 0 || g.chance(25) {
		return g.atom(f, s)
	}
	switch n := g.rand.IntN(100); {
	case n < 12 && s.subqueries && g.budget > 0:
		return g.scalarSubquery(f, s)
	case n < 30:
		return g.conditional(f, s, depth-1)
	case n < 65 && f == integer:
		return g.integerArithmetic(s, depth-1)
	case n < 85 && f == decimal:
		return g.decimalArithmetic(s, depth-1)
	}
	return g.call(f, exactCalls[f], s, depth-1)
}

func (g *Generator) atom(f family, s scope) value {
	if outer := ofFamily(s.outer, f); len(outer) > 0 && g.chance(15) {
		return pick(g, outer)
	}
	if own := ofFamily(s.values, f); len(own) > 0 && g.chance(88) {
		return pick(g, own)
	}
	return g.literal(f)
}

func (g *Generator) literal(f family) value {
	info := families[f]
	typ, cell := pick(g, info.types), pick(g, info.common)
	typed := shape{f, 1, typ.capacity, typ.scale, typ.unsigned()}
	switch {
	case g.chance(4):
		return typed.of(leaf("NULL::" + typ.name))
	case len(typ.extremes) > 0 && g.chance(12):
		cell = pick(g, typ.extremes)
		typed.bound = max(1, magnitude(f, cell))
		return typed.of(leaf(fmt.Sprintf("CAST('%s' AS %s)", cell, typ.name)))
	}
	plain := shape{family: f, bound: max(1, magnitude(f, cell)), capacity: math.MaxInt8}
	if f == decimal {
		plain.scale = 2
	}
	return plain.of(leaf(info.literal(cell)))
}

func (g *Generator) conditional(f family, s scope, depth int) value {
	a, b := g.expr(f, s, depth), g.expr(f, s, depth)
	both := a.merge(b.shape)
	switch g.rand.IntN(8) {
	case 7:
		return g.nestedConditional(a, s)
	case 0:
		return a.of(form("CASE WHEN {} THEN {} END", g.predicate(s, depth).node, a.node))
	case 1:
		return both.of(form(g.oneOf("CASE WHEN {} THEN {} ELSE {} END|if({}, {}, {})"), g.predicate(s, depth).node, a.node, b.node))
	case 2:
		x := g.atom(g.someFamily(s), s)
		return both.of(form("CASE {} WHEN {} THEN {} WHEN {} THEN {} END", x.node, g.literal(x.family).node, a.node, g.atom(x.family, s).node, b.node))
	case 3:
		return a.of(form("nullif({}, {})", a.node, b.node))
	case 4:
		return both.of(form(g.oneOf("greatest|least")+"({}, {})", a.node, b.node))
	}
	return both.of(form("coalesce({}, {})", a.node, b.node))
}

// nestedConditional wraps x again and again in forms that name it once and use it twice. DuckDB copies
// it each time, which limits the depth.
func (g *Generator) nestedConditional(x value, s scope) value {
	for range g.between(2, 5) {
		a, b := g.atom(x.family, s), g.atom(x.family, s)
		format := g.oneOf("coalesce(nullif({}, {}), {})|coalesce(NULL, {}, {}, {})|least(greatest({}, {}), {})")
		x = x.merge(a.shape).merge(b.shape).of(form(format, x.node, a.node, b.node))
	}
	return x
}

// The greatest bounds at which integers and decimals still mix with any other number.
const (
	maxBound = 1e26
	maxScale = 8
)

// widen casts v, if need be, to a signed type that holds bound.
func widen(v value, bound float64) value {
	if bound <= v.capacity && !v.unsigned {
		return v
	}
	if bound < 9e18 {
		return shape{family: integer, bound: v.bound, capacity: 9e18}.of(form("CAST({} AS BIGINT)", v.node))
	}
	return shape{family: integer, bound: v.bound, capacity: 1e38}.of(form("CAST({} AS HUGEINT)", v.node))
}

func (g *Generator) integerArithmetic(s scope, depth int) value {
	a, b := g.expr(integer, s, depth), g.expr(integer, s, depth)
	format, bound := g.oneOf("({} + {})|({} - {})"), a.bound+b.bound
	switch g.rand.IntN(10) {
	case 0, 1:
		format, bound = "({} * {})", a.bound*b.bound
	case 2, 3:
		format, bound = g.oneOf("({} // nullif({}, 0))|({} % nullif({}, 0))"), a.bound
	case 4:
		a = widen(a, a.bound)
		return a.of(form(g.oneOf("(- {})|abs({})"), a.node))
	case 5:
		format, bound = pick(g, []string{"({} & {})", "({} | {})", "xor({}, {})"}), 2*max(a.bound, b.bound)
	case 6:
		typ := pick(g, families[integer].types)
		from := g.expr(pick(g, []family{integer, integer, decimal, float, text, boolean}), s, depth)
		return shape{integer, typ.capacity*1.03 + 1, typ.capacity, 0, typ.unsigned()}.of(form("TRY_CAST({} AS "+typ.name+")", from.node))
	}
	if bound > maxBound {
		return a
	}
	a = widen(a, bound)
	return shape{family: integer, bound: bound, capacity: a.capacity}.of(form(format, a.node, b.node))
}

func (g *Generator) decimalArithmetic(s scope, depth int) value {
	a, b := g.expr(decimal, s, depth), g.expr(pick(g, []family{decimal, decimal, integer}), s, depth)
	format, result := g.oneOf("({} + {})|({} - {})"), shape{family: decimal, bound: a.bound + b.bound, scale: max(a.scale, b.scale)}
	switch g.rand.IntN(6) {
	case 0, 1:
		format, result.bound, result.scale = "({} * {})", a.bound*b.bound, a.scale+b.scale
	case 2:
		a.bound++
		return a.of(form(g.oneOf("(- {})|abs({})|round({})|round({}, 1)|floor({})|ceil({})|trunc({})"), a.node))
	case 3:
		typ := pick(g, families[decimal].types[:3])
		return shape{family: decimal, bound: min(b.bound+1, 1e15), scale: typ.scale}.of(form("TRY_CAST({} AS "+typ.name+")", b.node))
	}
	if result.bound > maxBound || result.scale > maxScale {
		return a
	}
	if result.bound*math.Pow10(result.scale) >= 1e17 {
		a = a.of(form(fmt.Sprintf("CAST({} AS DECIMAL(38,%d))", a.scale), a.node))
	}
	return result.of(form(format, a.node, b.node))
}

func (g *Generator) comparison() string { return g.oneOf("=|<>|<>|<|<=|<=|>|>=|>=") }

// comparable draws something that a value of family f compares with.
func (g *Generator) comparable(f family, s scope, depth int) value {
	if numbers := []family{integer, decimal, float}; slices.Contains(numbers, f) && g.chance(10) {
		f = pick(g, numbers)
	} else if f == date && g.chance(10) {
		f = timestamp
	}
	if g.chance(50) {
		return g.literal(f)
	}
	return g.expr(f, s, depth)
}

func (g *Generator) predicate(s scope, depth int) value {
	if s.subqueries && g.budget > 0 && g.chance(25) {
		return g.subqueryTest(s)
	}
	if len(s.values) > 0 && g.chance(4) {
		return g.listTest(s)
	}
	if depth > 0 && g.chance(35) {
		a, b := g.predicate(s, depth-1), g.predicate(s, depth-1)
		if g.chance(25) {
			return truth(g.oneOf("(NOT {})|(NOT {})|({} IS NOT TRUE)|({} IS NOT FALSE)|({} IS TRUE)|({} IS NULL)"), a.node)
		}
		return truth(g.oneOf("({} OR {})|({} OR {})|({} AND {})"), a.node, b.node)
	}
	x := g.expr(g.someFamily(s), s, depth)
	not := g.oneOf("| NOT")
	switch g.rand.IntN(12) {
	case 0:
		return truth(g.oneOf("({} IS NULL)|({} IS NOT NULL)|({} IS NOT NULL)"), x.node)
	case 1:
		return truth("({}"+not+" BETWEEN {} AND {})", x.node, g.literal(x.family).node, g.atom(x.family, s).node)
	case 2, 3:
		items := []*node{g.atom(x.family, s).node}
		for range g.between(1, 7) {
			items = append(items, g.literal(x.family).node)
		}
		return truth("({}"+not+" IN ({}))", x.node, list(", ", items[min(1, g.rand.IntN(5)):]...))
	case 4:
		return truth("({} IS"+not+" DISTINCT FROM {})", x.node, g.comparable(x.family, s, depth).node)
	case 5, 6:
		return g.call(boolean, exactCalls[boolean], s, depth)
	}
	return truth("({} "+g.comparison()+" {})", x.node, g.comparable(x.family, s, depth).node)
}
