package reduce

import (
	"cmp"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/catalog"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func (m *member) column() *catalog.Column { return m.atom.table.Columns[m.Column] }

func (m *member) coding() catalog.Coding {
	return catalog.Coding{Column: m.column(), Anchor: m.variable.anchor}
}

// load returns a column of an atom.
func (j *Join) load(a *atom, column int) loaded {
	if a.columns[column].Column == nil {
		data, whole := j.session.LoadRows(a.table.Columns[column], a.rows)
		a.columns[column] = loaded{data, whole}
	}
	return a.columns[column]
}

// code gives a variable its codes when its first member publishes. Every key that can join is among
// that member's, so only they need codes. Integers in a narrow range are their own. Other values get
// theirs from a kept domain if there is to be one, and else from the rows that the member has left.
func (j *Join) code(m *member) {
	v := m.variable
	if v.coded {
		return
	}
	v.coded = true
	if size, narrow := j.ownDomain(m); narrow {
		v.size = size
		return
	}
	if v.anchor = j.anchorFor(v); v.anchor != nil {
		v.domain = j.session.Domain(v.anchor)
	} else {
		m.keys = mem.Scratch[int32](j.session.Scope, m.atom.table.Rows)
		v.domain = catalog.NewDomain(j.session.Scope, j.load(m.atom, m.Column).Column, m.atom.rows, v.NullJoins, m.keys)
	}
	v.size = v.domain.Size
}

// ownDomain returns the size of the domain in which a member's values are their own codes, and
// whether a bitmap of that size is small, or at least small beside the table.
func (j *Join) ownDomain(m *member) (size int, narrow bool) {
	if m.variable.Kind != types.KindInt || m.variable.NullJoins {
		return 0, false
	}
	var statistics *catalog.Statistics
	if m.atom.whole() || j.session.WantsStatistics(m.column().Base()) {
		statistics = j.session.Statistics(m.column().Base())
	} else {
		statistics = catalog.Measure(j.session.Scope, j.load(m.atom, m.Column).Column, m.atom.rows)
	}
	const smallDomain, keysPerRow = 1 << 25, 16
	if statistics.Lo < 0 || statistics.Hi > int64(min(max(smallDomain, keysPerRow*m.atom.table.Rows), kernel.MaxKey)) {
		return 0, false
	}
	return int(max(statistics.Hi, -1)) + 1, true
}

// anchorFor returns the column whose kept domain is to code a variable, or nil. It takes the one
// nearest to being unique, which is likely to be what other queries join these columns to as well.
func (j *Join) anchorFor(v *variable) *catalog.Column {
	var columns []*catalog.Column
	for _, m := range v.members {
		if c := m.column().Base(); m.narrows() && c.Stored() && !v.NullJoins && j.session.WantsDomain(c) {
			columns = append(columns, c)
		}
	}
	if columns == nil {
		return nil
	}
	return slices.MinFunc(columns, func(a, b *catalog.Column) int {
		return cmp.Or(cmp.Compare(j.session.Repetition(a), j.session.Repetition(b)), cmp.Compare(b.Rows, a.Rows))
	})
}

// verdict is a yes or no that is worked out once.
type verdict struct{ known, yes bool }

// mayKeep is keepable, as far as that can be told without reading the column.
func (j *Join) mayKeep(m *member) bool {
	v := m.variable
	return !j.session.NoIndexes && m.column().Stored() && (v.domain == nil || v.anchor != nil)
}

// keepable reports whether the member's coded column is the same for other queries, so that its keys
// and what is built from them can be kept.
func (j *Join) keepable(m *member) bool {
	if !m.keepable.known {
		// An integer far beyond the variable's domain would make the kept structures huge.
		const slack = 8
		m.keepable = verdict{true, j.mayKeep(m) && j.session.WantsKeys(m.coding()) &&
			j.session.DomainSize(m.coding()) <= slack*max(m.variable.size, m.atom.table.Rows, 1<<19)}
	}
	return m.keepable.yes
}

// keptSet reports whether to take the keys of the member's whole column from a kept set.
func (j *Join) keptSet(m *member) bool {
	if !m.variable.coded {
		return j.mayKeep(m) && (j.session.Repeat || j.session.HasSet(m.coding()))
	}
	return j.mayKeep(m) && j.session.WantsSet(m.coding()) && j.keepable(m)
}

// kept reports whether the atom's tries can be kept.
func (j *Join) kept(a *atom) bool {
	return a.whole() && all(a.members, func(m *member) bool { return !m.live() || m.variable.coded && j.keepable(m) })
}

// mustEncode reports whether each row's value would have to be looked up to get its key.
func (j *Join) mustEncode(m *member) bool {
	return m.keys == nil && m.variable.domain != nil && (!j.mayKeep(m) || !j.session.WantsKeys(m.coding()))
}

// keysOf returns the member's keys, by row.
func (j *Join) keysOf(m *member) []int32 {
	a, scope := m.atom, j.session.Scope
	switch domain := m.variable.domain; {
	case m.keys != nil:
	case j.keepable(m):
		m.keys = j.session.Keys(m.coding())
	case domain == nil:
		m.keys = catalog.OwnKeys(scope, m.column(), j.load(a, m.Column).Column, a.rows)
	case m.variable.anchor != nil:
		m.keys = mem.Scratch[int32](scope, a.table.Rows)
		j.session.Encode(m.variable.anchor, j.load(a, m.Column).Column, a.rows, m.keys)
	default:
		m.keys = mem.Scratch[int32](scope, a.table.Rows)
		domain.Encode(scope, j.load(a, m.Column).Column, a.rows, m.keys)
	}
	return m.keys
}
