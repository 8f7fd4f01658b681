// Package sqltest binds SQL to stored tables, for the tests of the steps that follow rewriting.
package sqltest

import (
	"maps"
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/rewrite"
	"github.com/trefoil-engine/trefoil/engine/internal/sql"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// Bind returns a query, normalised. Each Scan has its table's name for a key.
func Bind(t testing.TB, text string, tables map[string]*storage.Table) logical.Relation {
	t.Helper()
	statement, err := sql.Parse(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	relation, err := statement.Bind(sql.Catalog{
		Table: func(name string) (*logical.Scan, error) {
			if tables[name] == nil {
				return nil, nil
			}
			return &logical.Scan{Table: name, Columns: tables[name].Fields}, nil
		},
		View:  func(string) *sql.Statement { return nil },
		Names: func() []string { return slices.Sorted(maps.Keys(tables)) },
	}, nil)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return rewrite.Normalize(relation)
}
