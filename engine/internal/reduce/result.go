package reduce

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Result is a block's data, reduced. Its rows are numbered for good.
type Result struct {
	// Shape is what the planner needs to know.
	Shape *hypergraph.Shape
	// Determined says, for each key of a grouping, whether those that are not determine it.
	Determined []bool

	graph     *hypergraph.Graph
	codes     []filter.Codes // by place in the outputs
	atoms     []*atom
	variables []*variable
}

// Rows returns how many rows an atom has left.
func (r *Reducer) Rows(atom int) int { return r.atoms[atom].input.Len() }

// Result reads the columns and keys that the join needs, once Run is over. It returns nil if the join
// has no rows.
func (r *Reducer) Result() *Result {
	if r.empty() {
		return nil
	}
	r.dissolve()
	for _, read := range r.graph.Reads {
		if input := r.atoms[read.Atom].input; input.Source(read.Column) != nil {
			input.Column(read.Column)
		}
	}
	for _, m := range r.members {
		// A whole atom is never renumbered, and its keys may not be needed if its tries are kept.
		if m.live() && !m.atom.input.Whole() {
			m.key.Values()
		}
	}
	result := &Result{graph: r.graph, atoms: r.atoms, variables: r.variables}
	r.code(result)
	result.Shape = r.shape()
	return result
}

func (r *Reducer) shape() *hypergraph.Shape {
	shape := &hypergraph.Shape{
		Atoms:     make([]hypergraph.AtomShape, len(r.atoms)),
		Members:   make([]hypergraph.MemberShape, len(r.members)),
		Variables: make([]hypergraph.VariableShape, len(r.variables)),
	}
	for i, a := range r.atoms {
		shape.Atoms[i].Dropped = a.dropped
		if !a.dropped {
			shape.Atoms[i] = hypergraph.AtomShape{Rows: coarse(a.input.Len()), Selected: !a.input.Whole(), Kept: a.indexed() && len(a.members) > 0}
		}
	}
	for i, m := range r.members {
		if v := m.variable; m.live() {
			shape.Members[i] = hypergraph.MemberShape{Live: true, Unique: m.unique, Distinct: coarse(m.distinct)}
			shape.Variables[v.ID] = hypergraph.VariableShape{Domain: coarse(v.encoding.Size), Interned: v.encoding.Codes != nil}
		}
	}
	for _, read := range r.graph.Reads {
		input := r.atoms[read.Atom].input
		values := input.Column(read.Column)
		// A check for NULL is nothing beside the work on a string, so all strings share their code.
		s := hypergraph.ReadShape{Narrow: values.Narrow, Nullable: values.Valid != nil || values.Type.Kind() == types.KindString}
		if r.graph.Operands[read] { // so that the plan knows what cannot overflow
			lo, hi := input.Range(read.Column)
			s.Bits = hypergraph.BitsFor(min(lo, 0), max(hi, 0))
		}
		shape.Reads = append(shape.Reads, s)
	}
	return shape
}

// coarse rounds a size down to a power of two.
func coarse(n int) int32 { return int32(int64(1) << bits.Len(uint(n)) >> 1) }

// MayExpand reports whether the join may have more rows than any atom. It has not if there is one from whose
// keys all the others are reached, each by a key that is unique in it.
func (r *Result) MayExpand() bool {
	return !slices.ContainsFunc(r.atoms, func(root *atom) bool {
		reached := map[*atom]bool{root: true}
		isReached := func(m *member) bool { return reached[m.atom] && !m.Probed }
		for before := 0; len(reached) > before; {
			before = len(reached)
			for _, a := range r.atoms {
				if slices.ContainsFunc(a.members, func(m *member) bool { return m.unique && slices.ContainsFunc(m.variable.members, isReached) }) {
					reached[a] = true
				}
			}
		}
		return root.Role == logical.Inner && all(r.atoms, func(a *atom) bool { return reached[a] || a.dropped || a.Role == logical.Mark })
	})
}

// Rows returns the rows that an atom has left.
func (r *Result) Rows(atom int) kernel.Rows { return r.atoms[atom].input.Rows() }

// Column returns one of the graph's Reads, right for its atom's rows.
func (r *Result) Column(atom, column int) *column.Column { return r.atoms[atom].input.Column(column) }

// Source returns a column of an atom's table, or nil for one of codes.
func (r *Result) Source(atom, column int) *storage.Column { return r.atoms[atom].input.Source(column) }

// Bounds returns the range of an integer column among the graph's Reads, unless all its rows are NULL.
func (r *Result) Bounds(atom, column int) (lo, hi int64, known bool) {
	lo, hi = r.atoms[atom].input.Range(column)
	return lo, hi, lo <= hi
}

func (r *Result) key(atom, variable int) *filter.Key {
	members := r.atoms[atom].members
	return members[slices.IndexFunc(members, func(m *member) bool { return m.variable.ID == variable })].key
}

// Keys returns an atom's keys for a variable, by row.
func (r *Result) Keys(atom, variable int) []int32 { return r.key(atom, variable).Values() }

// Coding returns what names those keys in the indexes of an atom that Shape calls Kept.
func (r *Result) Coding(atom, variable int) index.Coding {
	coding, _ := r.key(atom, variable).Coding()
	return coding
}

// Distinct returns a bound on how many keys a member has in the rows that are left.
func (r *Result) Distinct(m *hypergraph.Member) int {
	a := r.atoms[m.Atom.ID]
	return cmp.Or(a.memberOn(m.Column).distinct, a.input.Len())
}

// DomainSize returns the number of a variable's codes.
func (r *Result) DomainSize(variable int) int { return r.variables[variable].encoding.Size }

// DomainValues returns the value of each code of an interned integer variable.
func (r *Result) DomainValues(variable int) *column.Column {
	return r.variables[variable].encoding.Codes.Values
}
