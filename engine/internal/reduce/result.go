package reduce

import (
	"math/bits"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/catalog"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Shape returns what the planner needs to know, and loads the columns that the join will read.
func (j *Join) Shape() *hypergraph.Shape {
	shape := &hypergraph.Shape{
		Atoms:     make([]hypergraph.AtomShape, len(j.atoms)),
		Members:   make([]hypergraph.MemberShape, len(j.members)),
		Variables: make([]hypergraph.VariableShape, len(j.variables)),
	}
	for i, a := range j.atoms {
		if shape.Atoms[i].Dropped = a.dropped; !a.dropped {
			shape.Atoms[i] = hypergraph.AtomShape{Rows: coarse(a.rows.N), Selected: !a.whole(), Kept: j.kept(a)}
		}
	}
	for i, m := range j.members {
		if v := m.variable; m.live() {
			shape.Members[i] = hypergraph.MemberShape{Live: true, Unique: m.unique, Distinct: coarse(m.distinct)}
			shape.Variables[v.ID] = hypergraph.VariableShape{Domain: coarse(v.size), Interned: v.domain != nil}
		}
	}
	for _, r := range j.graph.Reads {
		// A check for NULL is nothing beside the work on a string, so all strings share their code.
		data := j.Column(r.Atom, r.Column)
		read := hypergraph.ReadShape{Narrow: data.Narrow, Nullable: data.Valid != nil || data.Type.Kind() == types.KindString}
		if j.graph.Operands[r] {
			read.Bits = j.bits(r)
		}
		shape.Reads = append(shape.Reads, read)
	}
	return shape
}

// bits measures an integer column at its atom's rows, so that the plan knows what cannot overflow.
func (j *Join) bits(r hypergraph.Read) uint8 {
	lo, hi, known := j.Bounds(r.Atom, r.Column)
	if !known {
		measured := catalog.Measure(j.session.Scope, j.Column(r.Atom, r.Column), j.Rows(r.Atom))
		lo, hi = min(measured.Lo, 0), max(measured.Hi, 0)
	}
	return hypergraph.BitsFor(lo, hi)
}

// coarse rounds a size down to a power of two.
func coarse(n int) int32 { return 1 << bits.Len(uint(n)) >> 1 }

// Rows returns the rows that an atom has left.
func (j *Join) Rows(atom int) kernel.Rows { return j.atoms[atom].rows }

// Column returns a column that is right for an atom's rows.
func (j *Join) Column(atom, column int) *column.Column { return j.load(j.atoms[atom], column).Column }

// Source returns a column of an atom's table.
func (j *Join) Source(atom, column int) *catalog.Column { return j.atoms[atom].table.Columns[column] }

// Bounds returns the range of an integer column of an atom, if that is cheap to know.
func (j *Join) Bounds(atom, column int) (lo, hi int64, known bool) {
	a := j.atoms[atom]
	c := a.table.Columns[column].Base()
	if !j.load(a, column).whole || a.rows.N < c.Rows/16 && !j.session.WantsStatistics(c) {
		return 0, 0, false
	}
	statistics := j.session.Statistics(c)
	return statistics.Lo, statistics.Hi, statistics.Lo <= statistics.Hi
}

func (j *Join) member(atom, variable int) *member {
	members := j.atoms[atom].members
	return members[slices.IndexFunc(members, func(m *member) bool { return m.variable.ID == variable })]
}

// Keys returns an atom's keys for a variable, by row.
func (j *Join) Keys(atom, variable int) []int32 { return j.keysOf(j.member(atom, variable)) }

// Codings returns what identifies the kept tries of an atom over some variables, or nil if its tries
// are not kept.
func (j *Join) Codings(atom int, variables []int) []catalog.Coding {
	if !j.kept(j.atoms[atom]) {
		return nil
	}
	var codings []catalog.Coding
	for _, v := range variables {
		codings = append(codings, j.member(atom, v).coding())
	}
	return codings
}

// DomainSize returns the number of a variable's codes.
func (j *Join) DomainSize(variable int) int { return j.variables[variable].size }

// DomainValues returns the value of each code of an interned integer variable.
func (j *Join) DomainValues(variable int) *column.Column { return j.variables[variable].domain.Values }

// Discard gives back the lists of rows of a result that will not be used.
func (j *Join) Discard() {
	for _, a := range j.atoms {
		mem.Free(j.session.Scope, a.rows.List)
	}
}
