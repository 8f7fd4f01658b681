package reduce_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"text/tabwriter"

	"github.com/trefoil-engine/trefoil/engine/internal/advisor"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/plan/plantest"
	"github.com/trefoil-engine/trefoil/engine/internal/reduce"
	"github.com/trefoil-engine/trefoil/engine/internal/sql/sqltest"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

type database struct {
	store  *storage.Store
	tables map[string]*storage.Table
}

func newDatabase(t *testing.T, data map[string]st.Data) database {
	db := database{st.NewStore(t, st.Ample, st.Ample), map[string]*storage.Table{}}
	for name, d := range data {
		db.tables[name] = st.InMemory(t, db.store, name, d.Arrow())
	}
	return db
}

// reduce gives use a reducer of a query's outermost block, which joins only stored tables. Nothing
// that it wishes for is built.
func (db database) reduce(t *testing.T, sql string, semiJoins bool, use func(*reduce.Reducer, *hypergraph.Graph, *storage.View)) {
	t.Helper()
	block := sqltest.Bind(t, sql, db.tables).(*logical.Block)
	var tables []*storage.Table
	for _, a := range block.Atoms {
		tables = append(tables, db.tables[a.Input.(*logical.Scan).Table])
	}
	graph, closed := hypergraph.New(block, func(*logical.Expr) bool { return true }), advisor.New(db.store)
	closed.Close()
	st.Query(t, db.store, func(v *storage.View) {
		wishes := closed.Begin(false, false)
		defer wishes.End()
		use(reduce.New(filter.Env{View: v, Wishes: wishes}, reduce.Prepare(graph, nil), tables, semiJoins), graph, v)
	})
}

// indexAll builds the indexes that a column can have whose values are their own keys.
func (db database) indexAll(t *testing.T) {
	st.Query(t, db.store, func(v *storage.View) {
		for _, table := range db.tables {
			for _, c := range table.Columns {
				if c.Type.ID == types.Int32 {
					v.Get(index.KeySet{Column: c})
					v.Get(index.RowLists(index.Coding{Column: c}))
				}
			}
		}
	})
}

func films() map[string]st.Data {
	const films, people, parts = 20_000, 30_000, 100_000
	column := func(name string, rows, step, modulus int) st.Column {
		return st.Ints(name, types.Int32, rows, func(row int) int64 { return int64(row * step % modulus) })
	}
	sparse := func(name string, rows, step int) st.Column {
		return st.Ints(name, types.Int64, rows, func(row int) int64 { return int64(row*step%films) << 32 })
	}
	return map[string]st.Data{
		"genre":  {column("id", 200, 1, 200), st.Texts("name", 200, func(row int) string { return fmt.Sprint("genre ", row) })},
		"film":   {column("id", films, 1, films), column("genre", films, 7, 200), column("year", films, 3, 101), sparse("code", films, 1)},
		"person": {column("id", people, 1, people), st.Texts("name", people, func(row int) string { return fmt.Sprint("person ", row) })},
		"part":   {column("film", parts, 13, films), column("person", parts, 17, people-1), column("pay", parts, 1, 997), sparse("code", parts, 13)},
	}
}

const credits = "FROM genre g JOIN film f ON f.genre = g.id JOIN part r ON r.film = f.id JOIN person p ON p.id = r.person"

// The golden files have each query's steps with no index, and then with all.
var goldenQueries = map[string]string{
	"selective-first":   "SELECT sum(r.pay) " + credits + " WHERE g.name = 'genre 7'",
	"costly-filter":     "SELECT sum(r.pay) " + credits + " WHERE f.year = 3 AND p.name LIKE '%77%'",
	"only-extremes":     "SELECT min(p.name), max(f.year) " + credits + " WHERE g.name = 'genre 7' AND r.pay < 500",
	"nothing-to-gain":   "SELECT f.year, sum(r.pay) FROM film f JOIN part r ON r.film = f.id WHERE f.year <> 3 GROUP BY 1",
	"empty":             "SELECT sum(r.pay) " + credits + " WHERE g.name = 'none'",
	"sparse-keys":       "SELECT sum(r.pay) FROM film f JOIN part r ON r.code = f.code WHERE f.year = 3",
	"cycle":             "SELECT count(*) FROM part a, part b, part c WHERE a.person = b.film AND b.person = c.film AND c.person = a.film AND a.pay < 10",
	"outer-join":        "SELECT f.id, r.pay FROM film f LEFT JOIN part r ON r.film = f.id AND r.pay < 100 WHERE f.year = 3",
	"semi-and-antijoin": "SELECT f.id FROM film f WHERE EXISTS (SELECT 1 FROM part r WHERE r.film = f.id AND r.pay = 3) AND NOT EXISTS (SELECT 1 FROM genre g WHERE g.id = f.genre AND g.name = 'genre 7')",
}

func TestGoldenSteps(t *testing.T) {
	if cost.Tiny {
		t.Skip("the steps depend on the thresholds")
	}
	data := films()
	for name, sql := range goldenQueries {
		db, text := newDatabase(t, data), new(strings.Builder)
		table := tabwriter.NewWriter(text, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, sql)
		for _, heading := range []string{"with no index", "with indexes"} {
			db.reduce(t, sql, true, func(r *reduce.Reducer, graph *hypergraph.Graph, _ *storage.View) {
				if r.Run() != nil {
					t.Fatalf("%s needs generated code", name)
				}
				fmt.Fprintf(table, "\n%s\n", heading)
				for _, s := range r.Steps {
					fmt.Fprintf(table, "  %s\t%s.%s\t%d\n", s.Action, s.Atom, s.Column, s.Rows)
				}
				fmt.Fprintln(table, "  to join:", toJoin(r, graph))
			})
			db.indexAll(t)
		}
		st.Check(t, table.Flush())
		plantest.Golden(t, name, text.String())
	}
}

