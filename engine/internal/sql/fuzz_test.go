package sql

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/rewrite"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// seeds returns the statements of the SQL suite.
func seeds(f *testing.F) (texts []string) {
	paths, err := filepath.Glob(filepath.Join("..", "..", "..", "testdata", "sql", "*.test"))
	if err != nil || len(paths) == 0 {
		f.Fatalf("no SQL suite: %v", err)
	}
	for _, path := range paths {
		for _, record := range strings.Split(readFile(f, path), "\n\n") {
			head, _, _ := strings.Cut(record, "\n----")
			texts = append(texts, head[strings.LastIndexByte(head, '\n')+1:])
		}
	}
	return texts
}

// FuzzBind checks that any text gives an error with a position, or a well-formed query.
func FuzzBind(f *testing.F) {
	for _, text := range seeds(f) {
		f.Add(text)
	}
	f.Add("EXPLAIN SELECT $1, E'\\'', $q$;$q$ FROM read_parquet('x') /* ; */ WHERE k = $2 LIMIT $3")
	s := newSchema(f, "CREATE VIEW e(k, z) AS SELECT k, count(*) FROM r GROUP BY k")
	f.Fuzz(func(t *testing.T, text string) {
		statements, rest := Split(text)
		statement, err := Parse(text)
		var params []types.Type
		var r logical.Relation
		if err == nil {
			if rest != "" {
				statements = append(statements, rest)
			}
			if len(statements) != 1 {
				t.Fatalf("one statement was split into %q", statements)
			}
			_, params, err = statement.Describe(s.catalog())
		}
		if err == nil {
			r, err = statement.Bind(s.catalog(), nulls(params))
		}
		if err != nil {
			if e, ok := errors.AsType[*Error](err); !ok || e.Line < 1 || strings.Contains(e.Message, "this form of") {
				t.Fatal(err)
			}
			return
		}
		checkWellFormed(t, r)
		normal := rewrite.Normalize(r)
		checkWellFormed(t, normal)
		if !slices.Equal(r.Fields(), normal.Fields()) {
			t.Fatalf("the columns %v became %v", r.Fields(), normal.Fields())
		}
	})
}
