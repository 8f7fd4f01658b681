package ir

import "slices"

// countUnreadRows is O4. A loop over rows that nothing reads is a multiplication by their number,
// and a trie whose rows are never visited keeps only counts. Tables are bags, so the factor can go
// only where repeats change nothing, or where there are none.
func countUnreadRows(p *Program) {
	for _, pipeline := range p.Pipelines {
		if !pipeline.isVolatile() {
			pipeline.Steps = countRows(pipeline.Steps, pipeline.reads(), pipeline.countsRows(), true)
		}
		for _, t := range pipeline.Tries() {
			if !pipeline.uses(Rows, t) {
				t.Leaf = Count
			}
		}
	}
}

// countRows rewrites one nest. If driven, its first loop is the one that workers share, and stays.
func countRows(steps []*Step, read map[*Var]bool, weighted, driven bool) []*Step {
	var out []*Step
	for i, s := range steps {
		unread := !slices.ContainsFunc(s.Binds, func(v *Var) bool { return read[v] })
		switch {
		case s.Op == Fold:
			s.Body = countRows(s.Body, read, anyAdditive(s.Measures), false)
			out = append(out, s)
		case s.Op == Rows && unread:
			if weighted && s.loops() {
				out = append(out, &Step{Op: Weigh, Expr: &Expr{Op: Size, Type: Type{Kind: Int}, Args: []*Expr{Use(s.Nodes[0])}}})
			}
		case s.Op == Scan && unread && (i > 0 || !driven):
			size := &Var{Label: s.Relation.Label + "_n", Type: Type{Kind: Int}}
			out = append(out, &Step{Op: Let, Binds: []*Var{size}, Expr: &Expr{Op: Size, Type: size.Type, Relation: s.Relation}},
				&Step{Op: If, Expr: Positive(size)}, &Step{Op: Weigh, Expr: Use(size)})
		case s.Op == Outer && unread:
			if weighted && s.loops() {
				out = append(out, countMatches(s)...)
			}
		default:
			out = append(out, s)
		}
	}
	return out
}

// countMatches returns the steps that weigh by an outer join's matches, or by 1 if it has none.
func countMatches(outer *Step) []*Step {
	n := &Var{Label: "matches", Type: Type{Kind: Int}}
	fold := &Step{Op: Fold, Binds: []*Var{n}, Body: outer.Body, Measures: []Measure{{Op: Counting, Arg: Unit()}}}
	read := map[*Var]bool{}
	fold.eachVar(func(v *Var) { read[v] = true })
	fold.Body = countRows(fold.Body, read, true, false)
	return []*Step{fold, {Op: Weigh, Expr: &Expr{Op: Case, Type: n.Type, Args: []*Expr{Positive(n), Use(n), Unit()}}}}
}