func toJoin(r *reduce.Reducer, graph *hypergraph.Graph) string {
	result := r.Result()
	if result == nil {
		return "nothing"
	}
	var atoms []string
	for i, a := range result.Shape.Atoms {
		if !a.Dropped {
			atoms = append(atoms, fmt.Sprint(graph.Atoms[i].Name, " ", r.Rows(i)))
		}
	}
	if !slices.ContainsFunc(result.Shape.Members, func(m hypergraph.MemberShape) bool { return m.Live }) {
		return strings.Join(atoms, ", ") + ", on no variable"
	}
	return strings.Join(atoms, ", ")
}

func TestTheCallerComputesWhatKernelsCannot(t *testing.T) {
	const sql = "SELECT f.year, r.pay FROM film f JOIN part r ON r.film = f.id WHERE f.id % 1000 = 0 AND f.id < 5000"
	for _, semiJoins := range []bool{true, false} {
		newDatabase(t, films()).reduce(t, sql, semiJoins, func(r *reduce.Reducer, _ *hypergraph.Graph, v *storage.View) {
			step := r.Run()
			ids := step.Values(v.Scope, []int{0}).Columns[0]
			var places []int32
			for place := range ids.Len {
				if ids.Int(place)%1000 == 0 {
					places = append(places, int32(place))
				}
			}
			step.Keep(places)
			parts := map[bool]int{true: 25, false: 100_000}[semiJoins]
			if next := r.Run(); next != nil || step.Atom != 0 || ids.Len != 5000 || r.Rows(0) != 5 || r.Rows(1) != parts {
				t.Errorf("of %d rows to compute on, %d and %d are left; steps %v", ids.Len, r.Rows(0), r.Rows(1), r.Steps)
			}
		})
	}
}

// join is atoms with the columns id, a and b, and equalities between the last two.
type join struct {
	data       []st.Data
	equalities [][2][2]int // atom and column, twice
}

// randomJoin returns a tree, and then some equalities more.
func randomJoin(r *rand.Rand, more int) (j join) {
	atoms, keys, shift := 2+r.IntN(4), 10+r.Int64N(150), 40*r.IntN(2)
	for i := range atoms {
		rows := 1 + r.IntN(100)
		key := func(int) int64 {
			if r.IntN(10) == 0 {
				return st.Null
			}
			return r.Int64N(keys) << shift
		}
		j.data = append(j.data, st.Data{st.Ints("id", types.Int32, rows, func(row int) int64 { return int64(row) }),
			st.Ints("a", types.Int64, rows, key), st.Ints("b", types.Int64, rows, key)})
		if i > 0 {
			j.equalities = append(j.equalities, [2][2]int{{r.IntN(i), 1 + r.IntN(2)}, {i, 1}})
		}
	}
	for range more {
		j.equalities = append(j.equalities, [2][2]int{{r.IntN(atoms - 1), 1 + r.IntN(2)}, {atoms - 1, 2}})
	}
	return j
}

// mark notes the rows of each atom that take part in the join, given those of the first few.
func (j join) mark(rows []int, joins []map[int64]bool) {
	if len(rows) == len(j.data) {
		for atom, row := range rows {
			joins[atom][int64(row)] = true
		}
		return
	}
	for row := range j.data[len(rows)][0].Values {
		rows := append(rows, row)
		cell := func(c [2]int) types.Value { return j.data[c[0]][c[1]].Values[rows[c[0]]] }
		fails := func(e [2][2]int) bool { return e[1][0] == len(rows)-1 && (cell(e[0]).Null || cell(e[0]) != cell(e[1])) }
		if !slices.ContainsFunc(j.equalities, fails) {
			j.mark(rows, joins)
		}
	}
}

func TestEveryRowThatJoinsIsKeptAndAFullReductionKeepsNoOther(t *testing.T) {
	st.Seeds(t, 100, func(t *testing.T, r *rand.Rand) {
		full := r.IntN(2) == 0
		j, output := randomJoin(r, 0), "min(t%d.id)"
		if !full {
			j, output = randomJoin(r, r.IntN(2)), "t%d.id"
		}
		var outputs, from, where []string
		data, joins := map[string]st.Data{}, []map[int64]bool{}
		for i, d := range j.data {
			outputs, from, joins = append(outputs, fmt.Sprintf(output, i)), append(from, fmt.Sprint("t", i)), append(joins, map[int64]bool{})
			data[from[i]] = d
		}
		for _, e := range j.equalities {
			where = append(where, fmt.Sprintf("t%d.%s = t%d.%s", e[0][0], j.data[0][e[0][1]].Name, e[1][0], j.data[0][e[1][1]].Name))
		}
		j.mark(nil, joins)
		sql := fmt.Sprintf("SELECT %s FROM %s WHERE %s", strings.Join(outputs, ", "), strings.Join(from, ", "), strings.Join(where, " AND "))
		newDatabase(t, data).reduce(t, sql, true, func(r *reduce.Reducer, _ *hypergraph.Graph, _ *storage.View) {
			r.Run()
			result := r.Result()
			for atom, want := range joins {
				kept, joining := 0, 0
				for ; result != nil && kept < result.Rows(atom).N; kept++ {
					if want[result.Column(atom, 0).Int(int(result.Rows(atom).At(kept)))] {
						joining++
					}
				}
				if joining != len(want) || full && kept != joining {
					t.Errorf("%s\nt%d keeps %d rows, among them %d of the %d that join", sql, atom, kept, joining, len(want))
				}
			}
		})
	})
}
