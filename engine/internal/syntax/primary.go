package syntax

// startsExpr reports whether the token that is n ahead can start an expression.
func (p *parser) startsExpr(n int) bool {
	t := p.peek(n)
	switch t.kind {
	case tokenWord:
		return !reserved[t.key] || reservedOperands[t.key] || reservedFunctions[t.key] && p.peek(n+1).key == "("
	case tokenOperator, tokenPunctuation:
		switch t.key {
		case "(", "[", "{", "+", "-", "~", "@", "*":
			return true
		}
		return false
	}
	return t.kind != tokenEnd && t.kind != tokenUnterminated
}

// primary reads an operand that has no operator outside its brackets.
func (p *parser) primary() Expr {
	t := p.token
	switch {
	case t.kind == tokenNumber:
		return p.number()
	case t.kind == tokenString && quotePrefix(t.text) == "n":
		return &Cast{Pos: t.pos, Prefix: true, X: p.text(), Type: &Type{Pos: t.pos, Name: "varchar"}}
	case t.kind == tokenString:
		return p.text()
	case t.kind == tokenParam:
		return p.param()
	}
	switch t.key {
	case "(":
		return p.parenthesisedExpr()
	case "[":
		return &List{t.pos, bracketed(p, "[", "]", p.expr)}
	case "{":
		return &Struct{t.pos, bracketed(p, "{", "}", p.structField)}
	case "*":
		return p.star(t.pos, nil)
	case "null":
		return &Literal{Pos: p.take().pos, Kind: Null}
	case "true", "false":
		return &Literal{p.take().pos, Bool, t.key}
	case "case":
		return p.caseExpr()
	case "cast":
		return p.cast()
	case "array":
		p.take()
		if p.is("(") {
			return &ListQuery{t.pos, p.parenthesisedQuery()}
		}
		return &List{t.pos, bracketed(p, "[", "]", p.expr)}
	}
	if !isName(t) && (!reservedFunctions[t.key] || p.ahead.key != "(") {
		p.expected("an expression")
	}
	return p.named()
}

// named reads an operand that starts with a word that is not reserved.
func (p *parser) named() Expr {
	t := p.token
	switch {
	case p.is("interval") && (p.ahead.kind == tokenString || p.ahead.kind == tokenNumber || p.ahead.kind == tokenParam || p.ahead.key == "("):
		return p.interval()
	case p.is("map", "{"):
		return p.mapLiteral()
	case p.startsTypedString():
		return &Cast{Pos: t.pos, Prefix: true, Type: p.simpleType(), X: p.text()}
	case p.ahead.key == "(":
		if e := p.specialCall(); e != nil {
			return e
		}
	case niladics[t.key] && p.ahead.key != ".":
		return &Niladic{p.label("a name")}
	}
	path := Path{p.label("a name")}
	for p.accept(".") {
		if p.is("*") {
			return p.star(t.pos, path)
		}
		path = append(path, p.label("a name or *"))
	}
	if p.is("(") {
		return p.call(path)
	}
	return &Column{path}
}

// parenthesisedExpr reads an expression in parentheses, a subquery or a row.
func (p *parser) parenthesisedExpr() Expr {
	at := p.token.pos
	list, trailing := p.parenthesisedList()
	if len(list) == 1 && !trailing {
		return list[0]
	}
	return &Row{at, list}
}

// parenthesisedList reads expressions in parentheses, and reports whether a comma ends them. A query
// gives one *Subquery.
func (p *parser) parenthesisedList() (list []Expr, trailing bool) {
	at := p.token.pos
	p.open("(")
	if p.startsQuery(0) || p.startsDescribe() {
		list = []Expr{&Subquery{at, p.innerQuery()}}
		p.close(")")
		return list, false
	}
	list = []Expr{p.expr()}
	if first, ok := list[0].(*Subquery); ok && afterOperands[p.token.key] {
		list[0] = &Subquery{at, p.queryAfter(first.Query)}
		p.close(")")
		return list, false
	}
	for p.accept(",") {
		trailing = p.is(")")
		if !trailing {
			list = append(list, p.expr())
		}
	}
	p.closeList(")")
	return list, trailing
}

func (p *parser) caseExpr() *Case {
	n := &Case{Pos: p.token.pos}
	p.open("case")
	if !p.is("when") {
		n.Subject = p.expr()
	}
	for more := true; more; more = p.is("when") {
		when := When{Pos: p.token.pos}
		p.expect("when")
		when.Test = p.expr()
		p.expect("then")
		when.Result = p.expr()
		n.Whens = append(n.Whens, when)
	}
	switch {
	case p.accept("else"):
		n.Else = p.expr()
	case !p.is("end"):
		p.expected("WHEN, ELSE or END")
	}
	p.close("end")
	return n
}

func (p *parser) cast() *Cast {
	t := p.take()
	p.open("(")
	n := &Cast{Pos: t.pos, Try: t.key == "try_cast", X: p.expr()}
	p.expect("as")
	n.Type = p.typeName()
	p.close(")")
	return n
}

func (p *parser) structField() *NamedArg {
	name := p.labelOrText("a field's name")
	p.expect(":")
	return &NamedArg{name, p.expr()}
}

func (p *parser) mapLiteral() *Map {
	n := &Map{Pos: p.take().pos}
	n.Values = bracketed(p, "{", "}", func() Expr {
		n.Keys = append(n.Keys, p.expr())
		p.expect(":")
		return p.expr()
	})
	return n
}
