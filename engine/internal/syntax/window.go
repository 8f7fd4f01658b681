package syntax

func (p *parser) over() *Window {
	if p.is("(") {
		return p.window()
	}
	name := p.name("a window's name, or its definition in parentheses")
	return &Window{Pos: name.Pos, Base: &name}
}

func (p *parser) namedWindow() NamedWindow {
	name := p.name("a name for the window")
	p.expect("as")
	return NamedWindow{name, p.window()}
}

func (p *parser) window() *Window {
	n := &Window{Pos: p.token.pos}
	p.open("(")
	if isName(p.token) && !p.isAny("partition", "rows", "range", "groups") {
		n.Base = new(p.name("a window's name"))
	}
	if p.accept("partition") {
		p.expect("by")
		n.PartitionBy = commaList(p, p.expr)
	}
	if p.is("order") {
		n.OrderBy = p.orderBy()
	}
	if p.isAny("rows", "range", "groups") {
		n.Frame = p.frame()
	}
	p.close(")")
	return n
}

func (p *parser) frame() *Frame {
	t := p.take()
	n := &Frame{Pos: t.pos, Unit: t.key, End: Bound{Kind: CurrentRow}}
	between := p.accept("between")
	n.Start = p.bound()
	if between {
		p.expect("and")
		n.End = p.bound()
	}
	switch {
	case n.Start.Kind == UnboundedFollowing:
		p.fail(t.pos, "a frame cannot start at UNBOUNDED FOLLOWING")
	case n.End.Kind == UnboundedPreceding:
		p.fail(t.pos, "a frame cannot end at UNBOUNDED PRECEDING")
	case n.End.Kind < n.Start.Kind:
		p.fail(t.pos, "this frame ends before it starts")
	}
	if p.accept("exclude") {
		n.Exclude = p.exclusion()
	}
	return n
}

func (p *parser) bound() Bound {
	switch {
	case p.accept("unbounded", "preceding"):
		return Bound{Kind: UnboundedPreceding}
	case p.accept("unbounded", "following"):
		return Bound{Kind: UnboundedFollowing}
	case p.accept("current", "row"):
		return Bound{Kind: CurrentRow}
	}
	offset := p.expr()
	if p.expectAny("preceding", "following") == "preceding" {
		return Bound{Preceding, offset}
	}
	return Bound{Following, offset}
}

func (p *parser) exclusion() string {
	switch {
	case p.accept("current", "row"):
		return "current row"
	case p.accept("no", "others"):
		return ""
	case !p.isAny("group", "ties"):
		p.expected("CURRENT ROW, GROUP, TIES or NO OTHERS")
	}
	return p.take().key
}
