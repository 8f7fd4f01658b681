package sql

import (
	"path/filepath"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Files is a file, a glob or a folder that a statement names.
type Files struct {
	Pattern string
	Parquet bool // otherwise the format is to be detected
}

// QuotedPaths returns the paths that the statements of a script have in single quotes in FROM.
func QuotedPaths(script string) (paths []string) {
	statements, rest := Split(script)
	for _, text := range append(statements, rest) {
		if parsed, err := syntax.Parse(text); err == nil {
			paths = append(paths, parsed.Files...)
		}
	}
	return paths
}

// file binds a path in quotes. As in DuckDB, a table of that name comes first, and the columns of a
// file may be qualified by its name up to the first dot.
func (b *binder) file(sc *scope, n *syntax.File) *source {
	at := b.at(n)
	if r := b.find(sc, n.Path); r != nil {
		return b.sourceOf(n.Path, r)
	}
	name, _, _ := strings.Cut(filepath.Base(n.Path), ".")
	return b.sourceOf(name, b.scanFiles(at, Files{Pattern: n.Path}))
}

// tableFunction binds read_parquet, the only one.
func (b *binder) tableFunction(call *syntax.Call) *source {
	at := b.at(call)
	switch name := b.functionName(call); name {
	case "read_parquet":
	case "read_csv", "read_csv_auto":
		at.errorf("the table function %s is not supported; write FROM 'path'", name)
	default:
		at.errorf("the table function %s is not supported%s", name, suggestFunction(name, []string{"read_parquet"}))
	}
	b.checkCall(call)
	if call.Over != nil {
		b.at(call).errorf("a table function takes no OVER")
	}
	checkScalar(at, call, "read_parquet")
	if len(call.Args) != 1 {
		at.errorf("read_parquet takes one path or pattern, and no options")
	}
	pattern := b.constant(call.Args[0], "the path of read_parquet")
	if pattern.Type.ID != types.Text || pattern.Value.Null {
		at.errorf("the path of read_parquet must be text, and known when the statement is described")
	}
	return b.sourceOf("read_parquet", b.scanFiles(at, Files{pattern.Value.String, true}))
}

func (b *binder) scanFiles(at site, files Files) (scan *logical.Scan) {
	if b.catalog.Files != nil {
		scan = mustScan(b.catalog.Files(files))
	}
	if scan == nil {
		at.errorf("files cannot be read here")
	}
	return scan
}
