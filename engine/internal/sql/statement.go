package sql

import (
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
)

// Kind is what a statement does.
type Kind uint8

// The kinds of statement.
const (
	Query Kind = iota
	Explain
	CreateView
	DropView
)

// Statement is one parsed statement. It never changes, so many goroutines may bind it at once.
type Statement struct {
	Kind       Kind
	Params     int      // the highest parameter number
	ParamNames []string // in the order of their numbers, if the parameters are named
	View       string   // of CreateView and DropView, as it was typed
	Replace    bool     // CREATE OR REPLACE VIEW
	IfExists   bool     // DROP VIEW IF EXISTS
	Analyze    bool     // EXPLAIN ANALYZE

	text        string
	start       syntax.Pos
	body        *syntax.Query
	viewColumns []syntax.Name
}

// Split cuts text at the semicolons that end statements, and leaves out empty statements. Rest is
// what follows the last semicolon, or "" if that is only space and comments.
func Split(text string) (statements []string, rest string) { return syntax.Split(text) }

// Parse parses exactly one statement. Its errors are of type *Error.
func Parse(text string) (*Statement, error) {
	s := &Statement{text: text}
	if err := catch(s.parse); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Statement) parse() {
	parsed, err := syntax.Parse(s.text)
	if err != nil {
		s.fail(err.Pos, "%s", err.Message)
	}
	s.start, s.Params, s.ParamNames = parsed.Statement.At(), parsed.Params, parsed.ParamNames
	switch n := parsed.Statement.(type) {
	case *syntax.Query:
		s.body = n
	case *syntax.Explain:
		s.Kind, s.Analyze, s.body = Explain, n.Analyze, n.Query
	case *syntax.CreateView:
		s.createView(n)
	case *syntax.Drop:
		if n.Table {
			s.refuse(s.start, "DROP TABLE")
		}
		s.Kind, s.View, s.IfExists = DropView, s.tableName(n.Name), n.IfExists
	case *syntax.CreateTable:
		s.refuse(s.start, "CREATE TABLE")
	case *syntax.Set:
		s.refuse(s.start, "SET or RESET")
	case *syntax.Copy:
		s.refuse(s.start, "COPY")
	case *syntax.ShowTables:
		s.refuse(s.start, "SHOW TABLES")
	}
}

func (s *Statement) createView(n *syntax.CreateView) {
	switch {
	case n.IfNotExists:
		s.refuse(s.start, "CREATE VIEW IF NOT EXISTS")
	case s.Params > 0:
		s.fail(n.Name.At(), "a view cannot have parameters")
	}
	s.Kind, s.View, s.Replace = CreateView, s.tableName(n.Name), n.Replace
	s.body, s.viewColumns = n.Query, n.Columns
}

// tableName returns the name of a table or a view, as it was typed.
func (s *Statement) tableName(path syntax.Path) string {
	if !isOwnSchema(path[:len(path)-1]) {
		s.fail(path.At(), "unknown schema %q; the only one is main", dotted(path[:len(path)-1]))
	}
	return path.Last().Text
}

// isOwnSchema reports whether a qualifier is empty or names the one schema, by DuckDB's names for its default.
func isOwnSchema(qualifier syntax.Path) bool {
	name := strings.ToLower(dotted(qualifier))
	return name == "" || name == "main" || name == "memory" || name == "memory.main"
}
