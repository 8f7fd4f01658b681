package syntax

import "strings"

// from reads a FROM clause, if one comes next.
func (p *parser) from() []FromItem {
	if !p.accept("from") {
		return nil
	}
	return countingTables(p, func() []FromItem {
		items := []FromItem{p.joins()}
		for p.accept(",") && (p.is(",") || !endsItem(p.token)) && !p.is("select") {
			items = append(items, p.joins())
		}
		return items
	})
}

// joins reads an item of FROM with all that is joined to it.
func (p *parser) joins() FromItem {
	beside := p.startChain()
	item := p.aliased(p.table())
	for {
		at := p.token.pos
		switch {
		case p.startsJoin():
			item = p.join(item)
		case p.startsPivot():
			item = p.aliased(p.pivot(item))
		case p.startsUnpivot():
			item = p.aliased(p.unpivot(item))
		default:
			p.endChain(beside)
			return item
		}
		p.link(at)
	}
}

var joinWords = words(`cross full inner join left natural right`)

func (p *parser) startsJoin() bool {
	return joinWords[p.token.key] || p.is("asof", "semi", "join") || p.is("asof", "anti", "join") ||
		p.isAny("semi", "anti", "asof", "positional") && joinWords[p.ahead.key] && p.ahead.key != "cross" && p.ahead.key != "natural"
}

func (p *parser) join(left FromItem) *Join {
	n := &Join{Pos: p.token.pos, Kind: Inner, Left: left}
	p.refuseIf("POSITIONAL JOIN", "positional")
	manner := p.acceptAny("cross", "natural", "asof")
	n.Natural, n.AsOf = manner == "natural", manner == "asof"
	if manner != "cross" && p.isAny("inner", "left", "right", "full", "semi", "anti") {
		n.Kind = JoinKind(strings.ToUpper(p.take().key))
	}
	if n.Kind == Left || n.Kind == Right || n.Kind == Full {
		p.accept("outer")
	}
	p.expect("join")
	if manner == "cross" || n.Natural {
		n.Right = p.aliased(p.table())
		return n
	}
	// Until this join has its condition, any other belongs to its right side.
	n.Right = p.joins()
	at := p.token.pos
	if p.expectAny("on", "using") == "on" {
		n.On = p.expr()
		return n
	}
	n.Using = parenthesised(p, p.columnName)
	if p.is("as") {
		p.refuse(at, "an alias for USING")
	}
	return n
}

// table reads an item of FROM up to its alias.
func (p *parser) table() FromItem {
	p.countTable()
	p.accept("lateral") // every item sees those before it
	p.refuseIf("ROWS FROM", "rows", "from", "(")
	switch {
	case p.is("("):
		return countingTables(p, p.parenthesisedTable)
	case p.token.kind == tokenString:
		path := p.text()
		p.files = append(p.files, path.Text)
		return &File{path.Pos, path.Text}
	}
	table := p.tableName()
	if !p.is("(") {
		return table
	}
	call := p.call(table.Path)
	if p.is("with", "ordinality") {
		p.refuse(p.ahead.pos, "WITH ORDINALITY")
	}
	return call
}

func (p *parser) tableName() *Table {
	if p.is("only") {
		p.refuse(p.ahead.pos, "ONLY")
	}
	table := &Table{p.path("a table")}
	p.accept("*") // PostgreSQL's "and the tables that inherit from it"
	return table
}

func (p *parser) parenthesisedTable() FromItem {
	at := p.token.pos
	p.open("(")
	var item FromItem
	if p.startsQuery(0) || p.startsDescribe() {
		item = &Subquery{at, p.innerQuery()}
	} else {
		item = p.joins()
		if first, ok := item.(*Subquery); ok && afterOperands[p.token.key] {
			item = &Subquery{at, p.queryAfter(first.Query)}
		}
	}
	p.close(")")
	return item
}

// aliased reads any alias of an item.
func (p *parser) aliased(item FromItem) FromItem {
	if p.startAlias(!p.startsJoin() && !p.startsPivot() && !p.startsUnpivot() && !p.atQualify()) {
		n := &Aliased{Item: item}
		if p.token.kind == tokenString {
			n.Name = p.labelOrText("an alias")
		} else {
			n.Name = p.name("an alias")
		}
		n.Columns, item = p.columnNames(), n
	}
	if p.is("tablesample") {
		p.refuse(p.ahead.pos, "TABLESAMPLE")
	}
	return item
}
