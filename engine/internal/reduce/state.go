package reduce

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// atom is an atom of the graph, as far as it has been reduced.
type atom struct {
	*hypergraph.Atom
	input   *filter.Input
	before  int // the rows that it had at first
	members []*member
	dropped bool
	bound   *Bound // that it has yet to apply
	// identified says that each group of the block has at most one of its rows. It is set at the end.
	identified bool

	next   *step   // its most urgent step; nil if that has to be worked out again
	rivals []*step // those that read a file, and so are all worth ranking
	rank   float64 // of the next step, or a lower bound until it is ranked
	ranked bool
}

// member is an atom's column in a variable.
type member struct {
	*hypergraph.Member
	atom     *atom
	variable *variable
	key      *filter.Key
	// The sizes that the variable's set had when the atom last applied it, and last chose not to.
	// A set only shrinks, so its size tells whether it has changed.
	applied, declined int
	published         bool // since the atom last shrank
	distinct          int  // its keys, when it last published
	unique            bool
}

// never stands for the size of a set that has not been applied or declined.
const never = -1

// variable is a variable of the graph, with the keys that it can still take.
type variable struct {
	*hypergraph.Variable
	members  []*member
	encoding *filter.Encoding // nil until a member publishes
	set      *kernel.KeySet   // nil until a member that narrows it does
	filtered bool             // an atom that had shrunk has published
}

// changed makes the atom and its neighbours work out their next steps again.
func (a *atom) changed() {
	a.next = nil
	for _, m := range a.members {
		for _, other := range m.variable.members {
			other.atom.next = nil
		}
	}
}

// shrunk notes that the atom has lost rows, so that it may have fewer keys than it has published. That
// does not hold for a member whose set was all that it applied: it has just the keys of that set.
func (a *atom) shrunk(alone *member) {
	for _, m := range a.members {
		m.published = m.published && m == alone && m.narrows()
		if m.published {
			m.distinct = m.variable.set.Count
		}
	}
}

// unfiltered reports whether the atom has all its rows, and no filter of its own.
func (a *atom) unfiltered() bool { return a.input.Whole() && len(a.Filters) == 0 && a.input.Filtered() }

// indexed reports whether the atom is whole and its keys are kept, so that its tries can be too.
func (a *atom) indexed() bool {
	return a.input.Whole() && all(a.members, func(m *member) bool {
		_, kept := m.key.Coding()
		return kept || !m.live()
	})
}

// live reports whether the member still joins its atom to another.
func (m *member) live() bool {
	return !m.atom.dropped && m.hasOther(func(*member) bool { return true })
}

// hasOther reports whether a test holds for the variable's member in another atom that is not dropped.
func (m *member) hasOther(test func(*member) bool) bool {
	return slices.ContainsFunc(m.variable.members, func(other *member) bool { return other != m && !other.atom.dropped && test(other) })
}

func (m *member) inner() bool { return m.atom.Role == logical.Inner }

// narrows reports whether the variable can take only keys that the member has. An outer or anti
// join's inner side never does that, and a semi join does not to a row that may be padding.
func (m *member) narrows() bool {
	return !m.Probed || m.atom.Semi && slices.ContainsFunc(m.variable.members, (*member).inner)
}

// restricted reports whether the member's atom is required, and must find its key in another.
func (m *member) restricted() bool {
	return m.inner() && slices.ContainsFunc(m.variable.members, func(other *member) bool { return other != m && other.narrows() })
}

// consistent reports whether all the atom's rows are known to have a key of the variable's set.
func (m *member) consistent() bool { return m.variable.set != nil && m.applied == m.variable.set.Count }

// isLeaf reports whether the member's atom has said all that it has to say to others.
func (m *member) isLeaf() bool {
	return m.published && m.atom.input.Filtered() && all(m.atom.members, func(other *member) bool { return other == m || !other.live() })
}

func all[T any](items []T, test func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !test(item) })
}
