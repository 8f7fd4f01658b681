package ir

import "slices"

// summariseRanges turns a fold that only totals columns over the rows between two limits into look-ups. The host
// answers those in logarithmic time, so a running total or a moving maximum over a join costs n log n.
func summariseRanges(p *Program) {
	for _, pipeline := range p.Pipelines {
		pipeline.Steps = summarise(pipeline.Steps)
	}
}

func summarise(steps []*Step) (out []*Step) {
	for _, s := range steps {
		if s.Op != Fold || !canSummarise(s.Body, s.Measures) {
			s.Body, out = summarise(s.Body), append(out, s)
			continue
		}
		leaf := []*Expr{Use(s.Body[0].Nodes[0])}
		for i, m := range s.Measures {
			total := Unit() // a leaf is never empty
			switch m.Op {
			case Any:
			case Counting:
				total = &Expr{Op: Size, Type: m.Type(), Args: leaf}
			default:
				total = &Expr{Op: map[MeasureOp]Op{Sum: SumOf, Min: MinOf, Max: MaxOf}[m.Op], Type: m.Type(), Column: m.Arg.Column, Args: leaf}
			}
			out = append(out, &Step{Op: Let, Binds: s.Binds[i : i+1], Expr: total})
		}
	}
	return out
}

// canSummarise reports whether a nest only visits a range of rows, and each measure counts them or totals a column.
func canSummarise(nest []*Step, measures []Measure) bool {
	if len(nest) != 1 || nest[0].Op != Rows || !nest[0].Nodes[0].isRange() {
		return false
	}
	return !slices.ContainsFunc(measures, func(m Measure) bool {
		if m.Op == Any || m.Op == Counting {
			return m.Arg.Op != One
		}
		return m.Arg.Op != Load || m.Arg.Args[0].Var != nest[0].Binds[0] || m.Arg.Type.Kind != Int && m.Arg.Type.Kind != Float
	})
}

// isRange reports whether a node is a leaf of an Ordered level whose rows are sure to lie side by side.
func (v *Var) isRange() bool {
	return v.Trie != nil && v.Depth == len(v.Trie.Levels) && v.Trie.Ordered() != nil && v.Trie.Ordered().Second == nil
}
