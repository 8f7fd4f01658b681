package ir

import "slices"

// Whoever builds a program says which of its operations have effects: by Param.Fallible and
// Param.Volatile, Expr.InRange and Measure.MayOverflow. The passes only gather what was said, and never
// let such an operation see a row that it did not see before.

func (e *Expr) hasEffects() bool {
	found := false
	e.walk(func(e *Expr) {
		switch e.Op {
		case Call:
			found = found || e.Param.Fallible || e.Param.Volatile
		case Add, Sub, Mul:
			found = found || e.Type.Kind == Int && !e.InRange
		}
	})
	return found
}

func (m Measure) hasEffects() bool { return m.MayOverflow || m.Arg.hasEffects() }

func (s *Step) hasEffects() bool {
	return s.Op == Scalar || s.Expr.hasEffects() ||
		slices.ContainsFunc(s.Measures, Measure.hasEffects) || slices.ContainsFunc(s.Body, (*Step).hasEffects)
}

// isVolatile reports whether the pipeline calls a function that must run once for each row of its
// join, so that no loop may be replaced by a count.
func (p *Pipeline) isVolatile() bool {
	found := false
	p.eachExpr(func(e *Expr) {
		e.walk(func(e *Expr) { found = found || e.Op == Call && e.Param.Volatile })
	})
	return found
}
