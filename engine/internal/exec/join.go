package exec

import (
	"errors"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/lower"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/engine/internal/reduce"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/ir"
)

// want is what the caller of a join will do with its rows.
type want struct {
	limit    int64         // how many may be enough, or noLimit
	coded    bool          // it takes codes for text; see codedBlock
	bound    *reduce.Bound // it wants only the first in an order
	eager    bool          // the block has had its atoms grouped first already
	siblings *siblings     // it is their pass, and wants no join that may have more rows than its atoms
}

// join takes a block through every step but its last pipeline, which the caller runs into a sink.
// It returns nil if there is nothing to run, because the join has no rows.
func (r *Run) join(b *logical.Block, w want) *execution {
	tables, _ := r.inputs(b, noLimit)
	return r.joinTables(b, tables, w)
}

func (r *Run) joinTables(b *logical.Block, tables []*storage.Table, w want) *execution {
	timer := r.View.Clock
	defer timer.Enter(timer.Enter(clock.Reduce))
	if original := b; !w.eager {
		b = r.withScalars(b, tables)
		if r.planned == original {
			r.planned = b
		}
	}
	// Filters are computed ahead only for a join. One that may stop early does without, if it can.
	stops := !b.Grouped && w.limit != noLimit
	v := variant{block: b, ahead: len(b.Atoms) > 1 && !stops, stops: stops}
	if w.coded && w.limit == noLimit {
		v.coded = r.codedPlaces(b, tables)
	}
	if w.siblings != nil {
		v.coded, v.keys = v.coded&w.siblings.keys, true
	}
	data, report := r.prepare(v, tables, w.bound)
	if stops && data != nil && report.program.plan.RepeatsFilter() {
		r.Blocks = r.Blocks[:len(r.Blocks)-1]
		v.ahead = true
		data, report = r.prepare(v, tables, w.bound)
	}
	if data == nil || w.siblings != nil && data.MayExpand() {
		return nil
	}
	x := r.newExecution(data, report)
	if w.limit == noLimit && !w.eager {
		if atoms := x.eagerAtoms(b, report.before); atoms != 0 {
			r.Blocks = slices.DeleteFunc(r.Blocks, func(other *BlockReport) bool { return other == report })
			return r.joinEagerly(b, atoms, w)
		}
	}
	for {
		if r.Generated != nil {
			r.Generated(report.program.forms.unit())
		}
		if b == r.planned {
			return nil
		}
		timer.Enter(clock.Compile)
		x.loaded = r.loadCode(report.program)
		report.native, report.CacheHit = x.loaded.native(), x.loaded.plugin.CacheHit()
		err := fault.Catch(x.start)
		failed, again := errors.AsType[extensionFailed](err)
		if !again {
			fault.Try(err)
			return x
		}
		x = x.without(failed)
	}
}

// prepare reduces a block's tables, and plans the join of any rows that are left.
func (r *Run) prepare(v variant, tables []*storage.Table, bound *reduce.Bound) (*reduce.Result, *BlockReport) {
	r.View.Clock.Enter(clock.Reduce)
	planned, data, report := r.reduce(v, tables, bound)
	if data != nil {
		r.View.Clock.Enter(clock.Plan)
		report.planned, report.program, report.block = planned, r.programNow(planned, data), planned.block
	}
	return data, report
}

// reduce reduces a block's tables, and gives no data if no row is left. It starts again without what has
// let it down: a filter computed ahead, or a file of the cache.
func (r *Run) reduce(v variant, tables []*storage.Table, bound *reduce.Bound) (p *planned, data *reduce.Result, report *BlockReport) {
	for {
		p = r.plannedFor(v)
		reducer := reduce.New(r.Env, p.Block, tables, r.Plan.Reduced)
		if bound != nil {
			reducer.Limit(bound)
		}
		err := fault.Catch(func() {
			for step := reducer.Run(); step != nil; step = reducer.Run() {
				r.computeFilter(p.filters[step.Atom], step)
			}
			data = reducer.Result()
			if data != nil && len(p.Graph.Compared) > 0 {
				measureCompared(r.View.Scope, p.Graph, data)
			}
		})
		switch {
		case errors.Is(err, errFilterFailed):
			v.ahead = false
		case !errors.Is(err, storage.ErrDamaged):
			fault.Try(err)
			if data != nil {
				r.computeFunctions(p.block, data)
			}
			return p, data, r.newReport(p.Graph, tables, reducer)
		}
	}
}

