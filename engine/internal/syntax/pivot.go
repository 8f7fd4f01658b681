package syntax

// PIVOT and UNPIVOT each have two spellings: a statement, PIVOT t ON k USING sum(x), and a clause
// after an item of FROM, t PIVOT (sum(x) FOR k IN (1, 2)). Both give the same node.

// startsPivotSource reports whether the token that is n ahead can only be the table of a PIVOT or
// UNPIVOT statement, so that the word before it is no column or table.
func (p *parser) startsPivotSource(n int) bool {
	t := p.peek(n)
	if !isName(t) || infixPowers[t.key] != 0 {
		return t.key == "(" || t.kind == tokenString
	}
	switch p.peek(n + 1).key {
	case "on", "using", "group", "as", ".", "(":
		return true
	}
	return isName(p.peek(n + 1))
}

func (p *parser) startsPivot() bool { return p.is("pivot", "(") && !p.isNameList(1) }

func (p *parser) startsUnpivot() bool {
	return p.is("unpivot", "(") && !p.isNameList(1) || p.is("unpivot", "include") || p.is("unpivot", "exclude")
}

func (p *parser) pivotStatement() *Pivot {
	n := &Pivot{Pos: p.take().pos, Source: countingTables(p, p.joins)}
	if !p.isAny("on", "using", "group") {
		p.expected("ON, USING or GROUP BY")
	}
	if p.accept("on") {
		n.On = commaList(p, p.pivotKey)
	}
	if p.accept("using") {
		n.Using = commaList(p, p.item)
	}
	p.pivotGroups(n)
	return n
}

func (p *parser) pivot(source FromItem) *Pivot {
	n := &Pivot{Pos: p.take().pos, Source: source}
	p.open("(")
	n.Using = commaList(p, p.item)
	p.expect("for")
	for more := true; more; more = p.startsExpr(0) {
		n.On = append(n.On, p.pivotKey())
	}
	p.pivotGroups(n)
	p.close(")")
	return n
}

// pivotKey reads a key and its values. As in DuckDB, IN starts a list of values only after a single
// operand: a + b IN (1) is a key that is true or false.
func (p *parser) pivotKey() PivotKey {
	key := PivotKey{Expr: p.exprAbove(bindsSign)}
	if !p.accept("in") {
		key.Expr = p.operations(key.Expr, bindsNothing)
		return key
	}
	if p.is("(") && p.startsQuery(1) {
		p.refuse(p.token.pos, "a query for the values of PIVOT")
	}
	key.Values = parenthesised(p, p.item)
	return key
}

func (p *parser) pivotGroups(n *Pivot) {
	if p.accept("group") {
		p.expect("by")
		n.GroupBy = commaList(p, p.expr)
	}
}

func (p *parser) unpivotStatement() *Unpivot {
	at := p.take().pos
	n := &Unpivot{
		Pos: at, Source: countingTables(p, p.joins),
		NameColumn: Name{Pos: at, Text: "name"}, ValueColumns: []Name{{Pos: at, Text: "value"}},
	}
	p.expect("on")
	n.On = commaList(p, p.item)
	if p.accept("into") {
		p.expect("name")
		n.NameColumn = p.labelOrText("a column's name")
		p.expectAny("value", "values")
		column := func() Name { return p.labelOrText("a column's name") }
		if p.is("(") {
			n.ValueColumns = parenthesised(p, column)
		} else {
			n.ValueColumns = commaList(p, column)
		}
	}
	return n
}

func (p *parser) unpivot(source FromItem) *Unpivot {
	n := &Unpivot{Pos: p.take().pos, Source: source}
	if !p.is("(") {
		n.IncludeNulls = p.take().key == "include"
		p.expect("nulls")
	}
	p.open("(")
	n.ValueColumns = oneOrParenthesised(p, p.columnName)
	p.expect("for")
	n.NameColumn = p.columnName()
	p.expect("in")
	n.On = parenthesised(p, p.item)
	p.close(")")
	return n
}
