package syntax

import "strings"

// startsTypedString reports whether the name of a type and a string come next, as in DATE '2020-01-31'.
func (p *parser) startsTypedString() bool {
	switch {
	case p.is("double", "precision"), p.is("national", "character"), p.is("national", "char"),
		p.isAny("character", "char", "nchar") && p.ahead.key == "varying":
		return true
	case p.ahead.kind == tokenString:
		return true
	}
	n := 1
	if p.is("pg_catalog", ".") {
		n = 3
	}
	if p.peek(n).key == "(" && p.peek(n+1).kind == tokenNumber {
		n += 2
		if p.peek(n).key == "," {
			n += 2
		}
		if p.peek(n).key != ")" {
			return false
		}
		n++
	}
	after := p.peek(n)
	return after.kind == tokenString || (after.key == "with" || after.key == "without") && p.peek(n+1).key == "time"
}

func (p *parser) typeName() *Type {
	p.refuseIf("SETOF", "setof")
	t := p.simpleType()
	for p.isAny("[", "array") {
		p.link(p.token.pos)
		t = &Type{Pos: t.Pos, Name: "list", Members: []Member{{Type: t}}}
		p.accept("array")
		if p.is("[") {
			t.Modifiers = bracketed(p, "[", "]", p.modifier)
		}
	}
	return t
}

func (p *parser) simpleType() *Type {
	t := &Type{Pos: p.token.pos}
	t.Name = p.typeWords()
	switch {
	case !p.is("("):
	case t.Name == "struct", t.Name == "row", t.Name == "union":
		t.Members = parenthesised(p, func() Member { return Member{p.label("a field's name"), p.typeName()} })
	case t.Name == "map":
		t.Members = parenthesised(p, func() Member { return Member{Type: p.typeName()} })
	case t.Name == "enum":
		p.refuse(t.Pos, "ENUM")
	default:
		t.Modifiers = parenthesised(p, p.modifier)
	}
	switch {
	case t.Name == "float" && len(t.Modifiers) == 1:
		t.Name, t.Modifiers = p.floatOf(t.Pos, t.Modifiers[0]), nil
	case t.Name == "interval" && (t.Modifiers != nil || p.isAny("year", "month", "day", "hour", "minute", "second")):
		p.fail(t.Pos, "INTERVAL with these fields is not supported; write the units in the text, as in INTERVAL '1 day 2 hours'")
	case t.Name != "time" && t.Name != "timestamp":
	case p.accept("with", "time", "zone"):
		t.Name += "tz"
	default:
		p.accept("without", "time", "zone")
	}
	return t
}

// typeWords reads the name of a type, and returns its short name if it has several words.
func (p *parser) typeWords() string {
	switch {
	case p.accept("double", "precision"):
		return "double"
	case p.accept("national", "character"), p.accept("national", "char"), p.acceptAny("character", "char", "nchar") != "":
		p.accept("varying")
		return "varchar"
	case p.accept("bit", "varying"):
		return "bit"
	case p.accept("union"):
		return "union"
	}
	path := p.path("a type")
	if len(path) > 2 || len(path) == 2 && path[0].Folded() != "pg_catalog" {
		p.refuse(path.At(), "a type with a schema")
	}
	return strings.ToLower(path.Last().Text)
}

// floatOf returns the type of FLOAT(bits), where the bits are those of the mantissa.
func (p *parser) floatOf(at Pos, bits int) string {
	switch {
	case bits < 1 || bits > 53:
		p.fail(at, "FLOAT takes a precision from 1 to 53 bits")
	case bits > 24:
		return "double"
	}
	return "float"
}

// modifier reads a length, a precision or a scale.
func (p *parser) modifier() int {
	first := p.token
	if literal, ok := p.expr().(*Literal); ok {
		if n, ok := literal.Int(); ok {
			return n
		}
	}
	p.failAt(first, "a whole number")
	return 0
}
