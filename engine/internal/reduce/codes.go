package reduce

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// Coded says that one of a block's outputs is a column of codes, which the atom's table does not have.
// Reduction makes it from a column of text, for the rows that are left.
type Coded struct {
	Column int  // of the text
	Key    bool // it is grouped by
	// Mapped says that the caller will compute something for each code, and Recode the column.
	Mapped bool
}

// code makes the columns of codes, and finds which keys of a grouping are determined by others. Those
// are the other columns of an atom whose rows one key tells apart. Their text need not be hashed.
func (r *Reducer) code(result *Result) {
	b := r.graph.Block
	result.codes, result.Determined = make([]filter.Codes, len(b.Columns)), make([]bool, len(b.Select))
	determining := make([]bool, len(b.Select))
	if b.Grouped {
		for _, a := range r.atoms {
			if place := r.identifyingKey(a); place >= 0 {
				a.identified, determining[place] = true, true
			}
		}
	}
	for place, c := range r.coded {
		if c == nil {
			continue
		}
		e := b.Outputs()[place]
		a := r.atoms[e.Atom]
		request := filter.CodeRequest{Column: c.Column, As: e.Column, Compact: c.Mapped}
		request.Distinct = c.Mapped || c.Key && (!a.identified || determining[place])
		if m := a.memberOn(c.Column); m != nil && m.restricted() && !c.Mapped {
			request.Key = m.key
		}
		result.codes[place] = a.input.Code(request)
		if result.codes[place].Unique && b.Grouped && !c.Mapped && a.Role == logical.Inner {
			a.identified, determining[place] = true, true
		}
	}
	for place, e := range b.Select {
		if b.Grouped && !determining[place] {
			atoms := hypergraph.AtomsOf(e)
			result.Determined[place] = len(atoms) == 1 && r.atoms[atoms[0]].identified && logical.EffectsOf(e)&logical.Volatile == 0
		}
	}
}

// identifyingKey returns the place of a key on which no two of the atom's rows that join agree, or -1.
func (r *Reducer) identifyingKey(a *atom) int {
	for place, e := range r.graph.Block.Select {
		if e.Op != logical.OpColumn {
			continue
		}
		column := e.Column
		if r.isCoded(place) {
			if r.coded[place].Mapped {
				continue
			}
			column = r.coded[place].Column
		}
		key := r.atoms[e.Atom].memberOn(column)
		if key != nil && key.inner() && slices.ContainsFunc(key.variable.members, func(m *member) bool { return m.atom == a && m.unique && m.restricted() }) {
			return place
		}
	}
	return -1
}

func (r *Reducer) isCoded(place int) bool { return r.coded != nil && r.coded[place] != nil }

// memberOn returns the atom's member on a column, or nil.
func (a *atom) memberOn(column int) *member {
	for _, m := range a.members {
		if m.Column == column {
			return m
		}
	}
	return nil
}

// Identified reports whether each group has at most one of an atom's rows.
func (r *Result) Identified(atom int) bool { return r.atoms[atom].identified }

// OwnNumbers returns, by row, the number of each row that an atom has left.
func (r *Result) OwnNumbers(atom int) []int32 { return r.atoms[atom].input.OwnNumbers() }

// Codes returns the meaning of the codes at a place of the block's outputs.
func (r *Result) Codes(place int) filter.Codes { return r.codes[place] }

// CodesIn is Codes for a column of an atom.
func (r *Result) CodesIn(atom, column int) filter.Codes {
	return r.codes[slices.IndexFunc(r.graph.Block.Outputs(), func(e *logical.Expr) bool {
		return e != nil && e.Op == logical.OpColumn && e.Atom == atom && e.Column == column
	})]
}

// Recode replaces those codes by what a table gives for each, and for NULL at its end. They then stand
// for the rows of values.
func (r *Result) Recode(place int, table []int32, values *column.Column) {
	e := r.graph.Block.Select[place]
	r.atoms[e.Atom].input.Recode(e.Column, table)
	r.codes[place] = filter.Codes{Entries: values}
	r.Shape.Reads[slices.Index(r.graph.Reads, hypergraph.Read{Atom: e.Atom, Column: e.Column})].Nullable = false
}
