package sqlgen

// spread draws a variance or a standard deviation. Its argument is small, since DuckDB rounds at every row.
func (g *Generator) spread(s scope) value {
	x := form(g.oneOf("|||DISTINCT ")+"CAST({} % 100 AS "+g.oneOf("INTEGER|BIGINT|DECIMAL(9,2)|HUGEINT|DOUBLE|FLOAT")+")",
		form("CAST({} AS HUGEINT)", g.expr(integer, s, 1).node))
	return shape{family: float}.of(g.aggregateCall(g.oneOf("stddev|stddev_samp|stddev_pop|variance|var_samp|var_pop"), x, s))
}
