package syntax

import "strings"

// startsQuery reports whether the token that is n ahead starts a query, where a name could stand too.
func (p *parser) startsQuery(n int) bool {
	switch p.peek(n).key {
	case "select", "from", "with", "table":
		return true
	case "values":
		return p.peek(n+1).key == "("
	case "pivot", "unpivot":
		return p.startsPivotSource(n + 1)
	}
	return false
}

// startsDescribe reports whether DESCRIBE or SUMMARIZE comes next in parentheses, and is no name.
func (p *parser) startsDescribe() bool {
	return p.isAny("describe", "summarize") && (p.startsQuery(1) || isName(p.ahead) && p.peek(2).key == ")")
}

func queryOf(body Body) *Query { return &Query{Pos: body.At(), Body: body} }

func selectAll(at Pos, from ...FromItem) *Select {
	return &Select{Pos: at, Items: []Item{{Pos: at, End: at, Expr: &Star{Pos: at}}}, From: from}
}

func (p *parser) parenthesisedQuery() *Query {
	p.open("(")
	q := p.innerQuery()
	p.close(")")
	return q
}

// innerQuery reads a query after its opening parenthesis.
func (p *parser) innerQuery() *Query {
	if p.startsDescribe() {
		return p.describe()
	}
	return p.query()
}

func (p *parser) query() *Query {
	beside := p.startChain()
	with := p.with()
	q := p.queryAfter(p.setOperand())
	if with != nil {
		if q.With != nil {
			p.fail(q.With.Pos, "the query has two WITH clauses")
		}
		q.Pos, q.With = with.Pos, with
	}
	p.endChain(beside)
	return q
}

// queryAfter reads the rest of a query whose first operand has been read.
func (p *parser) queryAfter(first *Query) *Query {
	q := p.intersections(first)
	for p.isAny("union", "except") {
		n := p.setOperator(q)
		beside := p.startChain()
		n.Right = p.intersections(p.setOperand())
		p.endChain(beside)
		p.link(n.Pos)
		q = &Query{Pos: q.Pos, Body: n}
	}
	if p.is("order") {
		p.checkOnce(q.OrderBy != nil, "ORDER BY")
		q.OrderBy = p.orderBy()
	}
	p.cut(q)
	p.refuseIf("FOR UPDATE or FOR SHARE", "for")
	return q
}

func (p *parser) intersections(q *Query) *Query {
	for p.is("intersect") {
		n := p.setOperator(q)
		n.Right = p.setOperand()
		p.link(n.Pos)
		q = &Query{Pos: q.Pos, Body: n}
	}
	return q
}

func (p *parser) setOperator(left *Query) *SetOperation {
	t := p.take()
	n := &SetOperation{Pos: t.pos, Op: SetOp(strings.ToUpper(t.key)), Left: left}
	n.All = p.acceptAny("all", "distinct") == "all"
	if n.Op == Union && p.accept("by") {
		p.expect("name")
		n.ByName = true
	}
	return n
}

func (p *parser) setOperand() *Query {
	at := p.token.pos
	switch {
	case p.is("("):
		return p.parenthesisedQuery()
	case p.isAny("select", "from"):
		return queryOf(p.selectBody())
	case p.accept("values"):
		return queryOf(&Values{at, commaList(p, func() []Expr { return parenthesised(p, p.expr) })})
	case p.accept("table"):
		return queryOf(selectAll(at, p.tableName()))
	case p.is("pivot"):
		return queryOf(selectAll(at, p.pivotStatement()))
	case p.is("unpivot"):
		return queryOf(selectAll(at, p.unpivotStatement()))
	case writes[p.token.key]:
		p.refuse(at, strings.ToUpper(p.token.key))
	}
	p.expected("a query, such as SELECT")
	return nil
}

func (p *parser) with() *With {
	if !p.is("with") {
		return nil
	}
	n := &With{Pos: p.take().pos}
	n.Recursive = isName(p.ahead) && p.accept("recursive")
	for more := true; more; more = p.accept(",") && !p.isAny("select", "from") {
		n.Queries = append(n.Queries, p.namedQuery())
	}
	return n
}

func (p *parser) namedQuery() NamedQuery {
	n := NamedQuery{Name: p.name("a name for the query"), Columns: p.columnNames()}
	p.refuseIf("USING KEY", "using", "key")
	p.expect("as")
	if !p.accept("not", "materialized") {
		p.accept("materialized")
	}
	if p.is("(") && writes[p.ahead.key] {
		p.refuse(n.Name.Pos, "a write in WITH")
	}
	n.Query = p.parenthesisedQuery()
	if p.isAny("search", "cycle") {
		p.refuse(p.token.pos, "SEARCH or CYCLE")
	}
	return n
}

func (p *parser) checkOnce(has bool, clause string) {
	if has {
		p.fail(p.token.pos, "the query has two %s clauses; put the first in a subquery in FROM", clause)
	}
}

func (p *parser) orderBy() []SortKey {
	p.expect("order", "by")
	if p.is("all") {
		return []SortKey{p.direction(&All{p.take().pos})}
	}
	return commaList(p, func() SortKey { return p.direction(p.expr()) })
}

func (p *parser) direction(e Expr) SortKey {
	if p.is("using") {
		p.refuse(p.ahead.pos, "ORDER BY with USING")
	}
	key := SortKey{Expr: e, Descending: p.acceptAny("asc", "desc") == "desc"}
	if p.accept("nulls") {
		key.NullsFirst = p.expectAny("first", "last") == "first"
	}
	return key
}

// cut reads LIMIT or FETCH, and OFFSET, in either order.
func (p *parser) cut(q *Query) {
	for {
		switch p.token.key {
		case "limit":
			p.checkOnce(q.Limit != nil, "LIMIT")
			q.Limit = p.limit()
		case "fetch":
			p.checkOnce(q.Limit != nil, "LIMIT")
			p.fetch(q)
		case "offset":
			p.checkOnce(q.Offset != nil, "OFFSET")
			p.take()
			q.Offset = p.expr()
			p.acceptAny("row", "rows")
		default:
			return
		}
	}
}

func (p *parser) limit() Expr {
	p.take()
	if p.is("all") {
		return &Literal{Pos: p.take().pos, Kind: Null}
	}
	if p.ahead.key == "percent" || p.ahead.key == "%" && !p.startsExpr(2) {
		p.refuse(p.ahead.pos, "a LIMIT in percent")
	}
	count := p.expr()
	if p.is(",") {
		p.fail(p.token.pos, "LIMIT a, b is not supported; write LIMIT b OFFSET a")
	}
	return count
}

func (p *parser) fetch(q *Query) {
	q.Limit = &Literal{p.take().pos, Number, "1"}
	p.expectAny("first", "next")
	if !p.isAny("row", "rows") {
		q.Limit = p.exprAbove(bindsSign)
	}
	p.expectAny("row", "rows")
	if p.expectAny("only", "with") == "with" {
		q.WithTies = p.token.pos
		p.expect("ties")
	}
}
