package sqlgen

import (
	"slices"
	"strings"
)

// ordered draws two values of one family from each side of a join, which are often numbers.
func (g *Generator) ordered(left, right []value) (a, b [2]value) {
	f := integer
	if other := pick(g, right); g.chance(55) && len(ofFamily(left, other.family)) > 0 {
		f = other.family
	}
	for i := range 2 {
		a[i], b[i] = g.atom(f, over(left)), g.atom(f, over(right))
		if own := ofFamily(left, f); len(own) > 0 && g.chance(90) {
			a[i] = pick(g, own)
		}
		if own := ofFamily(right, f); len(own) > 0 && g.chance(90) {
			b[i] = pick(g, own)
		}
	}
	if g.chance(12) {
		a[1] = g.expr(f, over(left), 1)
	}
	if g.chance(12) {
		b[0] = g.expr(f, over(right), 1)
	}
	if g.chance(50) {
		return b, a
	}
	return a, b
}

// rangeLink draws a condition on two sides that is made of inequalities: a look-up among intervals, an
// overlap, a band, or any two of them.
func (g *Generator) rangeLink(left, right []value) *node {
	a, b := g.ordered(left, right)
	switch g.rand.IntN(7) {
	case 0:
		return truth("({} BETWEEN {} AND {})", a[0].node, b[0].node, b[1].node).node
	case 1:
		return truth("({} "+g.oneOf("<|<=")+" {} AND {} "+g.oneOf("<|<=")+" {})", a[0].node, b[1].node, b[0].node, a[1].node).node
	case 2, 3, 4:
		if band := g.band(a[0], b[0]); band != nil {
			return band
		}
	case 5:
		return truth("({} "+g.ordering()+" {})", a[0].node, b[0].node).node
	}
	return truth("({} "+g.ordering()+" {} AND {} "+g.ordering()+" {})", a[0].node, b[0].node, pick(g, a[:]).node, b[1].node).node
}

func (g *Generator) ordering() string { return g.oneOf("<|<=|>|>=") }

// band bounds how far apart two values are. It returns nil if they have no difference, or it could overflow.
func (g *Generator) band(x, y value) *node {
	var formats, width string
	const sums = "(abs({} - {}) < #)|(abs({} - {}) <= #)|(# > abs({} - {}))|({} - {} BETWEEN -# AND #)|({} - {} >= #)|({} - {} < #)|({} + {} <= #)|({} + {} > #)"
	switch x.family {
	case integer:
		if x.bound+y.bound > 4e18 {
			return nil
		}
		if x.unsigned || y.unsigned || x.bound+y.bound+10 > min(x.capacity, y.capacity) {
			x, y = x.of(form("{}::BIGINT", x.node)), y.of(form("{}::BIGINT", y.node))
		}
		formats, width = sums+"|({} BETWEEN {2} - # AND {2} + #)", g.oneOf("0|1|2|3|10")
	case decimal:
		if x.bound+y.bound > 1e8 {
			return nil
		}
		formats, width = sums, g.oneOf("0.5|1|2.25")
	case float:
		formats, width = sums, g.oneOf("0|1|2.5e0|0.1e0|1e300|('inf'::DOUBLE)|('nan'::DOUBLE)")
	case date, timestamp:
		formats = "({} BETWEEN {2} AND {2} + INTERVAL # DAY)|({} > {2} - INTERVAL # HOUR)|(date_diff('day', {}, {}) BETWEEN 0 AND #)|" +
			"(abs(date_diff('hour', {}, {})) <= #)|(date_diff('week', {}, {}) > #)"
		width = g.oneOf("1|4|30|720")
	default:
		return nil
	}
	format := strings.ReplaceAll(g.oneOf(formats), "#", width)
	operands := append([]*node{x.node}, slices.Repeat([]*node{y.node}, max(strings.Count(format, "{2}"), 1))...)
	return truth(strings.ReplaceAll(format, "{2}", "{}"), operands...).node
}

// eitherLink draws an OR that joins two sides: of keys, of a key and what is none, or the long way of
// writing IS NOT DISTINCT FROM.
func (g *Generator) eitherLink(left, right []value) *node {
	if g.chance(25) {
		a, b := g.ordered(left, right)
		return truth("({} = {} OR ({} IS NULL AND {} IS NULL))", a[0].node, b[0].node, b[0].node, a[0].node).node
	}
	arms := []*node{g.link(left, right, "=")}
	for range g.between(1, 2) {
		arm := g.link(left, right, "=")
		switch g.rand.IntN(8) {
		case 0:
			arm = g.rangeLink(left, right)
		case 1:
			arm = g.predicate(over(pick(g, [][]value{left, right})), 1).node
		case 2:
			arm = truth("({} AND {})", arm, g.predicate(over(slices.Concat(left, right)), 1).node).node
		}
		arms = slices.Insert(arms, g.rand.IntN(len(arms)+1), arm)
	}
	return truth("({})", list(" OR ", arms...)).node
}

// looseLink draws a condition on two sides that is no plain key.
func (g *Generator) looseLink(left, right []value) *node {
	if g.chance(40) {
		return g.eitherLink(left, right)
	}
	return g.rangeLink(left, right)
}
