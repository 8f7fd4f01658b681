package session

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/engine"
)

// Statement is one statement of a file or other text, and knows its place there.
type Statement struct {
	SQL    string
	source queries.Query
	offset int
}

// Statements splits a text. The last statement needs no semicolon.
func Statements(source queries.Query) []Statement {
	texts, rest := engine.Split(source.SQL)
	if rest != "" {
		texts = append(texts, rest)
	}
	statements, end := make([]Statement, len(texts)), 0
	for i, text := range texts {
		offset := end + max(strings.Index(source.SQL[end:], text), 0)
		statements[i], end = Statement{text, source, offset}, min(offset+len(text), len(source.SQL))
	}
	return statements
}

// Alone returns a statement that is a whole text.
func Alone(sql string) Statement {
	return Statement{SQL: sql, source: queries.Query{SQL: sql}}
}

// Exec runs the statements of a text, and drops their results.
func Exec(ctx context.Context, e *engine.Engine, source queries.Query) error {
	for _, s := range Statements(source) {
		if err := e.Exec(ctx, s.SQL); err != nil {
			return s.Locate(err)
		}
	}
	return nil
}

// Locate adds the statement's file to its error. An engine.SQLError becomes a *SourceError.
func (s Statement) Locate(err error) error {
	if err == nil {
		return nil
	}
	if fault, ok := errors.AsType[*engine.SQLError](err); ok && fault.Line > 0 {
		err = s.place(*fault)
	}
	if s.source.Path != "" {
		return fmt.Errorf("%s: %w", s.source.Path, err)
	}
	return err
}

func (s Statement) place(fault engine.SQLError) *SourceError {
	before := s.source.SQL[:s.offset]
	if fault.Line == 1 {
		fault.Column += utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
	}
	fault.Line += strings.Count(before, "\n")
	located := &SourceError{SQLError: fault}
	if lines := strings.SplitN(s.source.SQL, "\n", fault.Line+1); fault.Line <= len(lines) {
		located.text = strings.TrimSuffix(lines[fault.Line-1], "\r")
	}
	return located
}

// SourceError is a fault in SQL, with its position in the whole text and the line that it is on.
type SourceError struct {
	engine.SQLError
	text string
}

// Excerpt returns the line, and under it a caret at the fault. A long line is cut around the fault.
func (e *SourceError) Excerpt() string {
	const keep = 60 // characters on either side
	line := []rune(strings.ReplaceAll(e.text, "\t", " "))
	at := min(max(e.Column-1, 0), len(line))
	left, right := string(line[:at]), string(line[at:])
	if at > keep {
		left = "…" + string(line[at-keep:at])
	}
	if len(line)-at > keep {
		right = string(line[at:at+keep]) + "…"
	}
	left, right = Printable(left), Printable(right)
	return "  " + left + right + "\n  " + strings.Repeat(" ", runewidth.StringWidth(left)) + "^\n"
}

// Report formats an error for standard error, with an excerpt if it is a fault in SQL.
func Report(err error) string {
	var b strings.Builder
	b.WriteString("error: ")
	for line := range strings.SplitSeq(strings.TrimRight(err.Error(), "\n"), "\n") {
		b.WriteString(Printable(strings.ReplaceAll(line, "\t", "  ")) + "\n")
	}
	if located, ok := errors.AsType[*SourceError](err); ok {
		b.WriteString(located.Excerpt())
	}
	return b.String()
}
