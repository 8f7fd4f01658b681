// Package lower writes a Free Join plan as IR, in the plainest way: every input's rows are visited,
// every leaf of a hash trie is a hash table, and an intermediate result has every column. The IR's
// passes do the rest.
//
// The clover plan [[R(x, a), S(x), T(x)], [S(b)]] becomes a Scan of R, a Let for x, a Probe of S and
// of T, and a Rows step for each of them.
//
// A predicate goes to the first place where it can be told, unless it has effects. Then it waits until
// the join is complete, so that a row which joins nothing raises no error. The passes keep to that.
//
// The package assumes a plan of a normalised block, none of whose required atoms is empty.
package lower

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Program is IR with the meaning of the numbers in it. A relation's ID is its atom, and a column's
// is its place in the atom's input or, for a key, its variable.
type Program struct {
	*ir.Program
	Params    []any                    // constants and functions by ID, as generated code takes them
	Domains   map[*ir.Relation]int     // the relations that hold an interned variable's values, by code
	Estimates map[*ir.Pipeline]float64 // of the rows of its join
	// Encodings stand for some keys of a grouping. Each is one field, in the place of its first key.
	Encodings []*Encoding
	// Ranges says, for each of the block's Select, where its range of values can be found.
	Ranges []Range
	// Measures says which measure gives each aggregate. All counts of whole rows share one.
	Measures []int
}

// Range is the domain of a variable, or else the statistics of a column, or else nothing.
type Range struct {
	Variable *hypergraph.Variable
	Column   *hypergraph.Read
}

// inputColumns is an input as the IR knows it.
type inputColumns struct {
	relation *ir.Relation
	keys     map[*hypergraph.Variable]*ir.Column
	reads    map[hypergraph.Read]*ir.Column
}

type lowerer struct {
	*Program
	plan     *plan.Plan
	residual []*logical.Expr   // not placed yet
	readable []hypergraph.Read // the graph's Reads, and the codes of encodings
	results  map[*plan.Pipeline]*inputColumns
	values   map[*hypergraph.Variable]*ir.Column
	params   map[*logical.Expr]*ir.Param
	analysis *logical.Analysis
	common   map[*logical.Expr]bool // to several expressions

	extensions []*extension
}

// Lower returns the program of a plan. It panics on one that has a product the query did not ask for.
func Lower(p *plan.Plan) *Program {
	if err := checkKeyed(p); err != nil {
		panic(err)
	}
	l := &lowerer{
		Program: &Program{Program: &ir.Program{}, Domains: map[*ir.Relation]int{}, Estimates: map[*ir.Pipeline]float64{}},
		plan:    p, results: map[*plan.Pipeline]*inputColumns{}, values: map[*hypergraph.Variable]*ir.Column{}, params: map[*logical.Expr]*ir.Param{},
		analysis: p.Graph.Analysis(p.Shape), common: commonTo(p.Graph.Exprs()),
	}
	l.residual = slices.DeleteFunc(slices.Clone(p.Graph.Residual), func(e *logical.Expr) bool {
		return e.Op == logical.OpMatched && p.Shape.Atoms[e.Atom].Dropped
	})
	l.readable = slices.Clone(p.Graph.Reads)
	l.extend()
	l.encode()
	for i, pipeline := range p.Pipelines {
		n := l.newNest(pipeline)
		switch {
		case i < len(p.Pipelines)-1:
			l.results[pipeline] = n.intermediate()
		case p.Separate:
			n.separate()
		default:
			n.final()
		}
		l.Pipelines, l.Estimates[n.out] = append(l.Pipelines, n.out), pipeline.Rows
	}
	return l.Program
}

var kinds = [...]ir.Kind{types.KindBool: ir.Bool, types.KindInt: ir.Int, types.KindWide: ir.Wide, types.KindFloat: ir.Float, types.KindString: ir.String}

var keyType = ir.Type{Kind: ir.Key}

func (l *lowerer) columnsOf(in *plan.Input) *inputColumns {
	if in.From != nil {
		result := l.results[in.From]
		result.relation.Label = in.Label
		return result
	}
	c := l.atomColumns(in.Atom, in.Label)
	l.addExtensions(in.Atom.ID, c)
	for _, e := range l.Encodings {
		if e.Atom == in.Atom.ID {
			e.Joined, c.reads[e.read()] = c.relation, e.Pipeline.Result.Columns[0]
		}
	}
	return c
}

func (l *lowerer) atomColumns(atom *hypergraph.Atom, label string) *inputColumns {
	fields := atom.Input.Fields()
	c := newInputColumns(&ir.Relation{Label: label, ID: atom.ID, Selected: l.plan.Shape.Atoms[atom.ID].Selected})
	for _, m := range atom.Members {
		c.keys[m.Variable] = &ir.Column{Label: fields[m.Column].Name, ID: m.Variable.ID, Relation: c.relation, Type: keyType, NullJoins: m.Variable.NullJoins}
	}
	for i, r := range l.plan.Graph.Reads {
		if r.Atom == atom.ID {
			shape := l.plan.Shape.Reads[i]
			t := ir.Type{Kind: kinds[fields[r.Column].Type.Kind()], Nullable: shape.Nullable}
			c.reads[r] = &ir.Column{Label: fields[r.Column].Name, ID: r.Column, Relation: c.relation, Type: t, Narrow: shape.Narrow}
		}
	}
	return c
}

func newInputColumns(relation *ir.Relation) *inputColumns {
	return &inputColumns{relation, map[*hypergraph.Variable]*ir.Column{}, map[hypergraph.Read]*ir.Column{}}
}

// variableOf returns the variable that a column's value can be told from, without its row, or nil.
// Only integers qualify: floats that are equal, 0 and -0, need not be the same.
func (l *lowerer) variableOf(r hypergraph.Read) *hypergraph.Variable {
	for _, m := range l.plan.Graph.Atoms[r.Atom].Members {
		v := m.Variable
		if m.Column == r.Column && m.Atom.Role == logical.Inner && v.Kind == types.KindInt && !v.NullJoins && l.plan.Joins(v) {
			return v
		}
	}
	return nil
}

// decode returns the value that a key stands for.
func (l *lowerer) decode(v *hypergraph.Variable, key *ir.Var) *ir.Expr {
	integer := ir.Type{Kind: ir.Int}
	if !l.plan.Shape.Variables[v.ID].Interned {
		return &ir.Expr{Op: ir.Decode, Type: integer, Args: []*ir.Expr{ir.Use(key)}}
	}
	if l.values[v] == nil {
		l.values[v] = &ir.Column{Label: "value", Relation: &ir.Relation{Label: v.Name}, Type: integer}
		l.Domains[l.values[v].Relation] = v.ID
	}
	return ir.At(l.values[v], key)
}

func (l *lowerer) newTrie(in *plan.Input, c *inputColumns) *ir.Trie {
	inner, leaf := ir.Sorted, ir.Range
	if in.Root == ir.Hash && len(in.Levels) > 0 {
		inner, leaf = ir.Hash, ir.Hash
	}
	var levels []ir.Level
	for _, v := range in.Levels {
		levels = append(levels, ir.Level{Column: c.keys[v], Rep: inner})
	}
	if len(levels) > 0 {
		levels[0].Rep = in.Root
	}
	if in.Range != nil {
		levels = append(levels, l.orderedLevel(in.Range, c))
	}
	t := ir.NewTrie(c.relation, levels, leaf)
	t.Unique, t.Kept = in.Unique(), in.Kept
	return t
}
