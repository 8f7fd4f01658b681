package sql

import (
	"errors"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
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
	Kind     Kind
	Params   int    // the highest parameter number
	View     string // of CreateView and DropView, as it was typed
	Replace  bool   // CREATE OR REPLACE VIEW
	IfExists bool   // DROP VIEW IF EXISTS
	Analyze  bool   // EXPLAIN ANALYZE

	text        string
	start       int // of the first token
	body        *pg.SelectStmt
	viewColumns []*pg.Node
	columnLists map[string][]string
}

// Parse parses exactly one statement. Its errors are of type *Error.
func Parse(text string) (*Statement, error) {
	s := &Statement{text: text}
	if err := catch(s.parse); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Statement) parse() {
	s.checkLimits()
	text := s.respell()
	tree, err := runParser(text)
	if err != nil {
		s.failSyntax(text, err)
	}
	switch len(tree.Stmts) {
	case 0:
		s.fail(0, "there is no statement")
	case 1:
	default:
		s.fail(s.tokenAt(int(tree.Stmts[1].StmtLocation)).start, "only one statement can run at a time")
	}
	s.start = s.tokenAt(int(tree.Stmts[0].StmtLocation)).start
	switch n := tree.Stmts[0].Stmt.Node.(type) {
	case *pg.Node_SelectStmt:
		s.body = n.SelectStmt
	case *pg.Node_ExplainStmt:
		s.explain(n.ExplainStmt)
	case *pg.Node_ViewStmt:
		s.createView(n.ViewStmt)
	case *pg.Node_DropStmt:
		s.dropView(n.DropStmt)
	default:
		s.refuseStatement()
	}
	s.columnLists = columnLists(s.text)
}

// failSyntax reports the parser's error, whose position counts the characters of parsed from 1.
func (s *Statement) failSyntax(parsed string, err error) {
	var syntax *syntaxError
	if !errors.As(err, &syntax) {
		s.fail(0, "%v", err)
	}
	at, characters := len(strings.TrimRight(parsed, " \t\r\n")), 0
	for offset := range parsed {
		characters++
		if characters >= syntax.Cursorpos {
			at = offset
			break
		}
	}
	const longest = 200 // the message quotes all that follows an open quote
	s.fail(at, "%.*s", longest, syntax.Message)
}

// refuseStatement names the statement by its first words.
func (s *Statement) refuseStatement() {
	first := s.tokenAt(s.start)
	name := first.text
	switch {
	case first.is("with"):
		name = s.tokenAt(s.find(s.start, "insert", "update", "delete", "merge")).text
	case first.is("create"), first.is("drop"), first.is("alter"):
		name += " " + s.tokenAt(first.end()).text
	}
	s.fail(s.start, "%s is not supported; a statement is a query, EXPLAIN, CREATE VIEW or DROP VIEW",
		strings.ToUpper(name))
}

func (s *Statement) explain(n *pg.ExplainStmt) {
	s.Kind, s.body = Explain, n.Query.GetSelectStmt()
	if s.body == nil {
		s.refuse(s.start, "EXPLAIN of anything but a query")
	}
	for _, node := range n.Options {
		option := node.GetDefElem()
		if option.Defname != "analyze" {
			s.refuse(int(option.Location), "the EXPLAIN option "+strings.ToUpper(s.name(option.Defname)))
		}
		switch value := option.Arg.GetString_().GetSval(); {
		case option.Arg == nil, value == "true", value == "on":
			s.Analyze = true
		case value == "false", value == "off":
			s.Analyze = false
		default:
			s.fail(int(option.Location), "ANALYZE takes TRUE or FALSE")
		}
	}
}

func (s *Statement) createView(n *pg.ViewStmt) {
	at := int(n.View.Location)
	switch {
	case n.View.Schemaname != "":
		s.refuse(at, "a schema name")
	case n.View.Relpersistence == "u":
		s.refuse(s.find(s.start, "unlogged"), "UNLOGGED")
	case len(n.Options) > 0:
		s.refuse(s.find(at, "with"), "a view with options")
	case n.WithCheckOption != pg.ViewCheckOption_NO_CHECK_OPTION:
		s.refuse(s.find(at, "check"), "WITH CHECK OPTION")
	case s.Params > 0:
		s.fail(at, "a view cannot have parameters")
	}
	s.Kind, s.View, s.Replace = CreateView, s.typed(n.View.Relname, at), n.Replace
	s.body, s.viewColumns = n.Query.GetSelectStmt(), n.Aliases
}

func (s *Statement) dropView(n *pg.DropStmt) {
	if n.RemoveType != pg.ObjectType_OBJECT_VIEW {
		s.refuseStatement()
	}
	at := s.tokenAt(s.find(s.start, "view")).end()
	if n.MissingOk {
		at = s.tokenAt(s.find(at, "exists")).end()
	}
	at = s.tokenAt(at).start
	parts := n.Objects[0].GetList().GetItems()
	switch {
	case len(n.Objects) > 1:
		s.refuse(at, "dropping several views at once")
	case len(parts) > 1:
		s.refuse(at, "a schema name")
	case n.Behavior == pg.DropBehavior_DROP_CASCADE:
		s.refuse(s.find(at, "cascade"), "CASCADE")
	}
	s.Kind, s.View, s.IfExists = DropView, s.typed(parts[0].GetString_().GetSval(), at), n.MissingOk
}
