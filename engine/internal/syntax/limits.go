package syntax

import (
	"strings"
	"unicode/utf8"
)

// The limits on one statement.
const (
	// MaxTextBytes is its size.
	MaxTextBytes = 16 << 20
	// MaxNesting is how deep brackets of any kind and CASE may nest.
	MaxNesting = 200
	// MaxChain is how many operators, joins and set operations may be applied one on top of
	// another. Lists do not count, nor do runs of AND and OR.
	MaxChain = 1000
	// MaxTables is how many tables one FROM clause, or one join in parentheses, may name.
	MaxTables = 256
	// MaxParams is the highest parameter number.
	MaxParams = 1 << 17
)

// gauge measures the tree as it is read. Each cycle in the parser's calls passes a bracket, an inner
// operand or a table, so counting those bounds its stack. Its loops make a tree taller without
// recursing, and height bounds that.
type gauge struct {
	nesting int
	pending int // operators whose inner operand is being read
	tables  int
	height  int // of the tallest operand of the chain being read
}

// open takes the token that starts a nested part.
func (p *parser) open(key string) {
	p.nesting++
	if p.nesting > MaxNesting {
		p.fail(p.token.pos, "the statement nests more than %d levels deep", MaxNesting)
	}
	p.expect(key)
}

func (p *parser) close(key string) {
	p.expect(key)
	p.nesting--
}

// startChain starts to measure a subtree. Its result goes to endChain.
func (p *parser) startChain() (beside int) {
	beside, p.height = p.height, 0
	return beside
}

func (p *parser) endChain(beside int) { p.height = max(p.height, beside) }

// link notes an operation on top of all that has been read since startChain.
func (p *parser) link(at Pos) {
	p.height++
	p.checkChain(at, p.height)
}

func (p *parser) checkChain(at Pos, length int) {
	if length > MaxChain {
		p.fail(at, "more than %d operators, joins or set operations are chained", MaxChain)
	}
}

func (p *parser) countTable() {
	p.tables++
	if p.tables > MaxTables {
		p.fail(p.token.pos, "FROM names more than %d tables", MaxTables)
	}
}

// countingTables reads a part of the statement whose tables count on their own.
func countingTables[T any](p *parser, read func() T) T {
	outside := p.tables
	p.tables = 0
	result := read()
	p.tables = outside
	return result
}

func (p *parser) checkBytes(text string) {
	if len(text) > MaxTextBytes {
		p.fail(0, "the statement has %d bytes, and the limit is %d", len(text), MaxTextBytes)
	}
	if at := strings.IndexByte(text, 0); at >= 0 {
		p.fail(Pos(at), "the statement contains a NUL byte")
	}
	for at := 0; at < len(text); {
		r, size := utf8.DecodeRuneInString(text[at:])
		if r == utf8.RuneError && size == 1 {
			p.fail(Pos(at), "the statement is not valid UTF-8")
		}
		at += size
	}
}
