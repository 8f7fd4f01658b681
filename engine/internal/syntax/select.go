package syntax

import "strings"

func (p *parser) selectBody() *Select {
	n := selectAll(p.token.pos)
	n.From = p.from()
	if p.accept("select") {
		p.selectList(n)
	}
	p.refuseIf("SELECT INTO", "into")
	if n.From == nil {
		n.From = p.from()
	}
	if p.accept("where") {
		n.Where = p.expr()
	}
	if p.is("group") {
		p.groupBy(n)
	}
	if p.accept("having") {
		n.Having = p.expr()
	}
	if p.accept("window") {
		n.Windows = commaList(p, p.namedWindow)
	}
	if p.is("qualify") {
		n.QualifyPos = p.take().pos
		n.Qualify = p.expr()
	}
	p.refuseIf("USING SAMPLE", "using", "sample")
	return n
}

func (p *parser) selectList(n *Select) {
	n.Distinct = p.acceptAny("all", "distinct") == "distinct"
	if n.Distinct && p.accept("on") {
		n.DistinctOn = parenthesised(p, p.expr)
	}
	n.Items = commaList(p, p.selectItem)
}

// selectItem is an item whose alias, with no AS, may be a reserved word if the item ends after it.
func (p *parser) selectItem() Item {
	outside := p.itemNesting
	p.itemNesting = p.nesting
	item := p.item()
	if item.Alias == nil && p.atLastWordOfItem() {
		item.Alias = new(p.label("an alias"))
	}
	p.itemNesting = outside
	return item
}

func (p *parser) atLastWordOfItem() bool {
	return p.itemNesting == p.nesting && p.token.kind == tokenWord && endsItem(p.ahead) && !endsItem(p.token) &&
		!p.isAny("isnull", "notnull")
}

// item reads an expression and any alias.
func (p *parser) item() Item {
	item := Item{Pos: p.token.pos}
	item.Expr = p.expr()
	item.End = p.end
	if p.startAlias(!p.atQualify()) {
		item.Alias = new(p.labelOrText("an alias"))
	}
	return item
}

// atQualify reports whether QUALIFY comes next as a clause, where it could also be an alias.
func (p *parser) atQualify() bool { return p.is("qualify") && p.startsExpr(1) && !p.isNameList(1) }

// isNameList reports whether the token that is n ahead, 0 or 1, starts names in parentheses.
func (p *parser) isNameList(n int) bool {
	open := p.peek(n)
	if open.key != "(" {
		return false
	}
	l := lexer{p.lexer.text, int(open.end())}
	for isName(l.next()) {
		if after := l.next(); after.key != "," {
			return after.key == ")"
		}
	}
	return false
}

// star reads * and what may follow it.
func (p *parser) star(at Pos, table Path) *Star {
	p.take()
	n := &Star{Pos: at, Table: table}
	if p.is("exclude") || p.is("except", "(") && isName(p.peek(2)) && !p.startsQuery(2) {
		p.take()
		n.Exclude = oneOrParenthesised(p, func() Path { return p.path("a column's name") })
	}
	if p.accept("replace") {
		n.Replace = oneOrParenthesised(p, p.replacement)
	}
	p.refuseIf("* RENAME", "rename")
	return n
}

func (p *parser) replacement() Item {
	item := Item{Pos: p.token.pos}
	item.Expr = p.operandOf(item.Pos, bindsNothing)
	item.End = p.end
	p.expect("as")
	item.Alias = new(p.label("a column's name"))
	return item
}

func (p *parser) groupBy(n *Select) {
	at := p.token.pos
	p.expect("group", "by")
	if p.is("distinct") {
		p.refuse(at, "GROUP BY DISTINCT")
	}
	// Before a list of keys, ALL is the standard's opposite of DISTINCT.
	if p.accept("all") && (!p.startsExpr(0) || p.atQualify()) {
		n.GroupByAll = true
		return
	}
	n.GroupBy = commaList(p, p.groupingItem)
}

func (p *parser) groupingItem() Expr {
	t := p.token
	switch {
	case p.accept("(", ")"):
		return &Row{Pos: t.pos}
	case p.is("rollup", "("), p.is("cube", "("):
		p.take()
		return &GroupingSets{t.pos, strings.ToUpper(t.key), parenthesised(p, p.expr)}
	case p.accept("grouping", "sets"):
		return &GroupingSets{t.pos, "GROUPING SETS", parenthesised(p, p.groupingItem)}
	}
	return p.expr()
}
