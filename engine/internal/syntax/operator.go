package syntax

import (
	"cmp"
	"strings"
)

// power is how tightly an operator binds. The order is PostgreSQL's.
type power uint8

const (
	bindsNothing power = iota
	bindsOr
	bindsAnd
	bindsNot
	bindsIs
	bindsComparison
	bindsMatch
	bindsOther // any operator that infixPowers lacks, such as ||
	bindsSum
	bindsProduct
	bindsExponent
	bindsZone
	bindsSign
	bindsPostfix
)

var infixPowers = map[string]power{
	"or": bindsOr, "and": bindsAnd, "is": bindsIs, "isnull": bindsIs, "notnull": bindsIs,
	"=": bindsComparison, "==": bindsComparison, "<>": bindsComparison, "!=": bindsComparison,
	"<": bindsComparison, "<=": bindsComparison, ">": bindsComparison, ">=": bindsComparison,
	"not": bindsMatch, "between": bindsMatch, "in": bindsMatch, "like": bindsMatch, "ilike": bindsMatch, "similar": bindsMatch,
	"overlaps": bindsMatch, "operator": bindsOther,
	"+": bindsSum, "-": bindsSum, "*": bindsProduct, "/": bindsProduct, "//": bindsProduct, "%": bindsProduct,
	"^": bindsExponent, "**": bindsExponent, "at": bindsZone, "collate": bindsZone,
	"::": bindsPostfix, "[": bindsPostfix, ".": bindsPostfix,
}

var synonyms = map[string]string{"==": "=", "!=": "<>", "**": "^"}

// infixPower returns the power of the operator that comes next, or bindsNothing if none does.
func (p *parser) infixPower() power {
	binds, known := infixPowers[p.token.key]
	switch {
	case p.token.kind == tokenOperator && !known && !p.is("=>"):
		return bindsOther
	case !known, p.atLastWordOfItem(), p.is("operator") && p.ahead.key != "(":
		return bindsNothing
	}
	return binds
}

func (p *parser) expr() Expr { return p.exprAbove(bindsNothing) }

// exprAbove reads an expression whose operators all bind more tightly than floor.
func (p *parser) exprAbove(floor power) Expr {
	beside := p.startChain()
	e := p.operations(p.prefixed(), floor)
	p.endChain(beside)
	return e
}

// operations reads the operators, above floor, that apply to an operand.
func (p *parser) operations(e Expr, floor power) Expr {
	for binds := p.infixPower(); binds > floor; binds = p.infixPower() {
		at := p.token.pos
		if binds <= bindsAnd {
			e = p.junction(e, binds)
			continue
		}
		e = p.operation(e, binds)
		p.link(at)
	}
	return e
}

// prefixed reads an operand with its prefix operators.
func (p *parser) prefixed() Expr {
	t := p.token
	switch {
	case p.accept("not"):
		return &Not{t.pos, p.operandOf(t.pos, bindsNot)}
	case p.accept("+"):
		return &Unary{t.pos, "+", p.operandOf(t.pos, bindsSign)}
	case p.accept("-"):
		return negated(t.pos, p.operandOf(t.pos, bindsSign))
	case p.isAny("~", "@"), p.is("operator", "(") && p.peek(2).kind == tokenOperator:
		return &Unary{t.pos, p.symbol(), p.operandOf(t.pos, bindsOther)}
	}
	return p.primary()
}

// operandOf reads the operand of a prefix.
func (p *parser) operandOf(prefix Pos, floor power) Expr {
	e := p.innerOperand(prefix, floor)
	p.link(prefix)
	return e
}

// innerOperand reads an operand that may start over at a lower power with no bracket around it.
func (p *parser) innerOperand(operator Pos, floor power) Expr {
	p.pending++
	p.checkChain(operator, p.pending)
	e := p.exprAbove(floor)
	p.pending--
	return e
}

// negated makes the sign a part of a number, since the least integer of a type has no opposite in it.
func negated(at Pos, e Expr) Expr {
	number, ok := e.(*Literal)
	if !ok || number.Kind != Number {
		return &Unary{at, "-", e}
	}
	text, wasNegative := strings.CutPrefix(number.Text, "-")
	if !wasNegative {
		text = "-" + text
	}
	return &Literal{at, Number, text}
}

func (p *parser) junction(left Expr, binds power) *Junction {
	at := p.take().pos
	n, ok := left.(*Junction)
	if !ok || n.Or != (binds == bindsOr) {
		n = &Junction{at, binds == bindsOr, []Expr{left}}
	}
	n.Args = append(n.Args, p.exprAbove(binds))
	return n
}

