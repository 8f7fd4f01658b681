package ir

// Divide marks the pipeline's second loop as Divided, if it can be. Morsels divide only the first, so one turn of
// that with a heavy key would keep one worker busy while the others wait.
//
// A loop over a range can be run in parts if the pipeline's result is the sum of what the parts give. That holds for
// any loop of the nest itself. It holds for the first loop of a fold if all that follows is linear in the fold's totals,
// as it is for those that factorising makes. The steps before the loop are repeated for each part, so they must be cheap.
//
// It is no pass, since the code that it leads to asks one more thing of the host. It comes after them all.
func (p *Pipeline) Divide() {
	if len(p.Steps) == 0 || p.isVolatile() || p.Steps[0].Op != Scan && p.Steps[0].Op != Keys {
		return
	}
	rest := fromFirstLoop(p.Steps[1:])
	if len(rest) > 0 && rest[0].Op == Fold && p.isLinearIn(rest[0], rest[1:]) {
		rest = fromFirstLoop(rest[0].Body)
	}
	if len(rest) > 0 && rest[0].loopsOverRange() {
		rest[0].Divided = true
	}
}

// fromFirstLoop returns steps from the first that may take more than a search.
func fromFirstLoop(steps []*Step) []*Step {
	for len(steps) > 0 && !steps[0].loops() && steps[0].Body == nil && steps[0].Op != Overlap {
		steps = steps[1:]
	}
	return steps
}

// isLinearIn reports whether the steps after a fold go on only if it has rows, and then weigh by its count unless
// repeats do not matter.
func (p *Pipeline) isLinearIn(fold *Step, after []*Step) bool {
	weighs := len(after) > 1 && after[1].Op == Weigh && after[1].Expr.Op == Ref && after[1].Expr.Var == fold.Binds[0]
	return guards(after, fold) && (!p.countsRows() || weighs && fold.Measures[0].Op == Counting)
}

func (s *Step) loopsOverRange() bool {
	if len(s.Nodes) != 1 || s.Nodes[0].Depth == 0 {
		return s.Op == Scan
	}
	t := s.Nodes[0].Trie
	return s.Op == Rows && t.Leaf == Range && !t.Unique || s.Op == Keys && t.Levels[s.Nodes[0].Depth].Rep == Sorted
}

// IsDivided reports whether the pipeline has a Divided step.
func (p *Pipeline) IsDivided() (divided bool) {
	eachStep(p.Steps, func(s *Step) { divided = divided || s.Divided })
	return divided
}
