package sqlgen

import (
	"fmt"
	"strings"
)

// recursion draws paths along two columns of a table. It ends because their length is bounded, or because UNION
// leaves only so many rows.
func (g *Generator) recursion() Query {
	edges := fmt.Sprintf(g.oneOf("%s|%s|(SELECT DISTINCT a, b FROM %s)|(SELECT a, max(b) AS b FROM %s GROUP BY a)"), g.smallTable().Name)
	seed := fmt.Sprintf("SELECT CAST(%s AS HUGEINT), 0, 'p' FROM %s%s", g.oneOf("a|b|a % 3"), g.smallTable().Name, g.oneOf("| WHERE a < 3| WHERE a = b"))
	from := g.oneOf("r JOIN E e ON e.a = r.n|r JOIN E e ON e.a = r.n|r LEFT JOIN E e ON e.a = r.n|r JOIN E e ON e.a = r.n JOIN r s ON s.n = e.b|" +
		"r JOIN E e ON e.a = r.n AND NOT EXISTS (SELECT 1 FROM r s WHERE s.n = e.b)|(SELECT min(n) AS n, d, p FROM r GROUP BY d, p) r JOIN E e ON e.a >= r.n")
	step := g.oneOf("UNION SELECT e.b, 0, r.p FROM {}|UNION SELECT e.b, (r.d + 1) % 3, r.p FROM {}|" +
		"UNION SELECT e.b, r.d + 1, r.p FROM {} WHERE r.d < 4|UNION ALL SELECT DISTINCT e.b, r.d + 1, concat(r.p, e.a % 2) FROM {} WHERE r.d < 3|" +
		"UNION ALL SELECT e.b, r.d + 1, r.p FROM {} WHERE r.d < 1")
	use := g.oneOf("SELECT * FROM r|SELECT d, count(*) FROM r GROUP BY d|SELECT DISTINCT p FROM r WHERE d = 1|" +
		"SELECT count(*) FROM (SELECT n + 1 FROM r LIMIT 7)|SELECT count(*), max(x.d) FROM r x WHERE x.n IN (SELECT n FROM r WHERE d > 0)")
	return Query{root: form("WITH RECURSIVE r(n, d, p) AS ("+seed+" "+step+") "+use+"{}", leaf(strings.Replace(from, " E ", " "+edges+" ", 1)), nothing)}
}
