package ir

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// sample returns the program of SELECT min(R.a) FROM R, S WHERE R.x = S.x, under the given names.
func sample(outer, inner string) *Program {
	r, s := &Relation{Label: outer}, &Relation{Label: inner, ID: 1}
	trie := NewTrie(s, []Level{{Column: &Column{Label: "x", Relation: s, Type: Type{Kind: Key}}, Rep: Hash}}, Hash)
	row, x, leaf := &Var{Label: "i", Type: Type{Kind: Row}}, &Var{Label: "x", Type: Type{Kind: Key}}, trie.Root.Child("Sx")
	return &Program{[]*Pipeline{{
		Steps: []*Step{
			{Op: Scan, Relation: r, Binds: []*Var{row}},
			{Op: Let, Expr: At(&Column{Label: "x", Relation: r, Type: x.Type}, row), Binds: []*Var{x}},
			{Op: Probe, Nodes: []*Var{trie.Root}, Expr: Use(x), Binds: []*Var{leaf}},
			{Op: Rows, Nodes: []*Var{leaf}, Binds: []*Var{{Label: "j", Type: row.Type}}},
		},
		Grouped:  true,
		Measures: []Measure{{Op: Min, Arg: At(&Column{Label: "a", Relation: r, Type: Type{Kind: Int}}, row)}},
	}}}
}

func TestHashCoversTypesAndNotNames(t *testing.T) {
	hash := sample("R", "S").Hash()
	if other := sample("movies", "people").Hash(); other != hash {
		t.Errorf("names changed the hash from %s to %s", hash, other)
	}
	for name, change := range map[string]func(*Pipeline){
		"null-ness": func(p *Pipeline) { p.Measures[0].Arg.Column.Type.Nullable = true },
		"width":     func(p *Pipeline) { p.Measures[0].Arg.Column.Narrow = true },
		"semiring":  func(p *Pipeline) { p.Measures[0].Op = Max },
		"leaf":      func(p *Pipeline) { p.Tries()[0].Leaf = Vec },
		"selection": func(p *Pipeline) { p.Steps[0].Relation.Selected = true },
	} {
		p := sample("R", "S")
		change(p.Pipelines[0])
		if p.Hash() == hash {
			t.Errorf("the hash ignores %s", name)
		}
	}
}

func TestCheckNamesTheBrokenRule(t *testing.T) {
	if err := Optimise(sample("R", "S"), AllPasses, nil); err != nil {
		t.Fatal(err)
	}
	for rule, breakIt := range map[string]func(*Pipeline){
		"a variable is bound before it is read": func(p *Pipeline) { p.Steps = slices.Delete(p.Steps, 1, 2) },
		"a node is bound before it is read":     func(p *Pipeline) { p.Steps = slices.Delete(p.Steps, 2, 3) },
		"a leaf that is visited has rows":       func(p *Pipeline) { p.Tries()[0].Leaf = Count },
		"a leaf suits its levels":               func(p *Pipeline) { p.Tries()[0].Leaf = Range },
		"a probe takes a key":                   func(p *Pipeline) { p.Steps[2].Expr = Unit() },
	} {
		p := sample("R", "S")
		breakIt(p.Pipelines[0])
		if Check(p) == nil || !strings.Contains(Check(p).Error(), rule) {
			t.Errorf("breaking %q gave %v", rule, Check(p))
		}
	}
}

func TestPassesAreDocumented(t *testing.T) {
	page, err := os.ReadFile("../docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "\n## Passes")
	section, _, _ = strings.Cut(section, "\n## ")
	var documented, actual []string
	for _, match := range regexp.MustCompile("(?m)^\\| `([a-z-]+)` \\|").FindAllStringSubmatch(section, -1) {
		documented = append(documented, match[1])
	}
	for _, pass := range Passes() {
		actual = append(actual, pass.Name)
	}
	if !slices.Equal(documented, actual) {
		t.Errorf("the docs list %v, and the passes are %v", documented, actual)
	}
}

// ranged returns sample with R.a < S.b in place of the equality, and counting.
func ranged() *Program {
	p := sample("R", "S")
	pipeline, s := p.Pipelines[0], &Relation{Label: "S", ID: 1}
	trie := NewTrie(s, []Level{{Column: &Column{Label: "b", Relation: s, Type: Type{Kind: Int}}, Rep: Ordered}}, Range)
	limit, leaf := &Var{Label: "a", Type: Type{Kind: Int}}, trie.Root.Child("S_range")
	pipeline.Steps[1] = &Step{Op: Let, Expr: pipeline.Measures[0].Arg, Binds: []*Var{limit}}
	pipeline.Steps[2] = &Step{Op: Between, Nodes: []*Var{trie.Root}, Limits: []Limit{{Op: Gt, Other: limit}}, Binds: []*Var{leaf}}
	pipeline.Steps[3].Nodes, pipeline.Measures = []*Var{leaf}, []Measure{{Op: Counting, Arg: Unit()}}
	return p
}

func TestARangeIsCountedWithoutALoop(t *testing.T) {
	p := ranged()
	if err := Optimise(p, AllPasses, nil); err != nil {
		t.Fatal(err)
	}
	if slices.ContainsFunc(p.Pipelines[0].Steps[1:], (*Step).loops) || p.Pipelines[0].Measures[0].Addend(p.Pipelines[0].Steps).Op != Size {
		t.Errorf("the program is\n%s", p)
	}
}

func TestCheckKnowsOrderedLevels(t *testing.T) {
	for rule, breakIt := range map[string]func(between *Step){
		"a limit is a bound value":          func(s *Step) { s.Limits[0].Second = true },
		"one limit from each side":          func(s *Step) { s.Limits = append(s.Limits, s.Limits[0]) },
		"a second column has a limit":       func(s *Step) { s.Nodes[0].Trie.Ordered().Second = s.Nodes[0].Trie.Ordered().Column },
		"ranges are taken of ordered nodes": func(s *Step) { s.Op = Keys },
		"over ranges of rows":               func(s *Step) { s.Nodes[0].Trie.Leaf = Single },
	} {
		p := ranged()
		breakIt(p.Pipelines[0].Steps[2])
		if err := Check(p); err == nil || !strings.Contains(err.Error(), rule) {
			t.Errorf("breaking %q gave %v", rule, err)
		}
	}
}
