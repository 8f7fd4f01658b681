//go:build !cgo

package sql

import (
	pg "github.com/pganalyze/pg_query_go/v6"
	wasm "github.com/wasilibs/go-pgquery"
	"github.com/wasilibs/go-pgquery/parser"
)

type syntaxError = parser.Error

// runParser runs PostgreSQL's parser as WebAssembly. The first call compiles it, which takes seconds.
func runParser(text string) (*pg.ParseResult, error) { return wasm.Parse(text) }
