package sqlgen

import (
	"fmt"
	"slices"
	"strings"
)

// relation is a table, a view or a query.
type relation struct {
	node    *node
	columns []Column
	items   []value // the select list of a query, or of its first side
	rows    float64 // a rough estimate, which keeps joins from exploding
	stored  bool    // a table: its first column is unique, and it has the keys a and b
}

// source is a FROM clause or a part of one.
type source struct {
	node    *node
	values  []value
	rows    float64
	stored  bool
	filters []*node // the join conditions that belong in WHERE
}

const (
	fromClass = "from"
	maxRows   = 3000 // no table is joined to a source of more rows, save by a near-unique key
)

func (r relation) aliased(alias string) source {
	s := source{node: form("{} AS "+alias, r.node).as(fromClass), rows: r.rows, stored: r.stored}
	for _, c := range r.columns {
		v := c.shape.of(leaf(alias + "." + c.Name))
		v.key = c.key
		s.values = append(s.values, v)
	}
	return s
}

func (g *Generator) namedRelation(wanted func(relation) bool) relation {
	for {
		if r := pick(g, g.named); wanted(r) && (g.large || r.rows < largeRows) {
			return r
		}
	}
}

// item is one aliased table, view, subquery or VALUES. With small, it has few rows unless it is stored.
func (g *Generator) item(small bool) source {
	switch {
	case g.budget > 0 && g.chance(14):
		g.budget--
		if r := g.query(g.columnFamilies(), scope{}); !small || r.rows < 100 {
			r.node = form("({})", r.node)
			return r.aliased(g.name("r"))
		}
	case g.chance(3):
		r, alias := g.valuesList(g.columnFamilies()), g.name("r")
		s := r.aliased(alias)
		s.node = form("({}) AS "+alias+columnList(r.columns), r.node).as(fromClass)
		return s
	}
	return g.namedRelation(func(r relation) bool { return !small || r.stored || r.rows < 100 }).aliased(g.name("r"))
}

func columnList(columns []Column) string {
	var names []string
	for _, c := range columns {
		names = append(names, c.Name)
	}
	return "(" + strings.Join(names, ", ") + ")"
}

func (g *Generator) valuesList(want []family) relation {
	r := relation{rows: float64(g.between(1, 5))}
	for i, f := range want {
		r.columns = append(r.columns, Column{Name: fmt.Sprint("v", i), shape: shape{family: f}, key: f == integer})
	}
	var rows []*node
	for range int(r.rows) {
		var cells []*node
		for i, f := range want {
			v := g.literal(f)
			cells, r.columns[i].shape = append(cells, v.node), v.merge(r.columns[i].shape)
		}
		rows = append(rows, form("({}"+strings.Repeat(", {}", len(cells)-1)+")", cells...))
	}
	r.node = form("VALUES {}", list(", ", rows...))
	return r
}

func (g *Generator) from(tables int) source {
	left := g.item(false)
	if left.stored && left.rows < largeRows && tables > 1 && g.chance(12) {
		return g.joinByName(left, min(tables, 3))
	}
	commas, inner := g.chance(35), g.chance(25)
	for ; tables > 1 && left.rows < 2*maxRows; tables-- {
		right := g.item(true)
		if !commas && tables > 2 && right.rows < 20 && g.chance(15) {
			right = g.join(right, g.item(true), g.joinKind())
			right.node, right.stored = form("({})", right.node).as(fromClass), false
			if tables--; right.rows >= 100 {
				continue
			}
		}
		switch {
		case commas:
			left = g.join(left, right, ",")
		case inner:
			left = g.join(left, right, " JOIN")
		default:
			left = g.join(left, right, g.joinKind())
		}
	}
	return left
}

func (g *Generator) joinKind() string {
	return g.oneOf(" JOIN| INNER JOIN| JOIN| LEFT JOIN| LEFT JOIN| LEFT OUTER JOIN| RIGHT JOIN| FULL JOIN")
}

