package exec

import (
	"github.com/trefoil-engine/trefoil/engine/internal/catalog"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// buildTries finds or builds the tries of a pipeline.
func (x *execution) buildTries(p *ir.Pipeline, report *pipelineReport) {
	var missing []*ir.Trie
	var specs []trie.Spec
	for _, t := range p.Tries() {
		codings := x.keptAs(t)
		report.tries = append(report.tries, trieReport{t, x.rows(t.Relation).N, codings != nil})
		if codings != nil {
			x.addTrie(t, x.run.Session.Trie(codings, t.Levels[0].Rep, t.Leaf), codings)
			continue
		}
		spec := trie.Spec{Rows: x.rows(t.Relation), Root: t.Levels[0].Rep, Leaf: t.Leaf}
		for _, level := range t.Levels {
			spec.Keys, spec.Domains = append(spec.Keys, x.keys(level.Column)), append(spec.Domains, x.data.DomainSize(level.Column.ID))
		}
		missing, specs = append(missing, t), append(specs, spec)
	}
	built, scope := make([]*trie.Trie, len(specs)), x.scope()
	scope.Parallel(len(specs), func(_, i int) { built[i] = trie.Build(scope, scope, specs[i]) })
	for i, t := range missing {
		x.addTrie(t, built[i], nil)
	}
}

// keptAs returns what identifies a trie in the store, or nil if it is not one to keep.
func (x *execution) keptAs(t *ir.Trie) []catalog.Coding {
	if x.results[t.Relation] != nil || x.options.Tries != plan.ByCost {
		return nil
	}
	var variables []int
	for _, level := range t.Levels {
		variables = append(variables, level.Column.ID)
	}
	if codings := x.data.Codings(t.Relation.ID, variables); codings != nil && x.run.Session.WantsTrie(codings, t.Levels[0].Rep, t.Leaf) {
		return codings
	}
	return nil
}

func (x *execution) addTrie(t *ir.Trie, built *trie.Trie, codings []catalog.Coding) {
	if x.tries[t] = built; t.Leaf == ir.Range && !built.InOrder {
		x.sorted[t.Relation] = &sortedRelation{built, codings, map[*ir.Column]*column.Column{}}
	}
}

// sortedRelation is a relation whose leaves are ranges of rows. Generated code reads copies of its
// columns in the trie's order, so that a leaf lies together in memory.
type sortedRelation struct {
	trie    *trie.Trie
	codings []catalog.Coding // if the trie is kept
	columns map[*ir.Column]*column.Column
}

// columnToRead returns a column as generated code reads it. Keys are in I32.
func (x *execution) columnToRead(c *ir.Column) *column.Column {
	s := x.sorted[c.Relation]
	switch {
	case s == nil && c.Type.Kind == ir.Key:
		keys := x.keys(c)
		return &column.Column{Len: len(keys), Narrow: true, I32: keys}
	case s == nil:
		return x.column(c)
	case s.columns[c] == nil:
		s.columns[c] = x.sort(s, c)
	}
	return s.columns[c]
}

func (x *execution) sort(s *sortedRelation, c *ir.Column) *column.Column {
	session, isKey := x.run.Session, c.Type.Kind == ir.Key
	if s.codings != nil {
		var coding catalog.Coding
		if isKey {
			coding = x.data.Codings(c.Relation.ID, []int{c.ID})[0]
		} else {
			coding.Column = x.data.Source(c.Relation.ID, c.ID)
		}
		coding.Column = session.Sorted(coding.Column, s.codings, s.trie.Levels[0].Rep)
		if wanted := session.WantsSorted(coding.Column); wanted && isKey {
			return &column.Column{Narrow: true, I32: session.Keys(coding)}
		} else if wanted {
			return session.Load(coding.Column)
		}
	}
	if isKey {
		return &column.Column{Narrow: true, I32: s.trie.Sort(x.scope(), x.keys(c))}
	}
	return column.Reorder(x.scope(), x.column(c), s.trie.Rows)
}
