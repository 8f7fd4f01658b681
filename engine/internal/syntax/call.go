package syntax

import "strings"

// call reads the arguments of a function, and the clauses after them.
func (p *parser) call(name Path) *Call {
	n := &Call{Path: name}
	p.open("(")
	if p.is("*", ")") {
		p.take()
		n.Star = true
	} else {
		p.arguments(n)
	}
	p.closeList(")")
	p.nullTreatment(n)
	if p.is("within", "group") {
		p.withinGroup(n)
	}
	if p.is("filter", "(") {
		p.take()
		p.open("(")
		p.accept("where")
		n.Filter = p.expr()
		p.close(")")
	}
	if p.accept("over") {
		n.Over = p.over()
	}
	return n
}

func (p *parser) arguments(n *Call) {
	quantifier := p.acceptAny("all", "distinct")
	n.Distinct = quantifier == "distinct"
	if quantifier != "" || !p.isAny(")", "order") {
		n.Args = commaList(p, p.argument)
	}
	p.nullTreatment(n)
	if p.is("order") {
		n.OrderPos = p.token.pos
		n.OrderBy = p.orderBy()
	}
	p.nullTreatment(n)
}

func (p *parser) argument() Expr {
	p.refuseIf("VARIADIC", "variadic")
	switch {
	case p.ahead.key == ":=", p.ahead.key == "=>":
		name := p.label("an argument's name")
		p.take()
		return &NamedArg{name, p.expr()}
	case p.is("lambda") && isName(p.ahead) && (p.peek(2).key == ":" || p.peek(2).key == ","):
		n := &Lambda{Pos: p.take().pos}
		n.Params = commaList(p, func() Name { return p.name("a parameter's name") })
		p.expect(":")
		n.Body = p.expr()
		return n
	}
	return p.expr()
}

// nullTreatment reads IGNORE NULLS or RESPECT NULLS, which dialects put in different places.
func (p *parser) nullTreatment(n *Call) {
	if n.NullsPos == 0 && p.isAny("ignore", "respect") && p.ahead.key == "nulls" {
		t := p.take()
		p.take()
		n.NullsPos, n.IgnoreNulls = t.pos, t.key == "ignore"
	}
}

func (p *parser) withinGroup(n *Call) {
	if n.OrderBy != nil {
		p.fail(p.token.pos, "a call cannot have both ORDER BY and WITHIN GROUP")
	}
	p.expect("within", "group")
	p.open("(")
	n.WithinGroup, n.OrderPos = true, p.token.pos
	n.OrderBy = p.orderBy()
	p.closeList(")")
}

func special(at Pos, name string, args ...Expr) *Call {
	return &Call{Path: Path{{Pos: at, Text: name}}, Special: true, Args: args}
}

// specialCall reads a word and its parentheses if they have a grammar of their own, and otherwise
// returns nil.
func (p *parser) specialCall() Expr {
	t := p.token
	var arguments func(Pos) *Call
	switch t.key {
	case "try_cast":
		return p.cast()
	case "exists":
		p.take()
		return &Exists{t.pos, p.parenthesisedQuery()}
	case "row":
		p.take()
		return &Row{t.pos, bracketed(p, "(", ")", p.expr)}
	case "extract":
		arguments = p.extract
	case "nullif":
		arguments = func(at Pos) *Call { return special(at, "nullif", commaList(p, p.expr)...) }
	case "overlay":
		arguments = p.overlay
	case "position":
		arguments = p.position
	case "substring":
		arguments = p.substring
	case "trim":
		arguments = p.trim
	default:
		if foreignCalls[t.key] {
			p.refuse(t.pos, strings.ToUpper(t.key))
		}
		return nil
	}
	p.take()
	p.open("(")
	n := arguments(t.pos)
	p.close(")")
	return n
}

// plainAfter reads the rest of an ordinary list of arguments, for a function that has both forms.
func (p *parser) plainAfter(at Pos, name string, first Expr) *Call {
	n := &Call{Path: Path{{Pos: at, Text: name}}, Args: []Expr{first}}
	if p.accept(",") && !p.is(")") {
		n.Args = append(n.Args, commaList(p, p.argument)...)
	}
	return n
}

func (p *parser) extract(at Pos) *Call {
	field := p.labelOrText("a field, such as YEAR")
	p.expect("from")
	return special(at, "extract", &Literal{field.Pos, String, field.Folded()}, p.expr())
}

func (p *parser) overlay(at Pos) *Call {
	text := p.argument()
	if !p.accept("placing") {
		return p.plainAfter(at, "overlay", text)
	}
	n := special(at, "overlay", text, p.expr())
	p.expect("from")
	n.Args = append(n.Args, p.expr())
	if p.accept("for") {
		n.Args = append(n.Args, p.expr())
	}
	return n
}

func (p *parser) position(at Pos) *Call {
	part := p.exprAbove(bindsMatch)
	p.expect("in")
	return special(at, "position", p.expr(), part)
}

func (p *parser) substring(at Pos) *Call {
	text := p.argument()
	switch {
	case p.accept("from"):
		n := special(at, "substring", text, p.expr())
		if p.accept("for") {
			n.Args = append(n.Args, p.expr())
		}
		return n
	case p.accept("for"):
		length := p.expr()
		if p.accept("from") {
			return special(at, "substring", text, p.expr(), length)
		}
		length = &Cast{Pos: length.At(), X: length, Type: &Type{Pos: at, Name: "integer"}}
		return special(at, "substring", text, &Literal{at, Number, "1"}, length)
	}
	return p.plainAfter(at, "substring", text)
}

var trimmers = map[string]string{"": "btrim", "both": "btrim", "leading": "ltrim", "trailing": "rtrim"}

func (p *parser) trim(at Pos) *Call {
	name := trimmers[p.acceptAny("both", "leading", "trailing")]
	p.accept("from")
	args := commaList(p, p.expr)
	if len(args) == 1 && p.accept("from") {
		args = append(commaList(p, p.expr), args[0])
	}
	return special(at, name, args...)
}
