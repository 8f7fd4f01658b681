package ir

import "slices"

// countOverlaps turns a fold that only counts the rows under an intersection into one step, so that
// the keys in common are never listed. That is the innermost loop of most counts of a cyclic join.
func countOverlaps(p *Program) {
	for _, pipeline := range p.Pipelines {
		eachStep(pipeline.Steps, func(s *Step) {
			if overlap := asOverlap(s); overlap != nil {
				*s = *overlap
			}
		})
	}
}

func asOverlap(fold *Step) *Step {
	if fold.Op != Fold || len(fold.Measures) != 1 || fold.Measures[0].Op != Counting || fold.Measures[0].Arg.Op != One ||
		len(fold.Body) == 0 || fold.Body[0].Op != Keys || len(fold.Body[0].Nodes) < 2 {
		return nil
	}
	keys := fold.Body[0]
	overlap := &Step{Op: Overlap, Binds: fold.Binds, Nodes: keys.Nodes}
	var weighed []*Var
	for _, s := range fold.Body[1:] {
		switch {
		case s.Op == Weigh && s.Expr.Op == Size && len(s.Expr.Args) == 1 && slices.Contains(keys.Binds, s.Expr.Args[0].Var):
			weighed = append(weighed, s.Expr.Args[0].Var)
		case s.Op != If || !overlap.limit(keys.Binds[0], s.Expr):
			return nil
		}
	}
	for _, leaf := range keys.Binds[1:] {
		if t := leaf.Trie; leaf.Depth < len(t.Levels) || t.Levels[0].Rep == Hash || !t.Unique && !slices.Contains(weighed, leaf) {
			return nil
		}
	}
	return overlap
}

var mirrored = map[Op]Op{Lt: Gt, Le: Ge, Gt: Lt, Ge: Le}

// limit makes a comparison of the key with another a limit of s, and reports whether it could.
func (s *Step) limit(key *Var, condition *Expr) bool {
	op := condition.Op
	if _, ordering := mirrored[op]; !ordering {
		return false
	}
	left, right := condition.Args[0].decoded(), condition.Args[1].decoded()
	if right == key {
		left, right, op = right, left, mirrored[op]
	}
	limit := Limit{Op: op, Other: right}
	if left != key || right == nil || right == key || slices.ContainsFunc(s.Limits, func(l Limit) bool { return l.Lower() == limit.Lower() }) {
		return false
	}
	s.Limits = append(s.Limits, limit)
	return true
}

// decoded returns the key whose value e is, or nil.
func (e *Expr) decoded() *Var {
	if e.Op != Decode || e.Type.Nullable || e.Args[0].Op != Ref {
		return nil
	}
	return e.Args[0].Var
}
