package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine"
)

// sales writes tables that are large enough for indexes, sorted copies and dictionaries to be kept.
func sales(t *testing.T, d dice, dir string) {
	e := open(t, engine.Options{Settings: interpreted})
	ints(t, e, "t", "n a b c", 24_000, func(i int) []int64 {
		return []int64{int64(i), d.Int64N(1 + d.Int64N(6000)), d.Int64N(50), d.Int64N(1000)}
	})
	for part := range 3 {
		writeParquet(t, e, fmt.Sprintf("%s/sale/%d.parquet", dir, part), fmt.Sprintf(`SELECT nullif(a, 7)::INT AS item, a * 1000000007 AS code,
			nullif(b, 3) AS shop, c::INT AS price, 'note ' || nullif(c %% 90, 5) AS note FROM t WHERE n // 8000 = %d`, part))
	}
	writeParquet(t, e, dir+"/item.parquet", `SELECT n::INT AS id, n * 1000000007 AS code, nullif(b, 9)::INT AS kind, 'name ' || a AS name FROM t WHERE n < 5000`)
	writeParquet(t, e, dir+"/tag.parquet", `SELECT (n * 7 % 5500)::INT AS item, 'tag ' || b AS word, c AS weight FROM t WHERE n < 12000`)
	writeParquet(t, e, dir+"/shop.parquet", `SELECT n AS id, 'town ' || n % 9 AS town FROM t WHERE n < 45`)
}

func (d dice) salesQuery() string {
	from := "sale s JOIN item i ON " + pick(d, "s.item = i.id", "s.code = i.code")
	groups := []string{"s.shop", "s.note", "i.kind"}
	values := []string{"count(*)", "sum(s.price)", "min(s.note)", "max(i.name)", "min(s.code)", "count(s.shop)"}
	filters := []string{"i.kind < 8", "i.kind = 4", "i.kind IS NULL", "i.name LIKE 'name 1%'", "s.note IN ('note 1', 'note 44', 'x')",
		"s.note LIKE '%7%'", "s.note NOT LIKE 'note 2%'", "(s.note IS NULL OR s.note > 'note 8')", "s.price BETWEEN 100 AND 300", "s.shop <> 4"}
	if d.oneIn(2) {
		from += pick(d, " JOIN", " JOIN", " LEFT JOIN") + " tag t ON t.item = i.id"
		values, filters = append(values, "sum(t.weight)", "max(t.word)"), append(filters, "t.word = 'tag 3'", "t.weight < 150")
	}
	if d.oneIn(2) {
		from += " JOIN shop p ON p.id = s.shop"
		groups, filters = append(groups, "p.town"), append(filters, "p.town = 'town 2'", "p.id < 7")
	}
	where := []string{"true"}
	for range d.IntN(4) {
		where = append(where, pick(d, filters...))
	}
	rest := fmt.Sprintf("%s, %s FROM %s WHERE %s", pick(d, values...), pick(d, values...), from, strings.Join(where, " AND "))
	if d.oneIn(3) {
		return fmt.Sprintf("SELECT %s, %s GROUP BY 1", pick(d, groups...), rest)
	}
	return "SELECT " + rest
}

func expectInAnyOrder(t *testing.T, e *engine.Engine, sql string, want []string) engine.Stats {
	t.Helper()
	got, stats, err := answer(t.Context(), e, sql)
	if err != nil || !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		t.Fatalf("%s\ngave %v, %v\nwant %v", sql, got, err, want)
	}
	return stats
}

// TestWhatIsKeptChangesNoAnswer holds an engine that warms up to one that keeps nothing and does not
// reduce, which TestRandomJoins holds to nested loops.
func TestWhatIsKeptChangesNoAnswer(t *testing.T) {
	t.Parallel()
	d, dir := dice{rand.New(rand.NewPCG(11, 0))}, t.TempDir()
	sales(t, d, dir)
	warm, used := openDir(t, dir, engine.Options{}), 0
	for range 20 * *propertySeeds {
		sql := d.salesQuery()
		plain := must(openDir(t, dir, engine.Options{}).With(engine.Settings{Backend: engine.BackendYaegi, NoReduce: true, NoIndexes: true}))(t)
		want, _, err := answer(t.Context(), plain, sql)
		check(t, err)
		for _, e := range []*engine.Engine{openDir(t, dir, engine.Options{}), warm, warm, warm} {
			used += len(expectInAnyOrder(t, e, sql, want).IndexesUsed)
			if e == warm {
				check(t, e.Wait(t.Context()))
			}
		}
	}
	if used == 0 {
		t.Error("no query used an index")
	}
}
