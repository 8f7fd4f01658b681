package sqlgen

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

// Table is generated data. Each cell is an SQL literal that casts to its column's type.
type Table struct {
	Name    string
	Columns []Column
	Rows    [][]string
}

// Column is a name and an SQL type.
type Column struct {
	Name, Type string
	shape      shape
	key        bool
}

// View is a named query over the tables.
type View struct{ Name, SQL string }

// Select is a query whose result is the table.
func (t Table) Select() string {
	var casts, names, rows []string
	for _, c := range t.Columns {
		casts, names = append(casts, fmt.Sprintf("%s::%s AS %[1]s", c.Name, c.Type)), append(names, c.Name)
	}
	for _, row := range t.Rows {
		rows = append(rows, "("+strings.Join(row, ", ")+")")
	}
	filter := ""
	if len(rows) == 0 {
		rows, filter = []string{"(NULL" + strings.Repeat(", NULL", len(names)-1) + ")"}, " WHERE FALSE"
	}
	return fmt.Sprintf("SELECT %s FROM (VALUES %s) v(%s)%s", strings.Join(casts, ", "), strings.Join(rows, ", "), strings.Join(names, ", "), filter)
}

// Create is the statement that makes the table in DuckDB, which binds a long VALUES far too slowly.
func (t Table) Create() string {
	if len(t.Rows) == 0 {
		return "CREATE TABLE " + t.Name + " AS " + t.Select()
	}
	var casts []string
	for i, c := range t.Columns {
		casts = append(casts, fmt.Sprintf("nullif(cells[%d], 'NULL')::%s AS %s", i+1, c.Type, c.Name))
	}
	var text strings.Builder
	for _, row := range t.Rows {
		text.WriteByte('\n')
		for _, cell := range row {
			text.WriteString(strings.TrimSuffix(strings.TrimPrefix(cell, "'"), "'") + "\t")
		}
	}
	return fmt.Sprintf("CREATE TABLE %s AS SELECT %s FROM (SELECT string_split(unnest(string_split('%s', chr(10))), chr(9)) AS cells)",
		t.Name, strings.Join(casts, ", "), text.String()[1:])
}

// Create is the statement that defines the view.
func (v View) Create() string { return "CREATE VIEW " + v.Name + " AS " + v.SQL }

// Generator draws queries over its own tables and views.
type Generator struct {
	Tables []Table
	Views  []View

	rand    *rand.Rand
	named   []relation // what FROM may name: tables, views and the current WITH
	names   int        // aliases handed out in this query
	budget  int        // how many more nested SELECTs this query may have
	large   bool       // whether this query may read the large tables
	inexact bool
}

// largeRows is where a table starts to fill batches and morsels.
const largeRows = 1000

// New draws tables and views. The same seed and round give the same tables and the same queries.
func New(seed, round uint64) *Generator {
	g := &Generator{rand: rand.New(rand.NewPCG(seed, round))}
	sizes := []int{0, 1, g.between(3, 6), g.between(5, 12), g.between(5, 12), g.between(8, 16), g.between(8, 16), g.between(20, 70), g.between(1000, 2100), g.between(2100, 5000)}
	for i, size := range sizes {
		t := g.table(i, size)
		g.Tables = append(g.Tables, t)
		copies := 8
		if size < 2 {
			copies = 1
		}
		for range copies {
			g.named = append(g.named, relation{node: leaf(t.Name), columns: t.Columns, rows: float64(size), stored: true})
		}
	}
	var views []relation
	for i := range 3 {
		g.budget = 1
		r := g.query(g.columnFamilies(), scope{})
		v := View{fmt.Sprint("view", i), r.node.String()}
		r.node = leaf(v.Name)
		g.Views, views = append(g.Views, v), append(views, r)
	}
	g.named = append(g.named, views...)
	return g
}

// table has a unique id, the keys a and b that all tables share, and columns of random types.
func (g *Generator) table(number, size int) Table {
	t := Table{Name: fmt.Sprint("t", number), Rows: make([][]string, size)}
	add := func(name string, f family, typ sqlType, key bool, draw func(row int) string) {
		c := Column{name, typ.name, shape{f, 1, typ.capacity, typ.scale, typ.unsigned()}, key}
		for i := range t.Rows {
			cell := draw(i)
			if cell != "NULL" {
				c.shape.bound = max(c.shape.bound, magnitude(f, cell))
				cell = "'" + cell + "'"
			}
			t.Rows[i] = append(t.Rows[i], cell)
		}
		t.Columns = append(t.Columns, c)
	}
	integers := families[integer].types
	add(fmt.Sprint("id", number), integer, integers[1-number%2], true, g.ids(size, number%2 == 0))
	for _, name := range []string{"a", "b"} {
		typ := integers[g.skewed(len(integers))]
		add(name, integer, typ, true, g.cells(integer, typ))
	}
	if size >= largeRows {
		add(fmt.Sprint("ref", number), integer, integers[g.rand.IntN(2)], true, func(int) string { return fmt.Sprint(g.rand.IntN(size)) })
	}
	for i, f := range []family{text, pick(g, weighted), pick(g, weighted[6:]), pick(g, weighted[9:]), pick(g, weighted[9:])} {
		typ := pick(g, families[f].types)
		add(fmt.Sprintf("%s%d_%d", f, number, i), f, typ, false, g.cells(f, typ))
	}
	return t
}

// ids are distinct: dense or sparse, in order or shuffled.
func (g *Generator) ids(size int, wide bool) func(int) string {
	order, first, shuffled, sparse := g.rand.Perm(size), g.between(-1, 1), g.chance(50), g.chance(40)
	return func(row int) string {
		if shuffled {
			row = order[row]
		}
		id := row + first
		if sparse && id > 4 && wide {
			id = id<<36 + id
		} else if sparse && id > 4 {
			id *= 100003
		}
		return fmt.Sprint(id)
	}
}

func (g *Generator) cells(f family, typ sqlType) func(int) string {
	common, nulls, extremes, skew := families[f].common, pick(g, []int{0, 0, 10, 25}), pick(g, []int{0, 0, 15, 30}), g.chance(60)
	if f == text {
		extremes += 10
	}
	return func(int) string {
		switch {
		case g.chance(nulls):
			return "NULL"
		case len(typ.extremes) > 0 && g.chance(extremes):
			return pick(g, typ.extremes)
		case skew:
			return common[g.skewed(len(common))]
		}
		return pick(g, common)
	}
}

// magnitude is the bound that a cell sets. Only small multiples of 1/4 sum exactly as floats in any order.
func magnitude(f family, cell string) float64 {
	x, _ := strconv.ParseFloat(cell, 64)
	if x = math.Abs(x); f == float && (x > 100 || x*4 != math.Floor(x*4)) {
		return math.Inf(1)
	}
	return x
}

func (g *Generator) chance(percent int) bool { return g.rand.IntN(100) < percent }
func (g *Generator) between(lo, hi int) int  { return lo + g.rand.IntN(hi-lo+1) }
func (g *Generator) skewed(n int) int        { return g.rand.IntN(1 + g.rand.IntN(n)) }
func (g *Generator) oneOf(s string) string   { return pick(g, words(s)) }

func pick[T any](g *Generator, items []T) T { return items[g.rand.IntN(len(items))] }

func (g *Generator) name(prefix string) string {
	g.names++
	return fmt.Sprint(prefix, g.names)
}
