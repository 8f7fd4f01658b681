package sqlgen

// listTest draws a test against a list of constants that is often long enough to become a table:
// IN over rows or scalars, or the same spelled as equalities, which treat NULL differently.
func (g *Generator) listTest(s scope) value {
	subjects := []value{g.key(s.values)}
	for range pick(g, []int{0, 1, 1, 1, 2, 4}) {
		subjects = append(subjects, g.expr(g.someFamily(s), over(s.values), g.skewed(2)))
	}
	spelling, rows := g.rand.IntN(4), make([]*node, pick(g, []int{2, 20, 30, 60}))
	for i := range rows {
		var cells []*node
		for _, subject := range subjects {
			cell := g.literal(subject.family).node
			if spelling < 2 {
				cell = form([]string{"{} = {}", "{} <> {}"}[spelling], subject.node, cell)
			}
			cells = append(cells, cell)
		}
		rows[i] = form("({})", list([]string{" AND ", " OR ", ", ", ", "}[spelling], cells...))
	}
	if spelling < 2 {
		return truth("({})", list([]string{" OR ", " AND "}[spelling], rows...))
	}
	return truth("(({})"+g.oneOf("| NOT")+" IN ({}))", list(", ", nodesOf(subjects)...), list(", ", rows...))
}