// compile makes the program for a block whose data has a given shape.
func compile(graph *hypergraph.Graph, shape *hypergraph.Shape, settings Settings) *program {
	freeJoin := plan.New(graph, shape, settings.Plan)
	lowered := lower.Lower(freeJoin)
	optimise(lowered, settings.Level, nil)
	divide(lowered.Program, shape)
	return &program{settings.Plan, settings.Level, freeJoin, lowered, newForms(lowered.Program), lowered.Hash(), storedTries(lowered.Program)}
}

func optimise(p *lower.Program, level int, after func(pass string)) {
	if err := ir.Optimise(p.Program, level, after); err != nil {
		panic(err)
	}
}

// variant is a block, and whether the filters that take generated code are computed ahead of its join.
type variant struct {
	block *logical.Block
	ahead bool
	stops bool // at a LIMIT
	coded codedPlaces
	keys  bool // the codes are grouped by, even if not by the block
}

// planned is what a variant keeps from one run to the next.
type planned struct {
	*reduce.Block
	block    codedBlock
	filters  []*computedFilter // by atom
	programs []*program        // the latest few
}

type program struct {
	options plan.Options
	level   int
	plan    *plan.Plan
	lowered *lower.Program
	forms   *forms
	hash    string
	stored  []storedTrie
}

// inputs returns the tables of a block's atoms. None is computed under a condition that is never
// true, so that WHERE 1 = 0 costs nothing and meets no error. An Inner atom may stop at limit
// rows, and whole says that none has.
func (r *Run) inputs(b *logical.Block, limit int64) (tables []*storage.Table, whole bool) {
	never := slices.ContainsFunc(b.Where, func(e *logical.Expr) bool {
		return e.Op == logical.OpConst && (e.Value.Null || e.Value.Int == 0)
	})
	if !never && limit == noLimit {
		r.computeSiblings(b)
	}
	tables, whole = make([]*storage.Table, len(b.Atoms)), true
	for i, atom := range b.Atoms {
		switch {
		case never:
			tables[i] = storage.Intermediate(concat(r.View.Scope, typesOf(atom.Input.Fields()), nil))
		case atom.Role == logical.Inner:
			tables[i] = r.atLeast(atom.Input, limit)
			whole = whole && tables[i] == r.tables[atom.Input]
		default:
			tables[i] = r.table(atom.Input)
		}
	}
	return tables, whole
}

func (q *Query) plannedFor(v variant) *planned {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.blocks == nil {
		q.blocks = map[variant]*planned{}
	}
	if q.blocks[v] == nil {
		isFilter := filter.IsKernel
		if v.ahead {
			isFilter = isComputable
		}
		block := newCodedBlock(v.block, v.coded, v.keys || v.block.Grouped)
		graph := hypergraph.New(block.Block, isFilter)
		graph.Stops = v.stops
		p := &planned{Block: reduce.Prepare(graph, block.coded), block: block}
		for _, atom := range graph.Atoms {
			p.filters = append(p.filters, newComputedFilter(atom))
		}
		q.blocks[v] = p
	}
	return q.blocks[v]
}

func (r *Run) programFor(p *planned, shape *hypergraph.Shape) *program {
	const mostPrograms = 16
	r.mu.Lock()
	defer r.mu.Unlock()
	i := slices.IndexFunc(p.programs, func(known *program) bool {
		return known.options == r.Plan && known.level == r.Level && known.plan.Shape.Equal(shape)
	})
	if i >= 0 {
		return p.programs[i]
	}
	fresh := compile(p.Graph, shape, r.Settings)
	p.programs = append(p.programs[max(len(p.programs)-mostPrograms, 0):], fresh)
	return fresh
}
