package shell

import (
	"strings"

	"github.com/trefoil-engine/trefoil/engine"
)

// pending is the text that has been read and not yet answered.
type pending struct {
	text      strings.Builder
	semicolon bool // one has come since the text was last split
	leftOver  int  // bytes that the last split left
}

func (p *pending) add(text string) {
	p.text.WriteString(text)
	p.semicolon = p.semicolon || strings.Contains(text, ";")
}

func (p *pending) reset() {
	*p = pending{}
}

// isCostly reports whether a split would mostly scan a long text again, as happens when it has
// semicolons in quotes. Putting that off until the text has doubled keeps the total work linear.
func (p *pending) isCostly() bool {
	const long = 4096
	return p.semicolon && p.leftOver > long && p.text.Len() < 2*p.leftOver
}

// complete removes and returns the statements that have ended.
func (p *pending) complete() []string {
	if !p.semicolon {
		return nil
	}
	// Split drops a rest that is only a comment, but the comment may go on in the next read.
	const keep = "\nx"
	statements, rest := engine.Split(p.text.String() + keep)
	rest = rest[:max(len(rest)-len(keep), 0)]
	p.reset()
	p.text.WriteString(rest)
	p.leftOver = len(rest)
	return statements
}

// rest returns the statement that has begun and not ended, or "".
func (p *pending) rest() string {
	_, rest := engine.Split(p.text.String())
	return rest
}
