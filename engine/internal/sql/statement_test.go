package sql

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func TestParse(t *testing.T) {
	type summary struct {
		kind                       Kind
		params                     int
		view                       string
		replace, ifExists, analyze bool
	}
	for text, want := range map[string]summary{
		"SELECT $3, '$4';":                         {kind: Query, params: 3},
		"EXPLAIN SELECT $1":                        {kind: Explain, params: 1},
		"explain analyze SELECT 1":                 {kind: Explain, analyze: true},
		"EXPLAIN (ANALYZE false) SELECT 1":         {kind: Explain},
		"CREATE TEMP VIEW MyView AS SELECT 1":      {kind: CreateView, view: "MyView"},
		`CREATE OR REPLACE VIEW "a b" AS SELECT 1`: {kind: CreateView, view: "a b", replace: true},
		"DROP VIEW IF EXISTS MyView":               {kind: DropView, view: "MyView", ifExists: true},
	} {
		s := mustParse(t, text)
		if got := (summary{s.Kind, s.Params, s.View, s.Replace, s.IfExists, s.Analyze}); got != want {
			t.Errorf("%s: got %+v, want %+v", text, got, want)
		}
	}
}

func TestOutputNames(t *testing.T) {
	long := strings.Repeat("é", 40)
	s := newSchema(t, "CREATE VIEW v(First) AS SELECT k, a AS Second FROM r")
	s.add("wide", field(long+"a", types.Int32), field(long+"b", types.Text))
	for text, want := range map[string]string{
		"SELECT NAME, t.K, * FROM t":                                                      "Name|k|k|Name|day",
		`SELECT k AS Key, k KEY, a AS "a ""B""", a AS From FROM r`:                        `Key|KEY|a "B"|From`,
		"SELECT k IS DISTINCT FROM a Differs, (1) One FROM r":                             "Differs|One",
		"SELECT * FROM v, (VALUES (1, 2)) x(Left_), (SELECT 1 z, 2 z)":                    "First|Second|Left_|col1|z|z_1",
		"WITH w(Up) AS (SELECT 1) SELECT * FROM w UNION SELECT 2 AS x":                    "Up",
		"SELECT count(*), COUNT(DISTINCT R.k), max(a)+1 FROM r":                           "count_star()|count(DISTINCT R.k)|(max(a) + 1)",
		"SELECT 1, 'a''b', k::int8, k<>1, k IN (1,2) FROM r":                              "1|'a''b'|CAST(k AS BIGINT)|(k != 1)|(k IN (1, 2))",
		"SELECT (SELECT 1), CASE WHEN true THEN 1 END -- end":                             "(SELECT 1)|CASE WHEN true THEN 1 END",
		"SELECT " + long + "b, 1 AS " + long + "C FROM wide":                              long + "b|" + long + "C",
		"SELECT -1, -(007), -k, +1, k == 1, k ** 2, k // 2 FROM r":                        "-1|-7|(-(k))|(+(1))|(k = 1)|(k ^ 2)|(k // 2)",
		"SELECT name NOT LIKE 'a', trim(name), Coalesce(k, 1), DATE  '2020-01-01' FROM t": "(name !~~ 'a')|trim(name)|COALESCE(k, 1)|DATE  '2020-01-01'",
		"SELECT * EXCLUDE (K) REPLACE (1 AS NAME) FROM t":                                 "NAME|day",
		"SELECT * EXCLUDE list FROM nested":                                               "k",
		"SELECT a, k AS K FROM r UNION BY NAME FROM t":                                    "a|K|Name|day",
		"PIVOT t ON k IN (1, 2 AS Two, NULL) USING max(day)":                              "Name|1|Two|NULL",
		"PIVOT t ON k IN (1), name IN (x, 'X') USING max(day) AS d, count(*)":             "1_x_d|1_x_count_star()|1_X_d_1|1_X_count_star()_1",
		"PIVOT r USING sum(a) GROUP BY K":                                                 "k|sum(a)",
		"UNPIVOT t ON k":                                                                  "Name|day|name_1|value",
		"FROM r UNPIVOT (V FOR N IN (k, a))":                                              "N|V",
		"SELECT count(*) AS n FROM (SELECT * FROM nested)":                                "n",
	} {
		var got []string
		for _, f := range s.mustBind(t, text).Fields() {
			got = append(got, f.Name)
		}
		if got := strings.Join(got, "|"); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestDescribe(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT $1":                                                     "[VARCHAR] [VARCHAR]",
		"SELECT k FROM t WHERE day = ? LIMIT ?":                         "[INTEGER] [DATE BIGINT]",
		"SELECT $d FROM t WHERE k = $n AND day = $D":                    "[DATE] [DATE INTEGER]",
		"SELECT k FROM t WHERE $1 = day AND name LIKE $2 LIMIT $3":      "[INTEGER] [DATE VARCHAR BIGINT]",
		"SELECT b * $1, $2::float FROM s WHERE k IN ($3, 1) AND $4":     "[DOUBLE FLOAT] [DOUBLE FLOAT BIGINT BOOLEAN]",
		"SELECT substr(name, $1) FROM t WHERE $2 IN (SELECT b FROM s)":  "[VARCHAR] [BIGINT DOUBLE]",
		"SELECT CASE WHEN k BETWEEN $1 AND 9 THEN a ELSE $2 END FROM r": "[BIGINT] [INTEGER BIGINT]",
	} {
		result, params, err := mustParse(t, text).Describe(newSchema(t).catalog())
		if got := fmt.Sprint(typesOf(result), params); err != nil || got != want {
			t.Errorf("%s: got %s, %v, want %s", text, got, err, want)
		}
	}
}

func TestArgumentsAreConstants(t *testing.T) {
	r := newSchema(t).mustBind(t, "SELECT * FROM read_parquet($1) LIMIT $2 OFFSET $2 + 1", scalar.Text("*.parquet"), bigint(2))
	sort := r.(*logical.Sort)
	if table := sort.Input.(*logical.Block).Atoms[0].Input.(*logical.Scan).Table; table != "*.parquet" || sort.Limit != 2 || sort.Offset != 3 {
		t.Errorf("got %s with %+v", table, sort)
	}
}

func TestBindingIsConcurrent(t *testing.T) {
	s := newSchema(t, "CREATE VIEW v AS SELECT k, (SELECT count(*) FROM s WHERE s.k < r.k) AS N FROM r")
	statement := mustParse(t, "SELECT n FROM v FULL JOIN t USING (k) WHERE k = $1")
	var group sync.WaitGroup
	for i := range int64(8) {
		group.Go(func() {
			if r, err := statement.Bind(s.catalog(), []*logical.Expr{bigint(i)}); err != nil || r.Fields()[0].Name != "N" {
				t.Errorf("got %v, %v", r, err)
			}
		})
	}
	group.Wait()
}
