package sql

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// These limits are checked on the text, since the parser recurses in C, where a deep tree would
// overflow the stack and end the process.
const (
	// MaxTextBytes is the size of one statement.
	MaxTextBytes = 16 << 20
	// MaxNesting is how deep parentheses and CASE may nest, and how deep views may.
	MaxNesting = 200
	// MaxChain is how many operators, joins and set operations may be applied one on top of
	// another. Lists do not count, nor do runs of AND and OR.
	MaxChain = 1000
	// MaxTables is how many tables one FROM clause may name.
	MaxTables = 256
	// MaxParams is the highest parameter number.
	MaxParams = 1 << 17
)

// These limits are checked in binding. They stop a short text that expands to a huge query.
const (
	// MaxAtoms is how many tables and subqueries a statement may expand to.
	MaxAtoms = 20_000
	// maxWork bounds the terms and columns that the binder visits in all.
	maxWork = 1 << 25
)

// nest is what the limits need to know of one open parenthesis or CASE.
type nest struct {
	isCase   bool
	inFrom   bool
	betweens int // how many BETWEENs await their AND
	tables   int
	stacked  int // joins and set operations, which lie on top of every item
	chain    int // operators in the current item
	inner    int // height of the tallest nest in the current item
	tallest  int // height of the tallest finished item
}

// height bounds the height of the parse tree of what has been read.
func (n *nest) height() int { return n.stacked + max(n.tallest, n.chain+n.inner) }

func (n *nest) endItem() {
	n.tallest, n.chain, n.inner = max(n.tallest, n.chain+n.inner), 0, 0
}

// gauge measures a statement token by token.
type gauge struct{ nests []nest }

func (g *gauge) top() *nest { return &g.nests[len(g.nests)-1] }

func (g *gauge) pop() {
	if len(g.nests) > 1 {
		height := g.top().height()
		g.nests = g.nests[:len(g.nests)-1]
		g.top().inner = max(g.top().inner, height+1)
	}
}

// leaveCases closes each CASE that is still open, which can only have been a column's label.
func (g *gauge) leaveCases() {
	for g.top().isCase {
		g.pop()
	}
}

func (g *gauge) symbol(t token) {
	switch n := g.top(); {
	case t.kind == tokenOperator:
		n.chain += len(t.text) - len(strings.TrimRight(t.text[1:], "+-")) // each sign is an operator
	case t.is("("), t.is("["):
		g.nests = append(g.nests, nest{})
	case t.is(")"), t.is("]"):
		g.leaveCases()
		g.pop()
	case t.is(","):
		n.endItem()
		if n.inFrom {
			n.tables++
		}
	}
}

func (g *gauge) keyword(word string, previous token) {
	switch n := g.top(); word {
	case "case":
		g.nests = append(g.nests, nest{isCase: true})
	case "end":
		if n.isCase {
			g.pop()
		}
	case "between":
		n.betweens++
		n.chain++
	case "and":
		if n.betweens > 0 {
			n.betweens--
		} else {
			n.endItem()
		}
	case "or", "when", "then", "else":
		n.endItem()
	case "not", "is", "isnull", "notnull", "in", "like", "ilike", "similar", "collate", "at", "operator":
		n.chain++
	case "from":
		if !previous.is("distinct") {
			n.inFrom, n.tables = true, 1
		}
	case "where", "group", "having", "order", "window", "select", "values":
		n.inFrom = false
	case "join":
		g.leaveCases()
		g.top().endItem()
		g.top().tables++
		g.top().stacked++
	case "union", "intersect", "except":
		g.leaveCases()
		g.top().endItem()
		g.top().stacked++
	}
}

// checkLimits refuses a text that the parser would misread or could not survive, and counts the
// parameters.
func (s *Statement) checkLimits() {
	s.checkBytes()
	g := gauge{nests: make([]nest, 1, 8)}
	l := lexer{text: s.text}
	var previous token
	for t := l.next(); t.kind != tokenEnd; previous, t = t, l.next() {
		switch t.kind {
		case tokenWord:
			g.keyword(t.keywordAfter(previous), previous)
		case tokenOperator, tokenPunctuation:
			g.symbol(t)
		case tokenParam:
			n, err := strconv.Atoi(t.text[1:])
			if err != nil || n < 1 || n > MaxParams {
				s.fail(t.start, "parameters are numbered from $1 to $%d", MaxParams)
			}
			s.Params = max(s.Params, n)
		}
		switch {
		case len(g.nests) > MaxNesting+1:
			s.fail(t.start, "the statement nests more than %d levels deep", MaxNesting)
		case g.top().tables > MaxTables:
			s.fail(t.start, "FROM names more than %d tables", MaxTables)
		case g.top().height() > MaxChain:
			s.fail(t.start, "more than %d operators, joins or set operations are chained", MaxChain)
		}
	}
}

func (s *Statement) checkBytes() {
	if len(s.text) > MaxTextBytes {
		s.fail(0, "the statement has %d bytes, and the limit is %d", len(s.text), MaxTextBytes)
	}
	if at := strings.IndexByte(s.text, 0); at >= 0 {
		s.fail(at, "the statement contains a NUL byte")
	}
	for at := 0; at < len(s.text); {
		r, size := utf8.DecodeRuneInString(s.text[at:])
		if r == utf8.RuneError && size == 1 {
			s.fail(at, "the statement is not valid UTF-8")
		}
		at += size
	}
}
