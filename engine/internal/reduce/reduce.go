// Package reduce shrinks the atoms of a block before it is planned: by their own filters, and by
// semi-joins along the variables that they share. It also gives each variable its codes.
//
// Each variable has a set of the keys that it can still take. An atom publishes its keys by
// intersecting them into that set, and applies the set by dropping its rows that have other keys. Of
// all such steps, the one that tells most for its cost is always taken next. So selective filters come
// first, large tables are reached when there is most to reach them by, and costly string predicates
// see only survivors.
//
// In the clover query, R, S and T each publish their x. Little is left in the set, so each applies it,
// through an index if one is kept. If T is then unique on x, or the query has only MIN and MAX, the
// set says all that T has to say, and T is dropped from the join.
package reduce

import (
	"math"
	"slices"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/catalog"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// Join is a block's data, reduced.
type Join struct {
	// Empty says that a required atom has no rows left. Nothing else may then be asked.
	Empty bool
	Steps []Step // those taken, in order

	session   *catalog.Session
	graph     *hypergraph.Graph
	evaluate  Evaluator
	semiJoins bool
	thorough  bool // reduce to the very end, because then no join is needed
	atoms     []*atom
	members   []*member
	variables []*variable
}

// Step is one thing that reduction did.
type Step struct {
	Atom, Action, Column string
	Rows                 int // that the atom had left
	Took                 time.Duration
}

type atom struct {
	*hypergraph.Atom
	table   *catalog.Table
	before  int // the rows that it had at first
	rows    kernel.Rows
	members []*member
	filters []*predicate // not applied yet
	columns map[int]loaded
	sorted  bool // table is a copy in the order of an index
	dropped bool
	next    *step   // its cheapest step; nil if that has to be worked out again
	rank    float64 // of that step, or a lower bound until it is ranked
	ranked  bool
}

// loaded is a column that is right at least for its atom's rows.
type loaded struct {
	*column.Column
	whole bool
}

type member struct {
	*hypergraph.Member
	atom     *atom
	variable *variable
	keys     []int32 // by row, right for the atom's rows; nil until needed
	// The sizes that the variable's set had when the atom last applied it, and last chose not to.
	// A set only shrinks, so its size tells whether it has changed.
	applied, declined int
	published         bool // since the atom last shrank
	distinct          int
	unique            bool
	keepable          verdict
}

type variable struct {
	*hypergraph.Variable
	members  []*member
	coded    bool
	size     int             // of its domain
	domain   *catalog.Domain // nil if values are their own codes
	anchor   *catalog.Column // whose kept domain that is
	set      *kernel.KeySet  // nil until a member publishes
	filtered bool            // an atom that had shrunk has published
}

const never = -1

// Run reduces the tables of a graph's atoms. Without semiJoins it applies only their own filters.
func Run(session *catalog.Session, graph *hypergraph.Graph, tables []*catalog.Table, semiJoins bool, evaluate Evaluator) *Join {
	largest := 0
	for _, t := range tables {
		largest = max(largest, t.Rows)
	}
	if largest > 32<<10 {
		session.Scope.WakeWorker()
	}
	j := newJoin(session, graph, tables)
	j.evaluate, j.semiJoins, j.thorough = evaluate, semiJoins, semiJoins && graph.Separable()
	for !j.isEmpty() {
		a := j.mostUrgent()
		if a == nil {
			j.finish()
			return j
		}
		session.Scope.Check()
		next, started := a.next, time.Now()
		next.take()
		j.Steps = append(j.Steps, Step{a.Name, next.action, a.Input.Fields()[next.column].Name, a.rows.N, time.Since(started)})
		a.changed()
		j.dropEars()
	}
	j.Empty = true
	return j
}

func newJoin(session *catalog.Session, graph *hypergraph.Graph, tables []*catalog.Table) *Join {
	j := &Join{session: session, graph: graph}
	for i, a := range graph.Atoms {
		j.atoms = append(j.atoms, &atom{Atom: a, table: tables[i], before: tables[i].Rows, rows: kernel.Rows{N: tables[i].Rows},
			filters: predicatesOf(a.Filters), columns: map[int]loaded{}})
	}
	for _, v := range graph.Variables {
		j.variables = append(j.variables, &variable{Variable: v})
	}
	for _, source := range graph.Members {
		m := &member{Member: source, atom: j.atoms[source.Atom.ID], variable: j.variables[source.Variable.ID], applied: never, declined: never}
		j.members, m.atom.members, m.variable.members = append(j.members, m), append(m.atom.members, m), append(m.variable.members, m)
	}
	return j
}

func (j *Join) isEmpty() bool {
	return slices.ContainsFunc(j.atoms, func(a *atom) bool { return a.rows.N == 0 && a.Required() }) ||
		slices.ContainsFunc(j.variables, func(v *variable) bool {
			return v.set != nil && v.set.Count == 0 && slices.ContainsFunc(v.members, (*member).restricted)
		})
}

// mostUrgent returns the atom whose step should come next, or nil.
func (j *Join) mostUrgent() *atom {
	for {
		var chosen *atom
		least := math.Inf(1)
		for _, a := range j.atoms {
			if a.dropped {
				continue
			}
			if a.next == nil {
				next := j.nextStep(a)
				a.next, a.rank, a.ranked = &next, next.cost/mostTelling, false
			}
			if a.rank < least {
				chosen, least = a, a.rank
			}
		}
		if chosen == nil || chosen.ranked {
			return chosen
		}
		chosen.rank, chosen.ranked = chosen.next.rank(chosen), true
	}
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

func (a *atom) whole() bool { return a.rows.N == a.table.Rows && !a.sorted }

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
