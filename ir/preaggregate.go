package ir

import "slices"

// liftFolds takes code motion to its end. A fold over a leaf that depends on nothing but the leaf's
// keys has one value for each key, however often the key is probed. So it becomes a pipeline of its
// own that sums to a dictionary, and the trie is built over that. Partial results then pass up the
// join tree, and an aggregate over an acyclic join takes time linear in its input.
//
// A lifted fold visits rows that the join may never reach, so one that has effects stays where it is,
// unless it was bound to run anyway.
func liftFolds(p *Program) {
	var pipelines []*Pipeline
	for _, pipeline := range p.Pipelines {
		l := lifter{probes: map[*Var]*Step{}}
		eachStep(pipeline.Steps, func(s *Step) {
			if s.Op == Probe {
				l.probes[s.Binds[0]] = s
			}
		})
		pipeline.Steps = l.rewrite(pipeline.Steps, true)
		pipelines = append(append(pipelines, l.lifted...), pipeline)
	}
	p.Pipelines = pipelines
}

type lifter struct {
	probes map[*Var]*Step // by the node that each binds
	lifted []*Pipeline
}

// rewrite lifts the folds of a nest, innermost first. If certain, the nest is entered exactly once.
func (l *lifter) rewrite(steps []*Step, certain bool) []*Step {
	var out []*Step
	for i, s := range steps {
		if s.Op != Fold {
			out, certain = append(out, s), false
			continue
		}
		s.Body = l.rewrite(s.Body, false)
		switch {
		case len(s.Body) == 0 || !certain && s.hasEffects():
			out = append(out, s)
		case s.Body[0].Op == Rows && guards(steps[i+1:], s) && l.dependsOnKeys(s):
			out = append(out, l.liftByKey(s)...)
		case (s.Body[0].Op == Scan || s.Body[0].Op == Keys) && len(s.free()) == 0:
			out = append(out, l.liftWhole(s)...)
		default:
			out = append(out, s)
		}
	}
	return out
}

// guards reports whether steps go on only if the fold has rows. Then it is the same to them whether
// a key has no rows or is missing.
func guards(steps []*Step, fold *Step) bool {
	return len(steps) > 0 && steps[0].Op == If && steps[0].Expr.Op == Gt && steps[0].Expr.Args[0].Var == fold.Binds[0] &&
		steps[0].Expr.Args[1].Op == Zero
}

// keysOf returns the keys by which probes reach a leaf, outermost first, or nil if others do.
func (l *lifter) keysOf(leaf *Var) []*Var {
	keys := make([]*Var, leaf.Depth)
	for node := leaf; node.Depth > 0; {
		probe := l.probes[node]
		if probe == nil || probe.Expr.Op != Ref {
			return nil
		}
		node = probe.Nodes[0]
		keys[node.Depth] = probe.Expr.Var
	}
	return keys
}

func (l *lifter) dependsOnKeys(fold *Step) bool {
	leaf := fold.Body[0].Nodes[0]
	keys := l.keysOf(leaf)
	return keys != nil && !leaf.Trie.Unique &&
		!slices.ContainsFunc(fold.free(), func(v *Var) bool { return v != leaf && !slices.Contains(keys, v) })
}

// liftByKey sums a fold for every key of its trie, and returns the steps that look the sum up.
func (l *lifter) liftByKey(fold *Step) []*Step {
	leaf := fold.Body[0].Nodes[0]
	trie, keys := leaf.Trie, l.keysOf(leaf)
	lifted := l.newPipeline(trie.Relation.Label)
	if trie.Kept {
		lifted.foldLeaves(fold, keys)
	} else {
		lifted.groupRows(fold, keys)
	}
	for i, level := range trie.Levels {
		trie.Levels[i].Column = lifted.Result.AddColumn(level.Column.Label, level.Column.ID, level.Column.Type)
	}
	trie.Relation, trie.Unique, trie.Kept = lifted.Result, true, false
	return readTotals(lifted, fold, &Step{Op: Rows, Nodes: []*Var{leaf}})
}

// groupRows makes p scan the relation under a fold, and sum by its keys.
func (p *Pipeline) groupRows(fold *Step, keys []*Var) {
	trie, row := fold.Body[0].Nodes[0].Trie, fold.Body[0].Binds[0]
	p.Steps = []*Step{{Op: Scan, Relation: trie.Relation, Binds: []*Var{row}}}
	for i, key := range keys {
		c := trie.Levels[i].Column
		p.Steps = append(p.Steps, &Step{Op: Let, Binds: []*Var{key}, Expr: At(c, row)},
			&Step{Op: If, Expr: &Expr{Op: Joinable, Type: Type{Kind: Bool}, Column: c, Args: []*Expr{Use(key)}}})
		p.Fields = append(p.Fields, Use(key))
	}
	p.Steps = append(p.Steps, fold.Body[1:]...)
	p.sum(fold.Measures)
}

// foldLeaves makes p run a fold on each leaf of its trie, whose rows are grouped already.
func (p *Pipeline) foldLeaves(fold *Step, keys []*Var) {
	kept := fold.Body[0].Nodes[0].Trie
	trie := NewTrie(kept.Relation, slices.Clone(kept.Levels), kept.Leaf)
	node := trie.Root
	for _, key := range keys {
		child := node.Child(kept.Relation.Label + "_" + key.Label)
		p.Steps, node = append(p.Steps, &Step{Op: Keys, Nodes: []*Var{node}, Binds: []*Var{key, child}}), child
		p.Fields = append(p.Fields, Use(key))
	}
	fold.Body[0].Nodes = []*Var{node}
	p.Steps = append(p.Steps, fold, &Step{Op: If, Expr: Positive(fold.Binds[0])})
	for _, total := range fold.Binds {
		p.Fields = append(p.Fields, Use(total))
	}
}

// sum gives p the measures of a fold.
func (p *Pipeline) sum(measures []Measure) {
	p.Grouped = true
	for _, m := range measures {
		if m.Op == Any {
			m.Op = Counting // only its sign is read
		}
		p.Measures = append(p.Measures, m)
	}
}

// liftWhole sums a fold that depends on nothing once, and returns the steps that read its one row.
func (l *lifter) liftWhole(fold *Step) []*Step {
	relation := fold.Body[0].Relation
	if relation == nil {
		relation = fold.Body[0].Nodes[0].Trie.Relation
	}
	lifted := l.newPipeline(relation.Label)
	lifted.Steps = fold.Body
	lifted.sum(fold.Measures)
	return readTotals(lifted, fold, &Step{Op: Scan, Relation: lifted.Result})
}

func (l *lifter) newPipeline(label string) *Pipeline {
	p := &Pipeline{Result: &Relation{Label: label + "_agg"}}
	l.lifted = append(l.lifted, p)
	return p
}

// readTotals returns the step that visits a lifted fold's result, followed by those that bind the
// totals as the fold did.
func readTotals(lifted *Pipeline, fold, visit *Step) []*Step {
	row := &Var{Label: lifted.Result.Label + "_i", Type: Type{Kind: Row}}
	visit.Binds = []*Var{row}
	steps := []*Step{visit}
	for _, total := range fold.Binds {
		steps = append(steps, &Step{Op: Let, Binds: []*Var{total}, Expr: At(lifted.Result.AddColumn(total.Label, 0, total.Type), row)})
	}
	return steps
}