func (p *parser) operation(left Expr, binds power) Expr {
	at := p.token.pos
	switch binds {
	case bindsIs:
		return p.test(left)
	case bindsMatch:
		return p.match(left)
	case bindsPostfix:
		return p.postfix(left)
	case bindsZone:
		p.refuseIf("COLLATE", "collate")
		p.refuseIf("AT LOCAL", "at", "local")
		p.expect("at", "time", "zone")
		return special(at, "timezone", p.exprAbove(binds), left)
	}
	op := p.symbol()
	if p.isAny("any", "some", "all") {
		return p.quantified(at, op, left)
	}
	return &Binary{at, op, left, p.lastOperand(binds)}
}

// symbol reads an operator, which may be written OPERATOR(+).
func (p *parser) symbol() string {
	wrapped := p.accept("operator", "(")
	if p.token.kind != tokenOperator {
		p.refuse(p.token.pos, "an operator with a schema")
	}
	op := p.take().key
	if wrapped {
		p.expect(")")
	}
	return cmp.Or(synonyms[op], op)
}

// lastOperand reads the right operand of an operator. Comparisons do not associate: a < b < c is a mistake.
func (p *parser) lastOperand(binds power) Expr {
	e := p.exprAbove(binds)
	if binds <= bindsMatch && p.infixPower() == binds {
		p.expected("AND or OR between two comparisons, or parentheses around the first")
	}
	return e
}

func (p *parser) quantified(at Pos, op string, left Expr) *Quantified {
	n := &Quantified{Pos: at, Op: op, All: p.take().key == "all", X: left}
	if !p.is("(") {
		p.expected(`"("`)
	}
	n.Set = p.parenthesisedExpr()
	return n
}

// test reads IS and what follows it.
func (p *parser) test(left Expr) Expr {
	t := p.take()
	if t.key != "is" {
		return &Is{t.pos, t.key == "notnull", left, "null"}
	}
	isNot := p.accept("not")
	if p.isAny("json", "document", "normalized") {
		p.refuse(t.pos, "IS "+strings.ToUpper(p.token.key))
	}
	what := p.expectAny("null", "true", "false", "unknown", "distinct")
	if what != "distinct" {
		return &Is{t.pos, isNot, left, what}
	}
	p.expect("from")
	if isNot {
		return &Binary{t.pos, IsNotDistinct, left, p.lastOperand(bindsIs)}
	}
	return &Binary{t.pos, IsDistinct, left, p.lastOperand(bindsIs)}
}

// match reads [NOT] BETWEEN, IN, LIKE, ILIKE or SIMILAR TO.
func (p *parser) match(left Expr) Expr {
	at := p.token.pos
	p.refuseIf("OVERLAPS", "overlaps")
	isNot := p.accept("not")
	op := p.expectAny("between", "in", "like", "ilike", "similar")
	switch op {
	case "between":
		n := &Between{Pos: at, Negated: isNot, X: left, Symmetric: p.acceptAny("symmetric", "asymmetric") == "symmetric"}
		n.Low = p.innerOperand(at, bindsNot)
		p.expect("and")
		n.High = p.lastOperand(bindsMatch)
		return n
	case "in":
		return p.in(at, isNot, left)
	case "similar":
		p.expect("to")
	}
	if p.isAny("any", "some", "all") {
		p.refuse(at, "ANY or ALL with "+strings.ToUpper(op))
	}
	n := &Match{Pos: at, Negated: isNot, Op: op, X: left, Pattern: p.lastOperand(bindsMatch)}
	if p.is("escape") {
		n.EscapePos = p.take().pos
		n.Escape = p.lastOperand(bindsMatch)
	}
	return n
}

func (p *parser) in(at Pos, isNot bool, left Expr) Expr {
	var set Expr
	if p.is("(") {
		list, trailing := p.parenthesisedList()
		if _, isQuery := list[0].(*Subquery); !isQuery || len(list) > 1 || trailing {
			return &In{at, isNot, left, list}
		}
		set = list[0]
	} else {
		set = p.lastOperand(bindsMatch)
	}
	test := &Quantified{Pos: at, Op: "=", X: left, Set: set}
	if isNot {
		return &Not{at, test}
	}
	return test
}

// postfix reads a cast, a field, a subscript or a slice.
func (p *parser) postfix(left Expr) Expr {
	at := p.token.pos
	switch {
	case p.accept("::"):
		return &Cast{Pos: at, X: left, Type: p.typeName()}
	case p.accept("."):
		p.refuseIf("* of a value", "*")
		n := &Field{p.label("a field's name"), left}
		if p.is("(") {
			p.refuse(n.Pos, "a call after a dot")
		}
		return n
	}
	p.open("[")
	var from Expr
	if !p.is(":") {
		from = p.expr()
	}
	if !p.accept(":") {
		p.close("]")
		return &Subscript{at, left, from}
	}
	n := &Slice{Pos: at, X: left, From: from}
	if !p.isAny(":", "]") {
		n.To = p.expr()
	}
	if p.accept(":") && !p.is("]") {
		n.Step = p.expr()
	}
	p.close("]")
	return n
}
