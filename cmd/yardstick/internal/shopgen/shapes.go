package shopgen

import (
	"fmt"
	"slices"
	"strings"
)

// shapes has the kinds of query, as often as each is to be drawn.
var shapes = []func(*generator) string{
	totals, fewGroups, fewGroups, fewGroups, topGroups, topGroups, groupSizes, distinctRows, topRows, setOperation, joinedBack, sideBySide,
}

func (g *generator) anyBlock() *block {
	return g.block(pick(g, firstTables), pick(g, []int{1, 1, 1, 2, 2, 2, 3, 4}))
}

func few(t *table) []string      { return t.few }
func many(t *table) []string     { return t.many }
func measures(t *table) []string { return t.measures }
func anyKey(t *table) []string   { return slices.Concat(t.few, t.many) }

// column draws an expression of some kind from a visible atom, or returns 1 if none has any.
func (b *block) column(kind func(*table) []string) string {
	atoms := slices.DeleteFunc(b.visible(), func(a *atom) bool { return len(kind(a.table)) == 0 })
	if len(atoms) == 0 {
		return "1"
	}
	a := pick(b.generator, atoms)
	return b.on(a, pick(b.generator, kind(a.table)))
}

// keys draws one expression of a kind, and up to some more of another. No two are the same.
func (b *block) keys(first, others func(*table) []string, more int) []string {
	keys := []string{b.column(first)}
	for range b.random.IntN(more + 1) {
		if key := b.column(others); !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return keys
}

// amount draws an aggregate that is an exact number, and so can be sorted by and summed.
func (b *block) amount() string {
	switch measure := b.column(measures); {
	case b.chance(0.2):
		return "count(DISTINCT " + b.column(many) + ")"
	case measure == "1" || b.chance(0.4):
		return "count(*)"
	default:
		return "sum(" + measure + ")"
	}
}

// aggregates draws one to three, of which the first is an amount named n.
func (b *block) aggregates() string {
	list := []string{b.amount() + " AS n"}
	for range b.random.IntN(3) {
		a := pick(b.generator, b.visible())
		list = append(list, pick(b.generator, []string{
			b.amount(),
			"avg(" + b.column(measures) + ")",
			b.expand("{min|max}(") + b.column(many) + ")",
			"count(" + b.on(a, a.key) + ")",
			"count(DISTINCT " + b.column(anyKey) + ")",
			"count(*) FILTER (WHERE " + b.on(a, pick(b.generator, a.table.filters).sql) + ")",
			"sum(CASE WHEN " + b.on(a, pick(b.generator, a.table.filters).sql) + " THEN " + b.column(measures) + " ELSE 0 END)",
		}))
	}
	return strings.Join(list, ", ")
}

// named lists expressions as k1, k2 and so on.
func named(keys []string) string {
	var list []string
	for i, key := range keys {
		list = append(list, fmt.Sprint(key, " AS k", i+1))
	}
	return strings.Join(list, ", ")
}

// positions lists the first n columns by number.
func positions(n int) string {
	var list []string
	for i := range n {
		list = append(list, fmt.Sprint(i+1))
	}
	return strings.Join(list, ", ")
}

func (b *block) grouped(keys []string, aggregates string) string {
	return "SELECT " + named(keys) + ", " + aggregates + b.clauses() + "\nGROUP BY " + positions(len(keys))
}

func totals(g *generator) string {
	b := g.anyBlock()
	return "SELECT " + b.aggregates() + b.clauses()
}

func fewGroups(g *generator) string {
	b := g.anyBlock()
	keys := b.keys(few, few, 1)
	sql := b.grouped(keys, b.aggregates())
	if len(keys) > 1 {
		sql += " ORDER BY 1, 2 LIMIT 200"
	}
	return sql
}

func topGroups(g *generator) string {
	b := g.anyBlock()
	keys := b.keys(many, anyKey, 2)
	return b.grouped(keys, b.aggregates()) + g.expand("{||| HAVING count(*) > 1} ORDER BY n DESC, ") + positions(len(keys)) + g.expand(" LIMIT {10|20|100}")
}

func groupSizes(g *generator) string {
	b := g.anyBlock()
	return "SELECT least(n, 50), count(*) FROM (\n" + b.grouped(b.keys(many, anyKey, 1), "count(*) AS n") + "\n) GROUP BY 1"
}

func distinctRows(g *generator) string {
	b := g.anyBlock()
	return "SELECT count(*) FROM (\nSELECT DISTINCT " + named(b.keys(many, anyKey, 2)) + b.clauses() + "\n)"
}

func topRows(g *generator) string {
	b := g.anyBlock()
	columns := b.keys(many, anyKey, 4)
	order := strings.Replace(positions(len(columns)), "1", g.expand("{1|1 DESC}"), 1)
	return "SELECT " + named(columns) + b.clauses() + "\nORDER BY " + order + g.expand(" LIMIT {1|10|50|100 OFFSET 100}")
}

// about draws a small block, and the column in it that names an entity.
func (g *generator) about(e entity) (b *block, key string) {
	m := pick(g, e.mentions)
	b = g.block(m.table, g.random.IntN(2))
	return b, g.on(b.atoms[0], m.column)
}

// amounts draws a query that gives an amount n for each entity k1.
func (g *generator) amounts(e entity) string {
	b, key := g.about(e)
	return b.grouped([]string{key}, b.amount()+" AS n")
}

func setOperation(g *generator) string {
	e := pick(g, entities)
	side := func() string {
		b, key := g.about(e)
		return "SELECT " + key + " AS k1" + b.clauses()
	}
	return g.expand("SELECT {count(*)|count(*), min(k1)|count(DISTINCT k1)} FROM (\n") +
		side() + g.expand("\n{UNION|UNION ALL|INTERSECT|EXCEPT|EXCEPT ALL}\n") + side() + "\n)"
}

// joinedBack sums up each entity's amount by an attribute of its own table.
func joinedBack(g *generator) string {
	e := pick(g, entities)
	with, b := g.amounts(e), g.block(e.table, 0)
	a := b.atoms[0]
	where := b.conditions(a)
	if g.chance(0.3) {
		where = append(where, "w.n > 1.0001 * (SELECT avg(n) FROM w)")
	}
	return fmt.Sprintf("WITH w AS (\n%s\n)\nSELECT %s, count(*), sum(w.n), max(w.n)\nFROM %s %s %s w ON w.k1 = %s%s\nGROUP BY 1",
		with, b.column(few), a.name, a.alias, g.expand("{JOIN|LEFT JOIN}"), g.on(a, a.key), clause("\nWHERE ", where))
}

// sideBySide compares two amounts of each entity.
func sideBySide(g *generator) string {
	e := pick(g, entities)
	return fmt.Sprintf("WITH a AS (\n%s\n), b AS (\n%s\n)\nSELECT count(*), count(a.k1), count(b.k1), sum(abs(coalesce(a.n, 0) - coalesce(b.n, 0)))\nFROM a %s b ON a.k1 = b.k1",
		g.amounts(e), g.amounts(e), g.expand("{JOIN|LEFT JOIN|FULL JOIN|FULL JOIN}"))
}
