package rewrite

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/sql"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

var update = flag.Bool("update", false, "rewrite the expected trees in "+goldenFile)

// goldenFile has a paragraph for each case: a comment, the rules that must apply (or, after a "!",
// must not), a query, a line of dashes and the normal form.
const goldenFile = "testdata/rules.txt"

// bind binds a query in which every table has the same columns.
func bind(t *testing.T, query string) logical.Relation {
	statement, err := sql.Parse(query)
	if err != nil {
		t.Fatal(err)
	}
	r, err := statement.Bind(sql.Catalog{
		View: func(string) *sql.Statement { return nil },
		Table: func(name string) (*logical.Scan, error) {
			return &logical.Scan{Table: name, Columns: []types.Field{
				{Name: "x", Type: bigint}, {Name: "y", Type: bigint}, {Name: "small", Type: types.Of(types.Int32)},
				{Name: "f", Type: types.Of(types.Float64)}, {Name: "name", Type: types.Of(types.Text)},
			}}, nil
		},
	}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestRules(t *testing.T) {
	text, err := os.ReadFile(goldenFile)
	if err != nil {
		t.Fatal(err)
	}
	cases, covered := strings.Split(strings.TrimSpace(string(text)), "\n\n"), map[string]bool{}
	for i, c := range cases {
		head, want, _ := strings.Cut(c, "\n----\n")
		lines := strings.SplitN(head, "\n", 3)
		for _, word := range strings.Fields(lines[1]) {
			covered[word] = true
		}
		t.Run(strings.TrimPrefix(lines[0], "# "), func(t *testing.T) {
			w := newRewriter()
			normal := w.normalize(bind(t, lines[2]))
			if err := check(normal); err != nil {
				t.Error(err)
			}
			for _, word := range strings.Fields(lines[1]) {
				name, barred := strings.CutPrefix(word, "!")
				if slices.Contains(w.fired, name) == barred {
					t.Errorf("want %s, but the rules that applied are %v", word, w.fired)
				}
			}
			cases[i] = head + "\n----\n" + show(normal)
			if diff := cmp.Diff(want, show(normal)); diff != "" && !*update {
				t.Error(diff)
			}
		})
	}
	for _, rule := range rules {
		if !covered[rule.name] {
			t.Errorf("no case shows %s", rule.name)
		}
	}
	if *update {
		if err := os.WriteFile(goldenFile, []byte(strings.Join(cases, "\n\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
