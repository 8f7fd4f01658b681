package sql

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func readFile(t testing.TB, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func workloads(t testing.TB, pattern string) []string {
	paths, _ := filepath.Glob(filepath.Join("..", "..", "..", "..", "shared", "workloads", pattern))
	if len(paths) == 0 {
		t.Skip("../shared/workloads is absent")
	}
	return paths
}

// wordSchema stands in for a workload's real schema: each word of the text is a table, and a column
// of every table.
func wordSchema(text string) *schema {
	var columns []types.Field
	var tables []string
	for _, word := range regexp.MustCompile(`\.?\w+`).FindAllString(strings.ToLower(text), -1) {
		name, qualified := strings.CutPrefix(word, ".")
		if !qualified {
			tables = append(tables, name)
		}
		if !slices.ContainsFunc(columns, func(f types.Field) bool { return f.Name == name }) {
			kind := types.Text
			if strings.HasSuffix(name, "id") || strings.HasSuffix(name, "year") || name == "episode_nr" {
				kind = types.Int64
			}
			columns = append(columns, field(name, kind))
		}
	}
	s := &schema{map[string]*logical.Scan{}, map[string]*Statement{}}
	for _, name := range tables {
		s.add(name, columns...)
	}
	return s
}

func TestWorkloadsBind(t *testing.T) {
	views := readFile(t, workloads(t, "lsqb/views.sql")[0])
	definitions, _ := Split(views)
	for _, path := range slices.Concat(workloads(t, "job/*.sql"), workloads(t, "lsqb/*.sql")) {
		text := readFile(t, path)
		if text == views {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			s := wordSchema(text + views)
			s.define(t, definitions...)
			atoms := 0
			for _, r := range relationsOf(s.mustBind(t, text)) {
				if k, ok := r.(*logical.Block); ok {
					atoms = max(atoms, len(k.Atoms))
				}
			}
			if atoms < 3 {
				t.Errorf("the widest block has %d atoms, but every workload joins three tables or more", atoms)
			}
		})
	}
}

func BenchmarkBind(b *testing.B) {
	text := readFile(b, workloads(b, "job/29a.sql")[0])
	s := wordSchema(text)
	// Keep to the columns that follow a dot, which is still three times the width of JOB's tables.
	for _, table := range s.tables {
		table.Columns = slices.DeleteFunc(slices.Clone(table.Columns), func(f types.Field) bool {
			return !strings.Contains(text, "."+f.Name)
		})
	}
	statement, catalog := mustParse(b, text), s.catalog()
	for b.Loop() {
		if _, err := statement.Bind(catalog, nil); err != nil {
			b.Fatal(err)
		}
	}
}
