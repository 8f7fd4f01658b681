package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/engine/internal/reduce"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/ir"
)

// The planner takes the tries of a table that is in regular use to be kept, and so almost free. A query
// must not pay for that belief. So if the plan needs a trie that is not there, the query wishes for it,
// and runs the plan that is best without.

// storedTrie is a trie of an atom, with the columns of the atom that its pipeline reads.
type storedTrie struct {
	*ir.Trie
	reads []*ir.Column
}

// storedTries returns the tries of a program that are not over the results of its pipelines.
func storedTries(p *ir.Program) (tries []storedTrie) {
	for _, pipeline := range p.Pipelines {
		for _, t := range pipeline.Tries() {
			if !slices.ContainsFunc(p.Pipelines, func(other *ir.Pipeline) bool { return other.Result == t.Relation }) {
				stored := slices.DeleteFunc(orderedColumns(t), func(c *ir.Column) bool { return c.Relation != t.Relation })
				tries = append(tries, storedTrie{keyLevels(t), append(loadedColumns(pipeline, t.Relation), stored...)})
			}
		}
	}
	return tries
}

// loadedColumns returns the columns of a relation that a pipeline's expressions read.
func loadedColumns(p *ir.Pipeline, relation *ir.Relation) (columns []*ir.Column) {
	var inExprs func(...*ir.Expr)
	inExprs = func(exprs ...*ir.Expr) {
		for _, e := range exprs {
			if e == nil {
				continue
			}
			if e.Op.ReadsColumn() && e.Column.Relation == relation && !slices.Contains(columns, e.Column) {
				columns = append(columns, e.Column)
			}
			inExprs(e.Args...)
		}
	}
	var inNest func([]*ir.Step, []ir.Measure)
	inNest = func(steps []*ir.Step, measures []ir.Measure) {
		for _, s := range steps {
			inExprs(s.Expr)
			inNest(s.Body, s.Measures)
		}
		for _, m := range measures {
			inExprs(m.Arg)
		}
	}
	inNest(p.Steps, p.Measures)
	inExprs(p.Fields...)
	return columns
}

// programNow returns the program that is best with what is kept now.
func (r *Run) programNow(p *planned, data *reduce.Result) *program {
	hoped := r.programFor(p, data.Shape)
	complete := true
	for _, t := range hoped.stored {
		for _, recipe := range r.missing(data, t) {
			r.Wishes.Add(recipe, recipe.Describe().Cost)
			complete = false
		}
	}
	if complete {
		return hoped
	}
	shape := *data.Shape
	shape.Atoms = slices.Clone(shape.Atoms)
	for i := range shape.Atoms {
		shape.Atoms[i].Kept = false
	}
	return r.programFor(p, &shape)
}

// missing returns what could be kept of a trie, and is not: the trie itself, and its columns in its order.
func (r *Run) missing(data *reduce.Result, t storedTrie) (recipes []storage.Recipe) {
	recipe, ok := r.trieRecipe(data, t.Trie)
	if !ok {
		return nil
	}
	exists := r.View.Has(recipe)
	if !exists {
		recipes = append(recipes, recipe)
	}
	if t.Leaf != ir.Range || exists && recipe.Get(r.View).InOrder {
		return recipes
	}
	for _, c := range t.reads {
		if sorted := r.sortedRecipe(data, c, recipe); sorted != nil && !r.View.Has(sorted) {
			recipes = append(recipes, sorted)
		}
	}
	return recipes
}

// trieRecipe returns the recipe for a trie of an atom, if it is one to keep.
func (r *Run) trieRecipe(data *reduce.Result, t *ir.Trie) (recipe index.Trie, ok bool) {
	atom := t.Relation.ID
	if r.Plan.Tries != plan.ByCost || !data.Shape.Atoms[atom].Kept || len(t.Levels) == 0 || len(t.Levels) > index.MaxLevels {
		return recipe, false
	}
	var codings []index.Coding
	for _, level := range t.Levels {
		codings = append(codings, data.Coding(atom, level.Column.ID))
	}
	return index.NewTrie(codings, t.Levels[0].Rep, t.Leaf), true
}

// sortedRecipe returns the recipe for a column of an atom in the order of a kept trie. For codes
// that is one for their text, or nil if they are the query's own.
func (r *Run) sortedRecipe(data *reduce.Result, c *ir.Column, order index.Trie) index.Sorted {
	if c.Type.Kind == ir.Key {
		return index.SortedKeysOf(r.View, data.Coding(c.Relation.ID, c.ID), order)
	}
	if source := data.Source(c.Relation.ID, c.ID); source != nil {
		return index.NewSortedValues(r.View, source, order)
	}
	switch codes := data.CodesIn(c.Relation.ID, c.ID); {
	case codes.Dictionary != nil:
		return index.NewSortedValues(r.View, codes.Dictionary, order)
	case codes.Key != nil:
		if coding, kept := codes.Key.Coding(); kept {
			return index.SortedKeysOf(r.View, coding, order)
		}
	}
	return nil
}