func (g *Generator) join(left, right source, kind string) source {
	joined := source{values: slices.Concat(left.values, right.values), rows: max(left.rows, 1) * max(right.rows, 1), filters: left.filters}
	var conditions []*node
	switch {
	case joined.rows > maxRows && right.stored:
		unique := right.values[0]
		if right.rows >= largeRows && g.chance(50) {
			unique = right.values[3]
		}
		conditions, joined.rows = append(conditions, truth("({} = {})", g.key(left.values).node, unique.node).node), max(left.rows, right.rows)
	case joined.rows < 300 && g.chance(5):
		if kind != "," {
			kind = " CROSS JOIN"
		}
		joined.node = form("{}"+kind+" {}", left.node, right.node).as(fromClass)
		return joined
	case joined.rows < maxRows && g.chance(12):
		conditions = append(conditions, g.link(left.values, right.values, g.comparison()))
	case joined.rows < maxRows && g.chance(22):
		conditions = append(conditions, g.looseLink(left.values, right.values))
	default:
		conditions, joined.rows = append(conditions, g.link(left.values, right.values, "=")), max(left.rows, right.rows, joined.rows/5)
	}
	if g.chance(18) { // a second column, or an edge that closes a cycle
		conditions = append(conditions, g.link(left.values, right.values, g.oneOf("=|=|=|<|<>|>=")))
	}
	if g.chance(10) {
		conditions = append(conditions, g.looseLink(left.values, right.values))
	}
	if g.chance(12) {
		conditions = append(conditions, g.predicate(over(pick(g, [][]value{left.values, right.values, joined.values})), 1).node)
	}
	if kind == "," {
		joined.node, joined.filters = form("{}, {}", left.node, right.node).as(fromClass), append(joined.filters, conditions...)
		return joined
	}
	joined.node = form("{}"+kind+" {} ON {}", left.node, right.node, list(" AND ", conditions...)).as(fromClass)
	if strings.Contains(kind, "LEFT") && g.chance(12) {
		joined.filters = append(joined.filters, truth("({} IS NULL)", g.key(right.values).node).node)
	}
	return joined
}

// key draws an integer that is likely to match another.
func (g *Generator) key(values []value) value {
	if keys := slices.DeleteFunc(slices.Clone(values), func(v value) bool { return !v.key }); len(keys) > 0 {
		return pick(g, keys)
	}
	return g.atom(integer, over(values))
}

// link compares something of left with something of right.
func (g *Generator) link(left, right []value, operator string) *node {
	a, b := g.key(left), g.key(right)
	if other := pick(g, right); g.chance(35) && len(ofFamily(left, other.family)) > 0 {
		a, b = pick(g, ofFamily(left, other.family)), other
	}
	switch {
	case g.chance(6):
		a = g.expr(a.family, over(left), 1)
	case g.chance(3):
		b = g.comparable(a.family, over(right), 1)
	case operator == "=" && g.chance(5):
		operator = "IS NOT DISTINCT FROM"
	}
	if g.chance(50) {
		a, b = b, a
	}
	return truth("({} "+operator+" {})", a.node, b.node).node
}

// joinByName joins small tables with USING or NATURAL, and adds the merged columns to the scope.
func (g *Generator) joinByName(left source, tables int) source {
	names := g.oneOf("a|b|a, b|")
	if names == "" {
		tables = 2
	}
	for ; tables > 1; tables-- {
		right := g.namedRelation(func(r relation) bool { return r.stored && r.rows < 20 }).aliased(g.name("r"))
		format := "{}" + g.joinKind() + " {} USING (" + names + ")"
		if names == "" {
			format = "{} NATURAL" + g.joinKind() + " {}"
		}
		left = source{node: form(format, left.node, right.node).as(fromClass), values: slices.Concat(left.values, right.values), rows: max(left.rows, 1) * max(right.rows/4, 1)}
	}
	if names == "" {
		names = "a, b"
	}
	for name := range strings.SplitSeq(names, ", ") {
		merged := shape{family: integer, bound: 2e19, unsigned: true}.of(leaf(name))
		left.values = append(left.values, merged, merged, merged)
	}
	return left
}
