package gen

import "slices"

// Graph returns tables on which every order of binary joins builds far more rows than a query
// returns: edge, hub, and the clover's r, s and t.
func Graph(o Options) []Table {
	n := o.rows(15000)
	return seeded(o.Seed, []Table{
		edge(o.rows(100000), o.rows(600000)),
		hub(n),
		// Each pair of leaves shares one heavy value that the third lacks.
		leaf("r", "a", n, 1, 2),
		leaf("s", "b", n, 2, 3),
		leaf("t", "c", n, 3, 1),
	})
}

// edge is a power-law graph with communities. Each undirected edge is stored once, src < dst.
func edge(nodes, draws int) Table {
	return Table{Name: "edge", columns: "src:long dst:long", fill: func(d *dice, w *writer) {
		edges := sorted(draws, func() pair {
			a, b := d.popular(nodes, 1, 100), d.popular(nodes, 1, 100)
			if d.chance(0.4) {
				b = (a+d.skewed(30, 5))%nodes + 1
			}
			return pairOf(min(a, b), max(a, b))
		})
		for _, e := range slices.Compact(edges) {
			if e.first() != e.second() {
				w.ints(e.first(), e.second())
			}
		}
	}}
}

// hub joins node 0 to n spokes in both directions, and the spokes in a ring. It has n*n paths of
// two steps and 3n triangles.
func hub(n int) Table {
	return Table{Name: "hub", columns: "src:long dst:long", fill: func(_ *dice, w *writer) {
		for i := 1; i <= n; i++ {
			w.ints(0, i)
		}
		for i := 1; i <= n; i++ {
			w.ints(i, 0)
		}
		for i := 1; i <= n; i++ {
			w.ints(i, i%n+1)
		}
	}}
}

// leaf has one row with x = 0, and n rows for each heavy value of x.
func leaf(name, column string, n int, heavy ...int) Table {
	return Table{Name: name, columns: "x:long " + column + ":long", fill: func(_ *dice, w *writer) {
		w.ints(0, 0)
		for _, x := range heavy {
			for i := range n {
				w.ints(x, i)
			}
		}
	}}
}
