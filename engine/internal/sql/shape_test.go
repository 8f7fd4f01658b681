package sql

import (
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// shape spells a relation's joins: [atoms] with a * if grouped, and each atom that is not Inner as
// its role and the kinds of its conjuncts: = for a key, and ? for anything else.
func shape(r logical.Relation) string {
	var parts []string
	switch r := r.(type) {
	case *logical.Scan:
		return r.Table
	case *logical.Union:
		for _, input := range r.Inputs {
			parts = append(parts, shape(input))
		}
		return strings.Join(parts, "+")
	case *logical.Block:
		for _, a := range r.Atoms {
			part := [...]string{logical.Left: "left:", logical.Single: "single:", logical.Mark: "mark:"}[a.Role] + shape(a.Input)
			for _, c := range a.On {
				if (c.Op == logical.OpEq || c.Op == logical.OpSame) && c.Args[0].IsReference() && c.Args[1].IsReference() {
					part += "="
				} else {
					part += "?"
				}
			}
			parts = append(parts, part)
		}
		if r.Grouped {
			return "[" + strings.Join(parts, " ") + "]*"
		}
	}
	return "[" + strings.Join(parts, " ") + "]"
}

func TestShapes(t *testing.T) {
	for text, want := range map[string]string{
		"* FROM r RIGHT JOIN s USING (k)":                                      "[s left:r=]",
		"* FROM r FULL JOIN s USING (k)":                                       "[[r left:s=]+[s mark:r=]]",
		"count(DISTINCT a) FROM r GROUP BY k":                                  "[[[r]*]*]",
		"k FROM r WHERE k IN (SELECT k FROM s)":                                "[r mark:[s]=]",
		"k FROM r WHERE k NOT IN (SELECT k FROM s)":                            "[r mark:[s]= mark:[s]? mark:[s]]",
		"k FROM r WHERE EXISTS (SELECT a FROM s WHERE s.k = r.k AND b > a)":    "[r mark:[s]=?]",
		"(SELECT max(b) FROM s) FROM r":                                        "[r [s]*]",
		"(SELECT b FROM s WHERE s.k = r.k) FROM r":                             "[r single:[s]=]",
		"k FROM r WHERE a < (SELECT 0.2 * avg(b) FROM s WHERE s.k = r.k)":      "[r left:[s]*=]",
		"(SELECT count(DISTINCT b) FROM s WHERE s.k = r.k) FROM r":             "[r left:[[s]*]*=]",
		"(SELECT count(*) FROM s WHERE s.k < r.k) FROM r, t":                   "[r t left:[[r]* s]*=]",
		"n FROM r, LATERAL (SELECT count(*) AS n FROM s WHERE s.k = r.k) AS x": "[r left:[s]*=]",
		// The cast must not see the rows of t that no row of r asks for.
		"(SELECT name::int FROM t WHERE t.k = r.k) FROM r": "[r single:[[r]* t]=]",
	} {
		if got := shape(newSchema(t).mustBind(t, "SELECT "+text)); got != want {
			t.Errorf("SELECT %s: got %s, want %s", text, got, want)
		}
	}
}

func TestWrittenTree(t *testing.T) {
	r := newSchema(t).mustBind(t, "SELECT (SELECT max(k) FROM s) FROM r x LEFT JOIN t ON true, r JOIN (s JOIN t y ON true) ON true")
	var spell func(*logical.Tree) string
	spell = func(tree *logical.Tree) string {
		if tree.Left == nil {
			return r.(*logical.Block).Atoms[tree.Atom].Name
		}
		return "(" + spell(tree.Left) + " " + spell(tree.Right) + ")"
	}
	if got, want := spell(r.(*logical.Block).Written), "((x (r (s y))) groups)"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
