package filter_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/engine/internal/advisor"
	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func TestMain(m *testing.M) { st.RunTiny(m) }

// process is a store with its advisor, which builds only when it is waited for.
type process struct {
	t       *testing.T
	store   *storage.Store
	advisor *advisor.Advisor
}

func newProcess(t *testing.T, store *storage.Store) process {
	p := process{t, store, advisor.New(store)}
	p.advisor.Hold()
	t.Cleanup(p.advisor.Close)
	return p
}

// try runs a repeated query.
func (p process) try(options storage.Options, work func(filter.Env)) error {
	return st.Try(p.t, p.store, options, func(v *storage.View) {
		wishes := p.advisor.Begin(true, v.NoIndexes)
		defer wishes.End()
		work(filter.Env{View: v, Wishes: wishes})
	})
}

func (p process) wait() { st.Check(p.t, p.advisor.Wait(p.t.Context())) }

// query is the conditions on an atom, and the columns that are read of it.
type query struct {
	filters  []*logical.Expr
	computed *logical.Expr // among the filters, or nil
	joins    []join
	wanted   []int
}

// join is a semi-join with some rows of the table itself.
type join struct {
	column    int
	rows      kernel.Rows
	nullJoins bool
}

func (g generator) query() (q query) {
	for range g.IntN(3) {
		q.filters = append(q.filters, g.predicate(g.IntN(columnCount), g.IntN(3)))
	}
	if i := g.IntN(5 * columnCount); i < boolColumn {
		q.computed = logical.Predicate(logical.OpNot, logical.Predicate(logical.OpSame, g.column(i), constant(g.data[i].Type, g.value(i))))
		q.filters = append(q.filters, q.computed)
	}
	for _, i := range g.Perm(boolColumn)[:g.IntN(3)] {
		rows := make([]int32, 1+g.IntN(1+g.IntN(30)))
		for n := range rows {
			rows[n] = g.Int32N(int32(len(g.data[i].Values)))
		}
		slices.Sort(rows)
		q.joins = append(q.joins, join{i, kernel.Listed(slices.Compact(rows)), g.IntN(8) == 0})
	}
	q.wanted = g.Perm(columnCount)[:1+g.IntN(3)]
	return q
}

func (q query) naive(data st.Data) (rows []string) {
	for row := range data[0].Values {
		cell := func(i int) types.Value { return data[i].Values[row] }
		fails := func(e *logical.Expr) bool { return evaluate(e, cell) != yes }
		unmatched := func(j join) bool {
			same := func(v types.Value) bool { return columntest.Canonical(v) == columntest.Canonical(cell(j.column)) }
			return cell(j.column).Null && !j.nullJoins || !slices.ContainsFunc(data[j.column].At(j.rows), same)
		}
		if !slices.ContainsFunc(q.filters, fails) && !slices.ContainsFunc(q.joins, unmatched) {
			rows = append(rows, spell(q.wanted, cell))
		}
	}
	slices.Sort(rows)
	return rows
}

// semiJoin encodes a join's column as reduction would.
func (j join) semiJoin(env filter.Env, in *filter.Input) filter.SemiJoin {
	s, c := env.View.Scope, in.Source(j.column)
	values, _ := env.View.Read(c, j.rows)
	all := kernel.Rows{N: j.rows.N}
	encoding, keys, domain := &filter.Encoding{Size: smallRange}, make([]int32, all.N), index.Domain{Anchor: c}
	switch {
	case j.nullJoins:
		encoding.Codes = index.NewCodes(s, values, all, true, keys)
	case j.column <= sortedColumn:
		keys = index.OwnKeys(s, c, values, all)
	case env.View.Has(domain) && domain.Get(env.View).CanEncode():
		encoding = &filter.Encoding{Codes: domain.Get(env.View), Anchor: c, Kept: true}
		encoding.Codes.Encode(s, values, all, keys)
	default:
		encoding = &filter.Encoding{Codes: index.NewCodes(s, values, all, false, keys), Anchor: c}
		env.Wishes.Add(domain, regret)
	}
	if encoding.Codes != nil {
		encoding.Size = encoding.Codes.Size
	}
	key := in.Key(j.column)
	key.Encode(encoding)
	set, _ := kernel.KeysOf(s, keys, all, encoding.Size)
	return filter.SemiJoin{Key: key, Set: set}
}

// regret is so much time that any index which was missed repays.
const regret = 1e9

