package ir

import "slices"

// walk calls visit on e and all under it.
func (e *Expr) walk(visit func(*Expr)) {
	if e == nil {
		return
	}
	visit(e)
	for _, arg := range e.Args {
		arg.walk(visit)
	}
}

// eachVar calls visit on each variable that e reads and does not bind.
func (e *Expr) eachVar(visit func(*Var)) {
	local := map[*Var]bool{}
	e.walk(func(e *Expr) {
		switch {
		case e.Op == With || e.Op == Lazy:
			local[e.Var] = true
		case e.Op == Ref && !local[e.Var]:
			visit(e.Var)
		}
	})
}

// eachStep calls visit on each of steps and then on those in its body.
func eachStep(steps []*Step, visit func(*Step)) {
	for _, s := range steps {
		visit(s)
		eachStep(s.Body, visit)
	}
}

// eachExpr calls visit on the outermost expressions of s and of its body.
func (s *Step) eachExpr(visit func(*Expr)) {
	eachStep([]*Step{s}, func(s *Step) {
		if s.Expr != nil {
			visit(s.Expr)
		}
		for _, m := range s.Measures {
			visit(m.Arg)
		}
	})
}

// eachVar calls visit on each variable that s or its body reads, roots of tries aside.
func (s *Step) eachVar(visit func(*Var)) {
	s.eachExpr(func(e *Expr) { e.eachVar(visit) })
	eachStep([]*Step{s}, func(s *Step) {
		for _, node := range s.Nodes {
			if node.Depth > 0 {
				visit(node)
			}
		}
		for _, l := range s.Limits {
			visit(l.Other)
		}
	})
}

// free returns the variables that s reads and does not bind.
func (s *Step) free() []*Var {
	seen := map[*Var]bool{}
	eachStep(s.Body, func(s *Step) {
		for _, v := range s.Binds {
			seen[v] = true
		}
	})
	var free []*Var
	s.eachVar(func(v *Var) {
		if !seen[v] {
			seen[v], free = true, append(free, v)
		}
	})
	return free
}

// eachExpr calls visit on every outermost expression of the pipeline.
func (p *Pipeline) eachExpr(visit func(*Expr)) {
	for _, s := range p.Steps {
		s.eachExpr(visit)
	}
	for _, e := range p.Fields {
		visit(e)
	}
	for _, m := range p.Measures {
		visit(m.Arg)
	}
}

// reads returns the variables that the pipeline's expressions and limits read.
func (p *Pipeline) reads() map[*Var]bool {
	read := map[*Var]bool{}
	p.eachExpr(func(e *Expr) { e.eachVar(func(v *Var) { read[v] = true }) })
	eachStep(p.Steps, func(s *Step) {
		for _, l := range s.Limits {
			read[l.Other] = true
		}
	})
	return read
}

// Tries returns the tries that the pipeline reads, in order of first use.
func (p *Pipeline) Tries() []*Trie {
	var tries []*Trie
	eachStep(p.Steps, func(s *Step) {
		for _, node := range s.Nodes {
			if !slices.Contains(tries, node.Trie) {
				tries = append(tries, node.Trie)
			}
		}
	})
	return tries
}

// uses reports whether a step with the given Op reads the trie.
func (p *Pipeline) uses(op StepOp, t *Trie) bool {
	found := false
	eachStep(p.Steps, func(s *Step) {
		found = found || s.Op == op && slices.ContainsFunc(s.Nodes, func(n *Var) bool { return n.Trie == t })
	})
	return found
}

// countsRows reports whether a repeated row changes the pipeline's result.
func (p *Pipeline) countsRows() bool { return !p.Grouped || anyAdditive(p.Measures) }

func anyAdditive(measures []Measure) bool { return slices.ContainsFunc(measures, Measure.additive) }

// loops reports whether s can run the steps after it more than once.
func (s *Step) loops() bool {
	switch s.Op {
	case Scan, Keys:
		return true
	case Rows:
		return !s.Nodes[0].Trie.Unique
	case Outer:
		return slices.ContainsFunc(s.Body, (*Step).loops)
	}
	return false
}
