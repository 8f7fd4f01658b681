package ir

import "slices"

// factorise is O5, loop-invariant code motion of aggregates. Where the rest of a nest falls into
// parts that share no variable, its sum is the product of theirs:
//
//	sum(a <- A) sum(b <- B) f(a) * g(b)  =  (sum(a <- A) f(a)) * (sum(b <- B) g(b))
//
// So each part that gives no field of the result becomes a Fold, and no product is enumerated.
//
// A fold visits rows that the other parts may go on to reject. So all that has effects counts as one
// part, which is folded only when nothing is left to come after it.
func factorise(p *Program) {
	for _, pipeline := range p.Pipelines {
		n := nest{pipeline.Fields, pipeline.Measures, pipeline.countsRows()}
		steps := pipeline.Steps
		if pipeline.isVolatile() {
			continue
		}
		// The first loop is the one that workers share. It stays, unless it is one of several factors.
		first := 0
		if len(steps) > 0 && steps[0].loops() && len(n.foldableParts(steps, false)) < 2 {
			first = 1
		}
		pipeline.Steps = n.factorise(steps[:first:first], steps[first:])
	}
}

// nest is what a list of steps ends in. Factorising rewrites its measures in place.
type nest struct {
	fields   []*Expr
	measures []Measure
	weighted bool
}

// factorise appends rest to out, folding what it can before each loop. By then the probes that
// the plan puts ahead of the loop have had their chance to fail.
func (n nest) factorise(out, rest []*Step) []*Step {
	for len(rest) > 0 {
		var parts [][]*Step
		if rest[0].loops() {
			parts = n.foldableParts(rest, true)
		}
		if len(parts) == 1 && n.gainsNothing(out, parts[0], rest) {
			parts = nil
		}
		if len(parts) == 0 {
			out, rest = append(out, rest[0]), rest[1:]
		}
		for _, part := range parts {
			out = append(out, n.fold(part)...)
			rest = slices.DeleteFunc(slices.Clone(rest), func(s *Step) bool { return slices.Contains(part, s) })
		}
	}
	return out
}

// gainsNothing reports whether folding a part would only add up the same addends in two steps. No product or
// group is spared, and the part is a range that can be neither summed ahead nor summarised.
func (n nest) gainsNothing(before, part, rest []*Step) bool {
	own := slices.DeleteFunc(slices.Clone(n.measures), func(m Measure) bool { return !m.Arg.readsAny(part) })
	return len(part) == len(rest) && len(n.fields) == 0 && part[0].Op == Rows && part[0].Nodes[0].Trie.Ordered() != nil &&
		weight(before, nil).Op == One && anyAdditive(n.measures) && !canSummarise(part, own)
}

// foldableParts splits steps into groups that share no variable, and returns those that loop and
// need not stay in the nest. If they are all one part with effects, that qualifies where last is set.
func (n nest) foldableParts(steps []*Step, last bool) [][]*Step {
	staying, effects := len(steps), len(steps)+1 // groups of their own
	groups := newPartition(effects + 1)
	binder := map[*Var]int{}
	join := func(group int) func(*Var) {
		return func(v *Var) {
			if i, bound := binder[v]; bound {
				groups.union(group, i)
			}
		}
	}
	for i, s := range steps {
		s.eachVar(join(i))
		for _, v := range s.Binds {
			binder[v] = i
		}
		if s.hasEffects() {
			groups.union(i, effects)
		}
	}
	for _, field := range n.fields {
		field.eachVar(join(staying))
	}
	for _, m := range n.measures {
		first := -1
		m.Arg.eachVar(func(v *Var) {
			if i, bound := binder[v]; bound && first < 0 {
				first = i
			}
		})
		if first >= 0 {
			m.Arg.eachVar(join(first))
		}
		if first >= 0 && m.hasEffects() {
			groups.union(first, effects)
		}
	}
	members := make([][]*Step, effects+1)
	for i, s := range steps {
		members[groups.find(i)] = append(members[groups.find(i)], s)
	}
	members[groups.find(staying)] = nil
	if !last || len(members[groups.find(effects)]) < len(steps) {
		members[groups.find(effects)] = nil
	}
	return slices.DeleteFunc(members, func(part []*Step) bool { return !slices.ContainsFunc(part, (*Step).loops) })
}

// fold returns the steps that sum one part, with the measures that read it, and go on if it has rows.
func (n nest) fold(part []*Step) []*Step {
	count := &Var{Label: "n", Type: Type{Kind: Int}}
	fold := &Step{Op: Fold, Binds: []*Var{count}, Measures: []Measure{{Op: Any, Arg: Unit()}}}
	steps := []*Step{fold, {Op: If, Expr: Positive(count)}}
	var weigh *Step
	if n.weighted {
		fold.Measures[0].Op, weigh = Counting, &Step{Op: Weigh, Expr: Use(count)}
		steps = append(steps, weigh)
	}
	for i, m := range n.measures {
		if m.Arg.readsAny(part) {
			total := &Var{Label: [...]string{"count", "sum", "min", "max"}[m.Op], Type: m.Type()}
			fold.Binds, fold.Measures = append(fold.Binds, total), append(fold.Measures, m)
			n.measures[i] = Measure{m.Op, Use(total), weigh, m.MayOverflow}
		}
	}
	first := slices.IndexFunc(part, (*Step).loops) + 1
	inner := nest{measures: fold.Measures, weighted: n.weighted}
	fold.Body = inner.factorise(part[:first:first], part[first:])
	return steps
}

func (e *Expr) readsAny(steps []*Step) bool {
	found := false
	e.eachVar(func(v *Var) {
		found = found || slices.ContainsFunc(steps, func(s *Step) bool { return slices.Contains(s.Binds, v) })
	})
	return found
}

// partition is a union-find structure in which the least member names its set.
type partition []int

func newPartition(n int) partition {
	p := make(partition, n)
	for i := range p {
		p[i] = i
	}
	return p
}

func (p partition) find(i int) int {
	for p[i] != i {
		p[i] = p[p[i]]
		i = p[i]
	}
	return i
}

func (p partition) union(i, j int) {
	i, j = p.find(i), p.find(j)
	p[max(i, j)] = min(i, j)
}
