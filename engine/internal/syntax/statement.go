package syntax

import "strings"

func (p *parser) statement() Statement {
	at := p.token.pos
	switch {
	case p.accept("explain"):
		return p.explain(at)
	case p.accept("create"):
		return p.create(at)
	case p.accept("drop"):
		return p.drop(at)
	case p.isAny("set", "reset"):
		return p.set()
	case p.accept("copy"):
		return p.copy(at)
	case p.accept("show", "tables"):
		return &ShowTables{at}
	case p.isAny("describe", "desc", "summarize"):
		return p.describe()
	case p.is("alter"):
		p.take()
		p.refuseObject(at, "ALTER")
	case p.is("show"):
		p.refuse(at, "SHOW of anything but TABLES")
	case foreignStatements[p.token.key]:
		p.refuse(at, strings.ToUpper(p.token.key))
	}
	return p.query()
}

// refuseObject refuses a statement by its verb and the kind of object that comes next.
func (p *parser) refuseObject(at Pos, verb string) {
	if p.token.kind != tokenWord {
		p.expected("VIEW or TABLE")
	}
	if p.isAny("materialized", "recursive", "unlogged", "unique") {
		verb += " " + strings.ToUpper(p.take().key)
	}
	p.refuse(at, verb+" "+strings.ToUpper(p.token.key))
}

func (p *parser) explain(at Pos) *Explain {
	n := &Explain{Pos: at}
	if p.is("(") && p.ahead.kind != tokenPunctuation && !p.startsQuery(1) {
		for _, analyze := range parenthesised(p, p.explainOption) {
			n.Analyze = analyze
		}
	} else {
		n.Analyze = p.acceptAny("analyze", "analyse") != ""
		p.refuseIf("the EXPLAIN option VERBOSE", "verbose")
	}
	if writes[p.token.key] || foreignStatements[p.token.key] || p.isAny("create", "drop", "copy", "set", "explain") {
		p.refuse(at, "EXPLAIN of anything but a query")
	}
	n.Query = p.query()
	return n
}

// explainOption reads ANALYZE, the only option, and returns its value.
func (p *parser) explainOption() bool {
	option := p.label("an option")
	if name := option.Folded(); name != "analyze" && name != "analyse" {
		p.refuse(option.Pos, "the EXPLAIN option "+strings.ToUpper(name))
	}
	if p.isAny(",", ")") {
		return true
	}
	t := p.token
	value := p.labelOrText("TRUE or FALSE").Folded()
	if value != "true" && value != "on" && value != "false" && value != "off" {
		p.failAt(t, "TRUE or FALSE")
	}
	return value == "true" || value == "on"
}

func (p *parser) create(at Pos) Statement {
	d := Definition{Pos: at, Replace: p.accept("or", "replace")}
	if p.acceptAny("local", "global") != "" {
		p.expectAny("temp", "temporary")
	} else {
		p.acceptAny("temp", "temporary")
	}
	kind := p.acceptAny("view", "table")
	if kind == "" {
		p.refuseObject(at, "CREATE")
	}
	d.IfNotExists = p.accept("if", "not", "exists")
	d.Name = p.path("a name for the " + kind)
	if kind == "table" && p.is("(") && !p.isNameList(0) {
		p.refuse(at, "CREATE TABLE with column types")
	}
	d.Columns = p.columnNames()
	p.refuseIf("a "+kind+" with options", "with")
	p.expect("as")
	d.Query = p.query()
	if kind == "table" {
		return &CreateTable{d}
	}
	if p.accept("with") {
		p.acceptAny("cascaded", "local")
		p.refuseIf("WITH CHECK OPTION", "check")
		p.expected("CHECK OPTION")
	}
	return &CreateView{d}
}

func (p *parser) drop(at Pos) *Drop {
	kind := p.acceptAny("view", "table")
	if kind == "" {
		p.refuseObject(at, "DROP")
	}
	n := &Drop{Pos: at, Table: kind == "table", IfExists: p.accept("if", "exists")}
	n.Name = p.path("the name of a " + kind)
	if p.is(",") {
		p.refuse(n.Name.At(), "dropping several "+kind+"s at once")
	}
	p.refuseIf("CASCADE", "cascade")
	p.accept("restrict")
	return n
}

func (p *parser) set() *Set {
	verb := p.take()
	n := &Set{Pos: verb.pos}
	if p.ahead.kind == tokenWord && p.ahead.key != "to" {
		p.acceptAny("session", "global", "local")
		p.refuseIf("a variable", "variable")
	}
	at := p.token.pos
	isZone := p.accept("time", "zone")
	if isZone {
		n.Name = Name{Pos: at, Text: "timezone"}
	} else {
		n.Name = p.name("the name of a setting")
	}
	if verb.key == "reset" {
		return n
	}
	if !isZone {
		p.expectAny("=", "to")
	}
	if !p.accept("default") {
		n.Value = p.optionValue()
	}
	return n
}

// optionValue reads an expression, or ON, which is a reserved word.
func (p *parser) optionValue() Expr {
	if p.is("on") {
		return &Column{Path{p.label("a value")}}
	}
	return p.expr()
}

func (p *parser) copy(at Pos) *Copy {
	n := &Copy{Pos: at}
	if p.is("(") {
		n.Query = p.parenthesisedQuery()
	} else {
		table := &Table{p.path("a table, or a query in parentheses")}
		body := selectAll(table.At(), table)
		if names := p.columnNames(); names != nil {
			body.Items = nil
			for _, name := range names {
				body.Items = append(body.Items, Item{Pos: name.Pos, End: name.Pos, Expr: &Column{Path{name}}})
			}
		}
		n.Query = queryOf(body)
	}
	p.refuseIf("COPY FROM", "from")
	p.expect("to")
	if p.token.kind == tokenParam {
		n.Path = p.param()
	} else {
		n.Path = p.text()
	}
	if p.accept("with") || p.is("(") {
		n.Options = parenthesised(p, p.option)
	}
	return n
}

func (p *parser) option() Option {
	o := Option{Name: p.label("an option")}
	if !p.isAny(",", ")") {
		o.Values = oneOrParenthesised(p, p.optionValue)
	}
	return o
}

func (p *parser) describe() *Query {
	verb := p.take()
	n := &Describe{Pos: verb.pos, Summarize: verb.key == "summarize"}
	if p.is("(") || p.startsQuery(0) {
		n.Query = p.query()
	} else {
		table := p.table()
		n.Query = queryOf(selectAll(table.At(), table))
	}
	return queryOf(n)
}
