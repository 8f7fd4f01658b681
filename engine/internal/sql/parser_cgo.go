//go:build cgo

package sql

import (
	pg "github.com/pganalyze/pg_query_go/v6"
	"github.com/pganalyze/pg_query_go/v6/parser"
)

type syntaxError = parser.Error

// runParser runs PostgreSQL's parser, linked in as C.
func runParser(text string) (*pg.ParseResult, error) { return pg.Parse(text) }
