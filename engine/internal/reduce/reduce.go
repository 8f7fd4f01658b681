package reduce

import (
	"math"
	"slices"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// Block is what reduction needs of a block, apart from its data. Any number of queries may use it at once.
type Block struct {
	Graph      *hypergraph.Graph
	predicates [][]*filter.Predicate // by atom
	reads      [][]int               // by atom: the columns that generated code may read
	coded      []*Coded              // by place in its outputs; nil if none is
	separable  bool
}

// Prepare returns the block of a graph. Coded is nil, or else says which of its outputs are codes.
func Prepare(graph *hypergraph.Graph, coded []*Coded) *Block {
	b := &Block{Graph: graph, coded: coded, reads: make([][]int, len(graph.Atoms)), separable: graph.Separable()}
	for _, a := range graph.Atoms {
		b.predicates = append(b.predicates, filter.Predicates(a.Filters))
	}
	for _, r := range graph.Reads {
		b.reads[r.Atom] = append(b.reads[r.Atom], r.Column)
	}
	return b
}

// Reducer is the reduction of one block's tables. One goroutine uses it, and it fails by fault.Fail.
type Reducer struct {
	Steps []Step // those taken, in order

	env       filter.Env
	graph     *hypergraph.Graph
	coded     []*Coded
	semiJoins bool
	full      bool // reduce to the very end, because then no join is needed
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

// New returns a reducer that has taken no step. Without semiJoins it applies only each atom's own filters.
func New(env filter.Env, block *Block, tables []*storage.Table, semiJoins bool) *Reducer {
	graph := block.Graph
	r := &Reducer{env: env, graph: graph, coded: block.coded, semiJoins: semiJoins, full: semiJoins && block.separable}
	for i, a := range graph.Atoms {
		r.atoms = append(r.atoms, &atom{Atom: a, input: filter.NewInput(env, tables[i], block.predicates[i], block.reads[i]), before: tables[i].Rows})
	}
	for _, v := range graph.Variables {
		r.variables = append(r.variables, &variable{Variable: v})
	}
	for _, source := range graph.Members {
		a, v := r.atoms[source.Atom.ID], r.variables[source.Variable.ID]
		m := &member{Member: source, atom: a, variable: v, key: a.input.Key(source.Column), applied: never, declined: never}
		r.members, a.members, v.members = append(r.members, m), append(a.members, m), append(v.members, m)
	}
	if slices.ContainsFunc(r.atoms, func(a *atom) bool { return a.before > cost.TaskRows }) {
		env.View.Scope.WakeWorker()
	}
	return r
}

// Computation is a step that takes generated code: an atom's filters that are not filter.IsKernel.
type Computation struct {
	Atom    int
	reducer *Reducer
	started time.Time
}

// Run takes steps until none is left, and then returns nil. It stops early at one that the caller must
// compute, and goes on when it is called again.
func (r *Reducer) Run() *Computation {
	for !r.empty() {
		a := r.mostUrgent()
		if a == nil {
			return nil
		}
		r.env.View.Scope.Check()
		started := time.Now()
		if a.next.take == nil {
			return &Computation{a.ID, r, started}
		}
		r.take(a, started, a.next.take)
	}
	return nil
}

// Values returns some columns at the rows that the atom has left.
func (c *Computation) Values(s *mem.Scope, columns []int) *column.Table {
	return c.reducer.atoms[c.Atom].input.Values(s, columns)
}

// Keep ends the step with the places in Values that pass, in any order.
func (c *Computation) Keep(places []int32) {
	a := c.reducer.atoms[c.Atom]
	c.reducer.take(a, c.started, func() { a.input.Computed(places) })
}

// take runs an atom's next step, and draws the consequences.
func (r *Reducer) take(a *atom, started time.Time, run func()) {
	next, rows := a.next, a.input.Len()
	run()
	took := time.Since(started)
	r.Steps = append(r.Steps, Step{a.Name, next.action, a.Input.Fields()[next.column].Name, a.input.Len(), took})
	// A scan that skips most of its rows costs far less than was feared.
	spent := min(next.cost, float64(took)*float64(r.env.View.Scope.Threads()))
	for _, other := range r.atoms {
		if !other.dropped {
			other.input.Regret(spent)
		}
	}
	if a.input.Len() < rows {
		a.shrunk(next.keeps)
	}
	a.changed()
	r.dropEars()
}

// empty reports whether the join is known to have no rows.
func (r *Reducer) empty() bool {
	return slices.ContainsFunc(r.atoms, func(a *atom) bool { return a.input.Len() == 0 && a.Required() }) ||
		slices.ContainsFunc(r.variables, func(v *variable) bool {
			return v.set != nil && v.set.Count == 0 && slices.ContainsFunc(v.members, (*member).restricted)
		})
}

// mostUrgent returns the atom whose step should come next, or nil. Ranking a step may take a sample, so it
// is done only for those whose best possible rank is the least.
func (r *Reducer) mostUrgent() *atom {
	for {
		var chosen *atom
		least := math.Inf(1)
		for _, a := range r.atoms {
			if a.dropped {
				continue
			}
			if a.next == nil {
				a.next = r.nextStep(a)
				a.rank, a.ranked = a.next.priority/mostTelling, false
			}
			if a.rank < least {
				chosen, least = a, a.rank
			}
		}
		if chosen == nil || chosen.ranked {
			return chosen
		}
		chosen.rankSteps()
	}
}