// run takes the accesses that are offered, in a random order, and counts their methods.
func (q query) run(t *testing.T, r *rand.Rand, env filter.Env, table *storage.Table, methods map[string]int) (rows []string) {
	in := filter.NewInput(env, table, filter.Predicates(q.filters), q.wanted)
	var joins []filter.SemiJoin
	for _, j := range q.joins {
		joins = append(joins, j.semiJoin(env, in))
	}
	for pending := slices.Clone(joins); in.Len() > 0 && (len(pending) > 0 || !in.Filtered()); {
		access := pick(r, in.Accesses(pending)...)
		methods[access.Method]++
		in.Regret(regret)
		if access.Selectivity != nil && r.IntN(2) == 0 && access.Selectivity() > 1 {
			t.Errorf("%s has the selectivity %f", access.Method, access.Selectivity())
		}
		if access.Apply == nil {
			q.compute(env, in)
			continue
		}
		before := in.Len()
		outcome := access.Apply(pick(r, 1, 1, 0.2))
		if !outcome.Declined {
			pending = slices.DeleteFunc(pending, func(s filter.SemiJoin) bool { return slices.Contains(outcome.SemiJoins, s.Key) })
		} else if in.Len() != before {
			t.Errorf("%s was declined, and dropped rows", access.Method)
		}
	}
	if in.Len() == 0 {
		return nil
	}
	for _, s := range joins {
		if own := s.Key.Collect(); own.Rows != in.Len() || kernel.Intersect(env.View.Scope, own.Keys, s.Set).Count != own.Keys.Count {
			t.Errorf("%d of the %d rows that are left have keys, which are %v and not among %v", own.Rows, in.Len(), own.Keys.Keys(), s.Set.Keys())
		}
	}
	values := in.Values(env.View.Scope, q.wanted)
	for row := range values.Rows {
		rows = append(rows, spell(q.wanted, func(i int) types.Value { return values.Columns[slices.Index(q.wanted, i)].Value(row) }))
	}
	slices.Sort(rows)
	return rows
}

func (q query) compute(env filter.Env, in *filter.Input) {
	values := in.Values(env.View.Scope, []int{q.computed.Args[0].Args[0].Column})
	var places []int32
	for place := values.Rows - 1; place >= 0; place-- {
		if evaluate(q.computed, func(int) types.Value { return values.Columns[0].Value(place) }) == yes {
			places = append(places, int32(place))
		}
	}
	in.Computed(places)
}

// Each query runs cold, then again as what it wishes for is built, and then in a process that maps all that.
func TestEveryAccessAgreesWithANaiveEvaluation(t *testing.T) {
	methods := map[string]int{}
	st.Seeds(t, 40, func(t *testing.T, r *rand.Rand) {
		g, dir := generator{r, randomTable(r)}, t.TempDir()
		path, first := g.data.RandomParquet(t, r), newProcess(t, st.NewStoreIn(t, dir))
		table := st.InFile(t, first.store, "t", path)
		if r.IntN(4) == 0 {
			table = st.InMemory(t, first.store, "t", g.data.Arrow())
		}
		check := func(p process, table *storage.Table, q query, options storage.Options, save bool) {
			t.Helper()
			st.Check(t, p.try(options, func(env filter.Env) {
				if diff := cmp.Diff(q.naive(g.data), q.run(t, r, env, table, methods)); diff != "" {
					t.Fatalf("%+v\n(-want +got)\n%s", q, diff)
				}
				if save {
					st.Check(t, env.View.Save(map[string]bool{}))
				}
			}))
		}
		var queries []query
		for range 12 {
			q := g.query()
			queries = append(queries, q)
			if r.IntN(2) == 0 {
				first.store.Clear()
			}
			check(first, table, q, storage.Options{Bare: true}, false)
			check(first, table, q, storage.Options{NoIndexes: true}, false)
			for round := range 5 {
				check(first, table, q, storage.Options{}, round == 4 && len(queries) > 8)
				first.wait()
			}
		}
		later := newProcess(t, st.NewStoreIn(t, dir))
		mapped := st.InFile(t, later.store, "t", path)
		for _, q := range slices.Backward(queries) {
			check(later, mapped, q, storage.Options{}, false)
		}
	})
	for _, method := range []string{"scan", "use index", "look up", "search", "compute"} {
		if methods[method] == 0 && !t.Failed() {
			t.Errorf("no query came to %s: %v", method, methods)
		}
	}
}
