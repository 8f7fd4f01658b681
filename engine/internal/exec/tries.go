package exec

import (
	"cmp"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// buildTries finds or builds the tries of a pipeline.
func (x *execution) buildTries(p *ir.Pipeline, report *pipelineReport) {
	var missing []*ir.Trie
	var specs []trie.Spec
	for _, t := range p.Tries() {
		keyed := keyLevels(t)
		recipe := x.keptAs(keyed)
		report.tries = append(report.tries, trieReport{t, x.rows(t.Relation).N, recipe != nil})
		if recipe != nil {
			x.addTrie(t, recipe.Get(x.run.View), recipe)
			continue
		}
		if len(keyed.Levels) == 0 {
			x.addTrie(t, trie.Unkeyed(x.rows(t.Relation)), nil)
			continue
		}
		spec := trie.Spec{Rows: x.rows(t.Relation), Root: t.Levels[0].Rep, Leaf: keyed.Leaf}
		for _, level := range keyed.Levels {
			spec.Keys, spec.Domains = append(spec.Keys, x.keys(level.Column)), append(spec.Domains, x.data.DomainSize(level.Column.ID))
		}
		missing, specs = append(missing, t), append(specs, spec)
	}
	built, scope := make([]*trie.Trie, len(specs)), x.scope()
	scope.Parallel(len(specs), func(_, i int) { built[i] = trie.Build(scope, scope, specs[i]) })
	for i, t := range missing {
		x.addTrie(t, built[i], nil)
	}
	for _, t := range p.Tries() {
		if t.Ordered() != nil {
			x.addOrderedLevel(t, x.driverSize(p))
		}
	}
}

// keptAs returns the recipe of a trie, or nil unless it is kept.
func (x *execution) keptAs(t *ir.Trie) *index.Trie {
	if x.results[t.Relation] != nil {
		return nil
	}
	if recipe, ok := x.run.trieRecipe(x.data, t); ok && x.run.View.Has(recipe) {
		return &recipe
	}
	return nil
}

func (x *execution) addTrie(t *ir.Trie, built *trie.Trie, recipe *index.Trie) {
	x.tries[t] = built
	if keyLevels(t).Leaf == ir.Range && !built.InOrder {
		x.sorted[t.Relation] = &sortedRelation{built, recipe, map[*ir.Column]*column.Column{}}
	}
}

// sortedRelation is a relation whose leaves are ranges of rows. Generated code reads copies of its
// columns in the trie's order, so that a leaf lies together in memory.
type sortedRelation struct {
	trie    *trie.Trie
	recipe  *index.Trie // if the trie is kept
	columns map[*ir.Column]*column.Column
}

// columnToRead returns a column as generated code reads it. Keys are in I32.
func (x *execution) columnToRead(c *ir.Column) *column.Column {
	s := x.sorted[cmp.Or(c.Relation.Extends, c.Relation)]
	if e := x.encodingInto(c.Relation); e != nil {
		s = x.sorted[e.Joined]
	}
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
	if s.recipe != nil && x.results[c.Relation] == nil {
		if sorted := x.run.sortedRecipe(x.data, c, *s.recipe); sorted != nil && x.run.View.Has(sorted) {
			values := sorted.Get(x.run.View)
			if values.Codes != nil && c.Type.Kind != ir.String {
				return codesOf(values)
			}
			return values
		}
	}
	if c.Type.Kind == ir.Key {
		return &column.Column{Narrow: true, I32: s.trie.Sort(x.scope(), x.keys(c))}
	}
	return column.Reorder(x.scope(), x.column(c), s.trie.Rows)
}
