package sql

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// In each text, ‸ marks where the error must point.
var faults = [][2]string{
	{"SELECT 'é',\n  'ü' ‸'x' FROM", "syntax error"},
	{"‸SELECT $1", "takes 1 argument but was given 0"},
	{"SELECT 'é', 1,\n\t'é', ‸Nme FROM t", `unknown column "Nme"; did you mean "Name"?`},
	{"SELECT ‸t.Dya FROM t", `unknown column "Dya" in "t"; did you mean "day"?`},
	{`SELECT k FROM t WHERE name = ‸"Scorsese"`, "text goes in single quotes"},
	{"SELECT ‸x.* FROM r", `no table in FROM is called "x"`},
	{"SELECT * FROM ‸Nestde", `unknown table "Nestde"; did you mean "nested"?`},
	{"SELECT ‸cuont(*) FROM r", `unknown function "cuont"; did you mean "count"?`},
	{"SELECT ‸k FROM r, r", "ambiguous"},
	{"SELECT ‸list FROM nested", `column "list" has a type that is not supported`},
	{"‸SELECT * FROM nested", `column "list" has a type that is not supported`},
	{"SELECT 1 FROM (SELECT DISTINCT ‸* FROM nested)", `column "list" has a type that is not supported`},
	{"SELECT ‸* FROM r GROUP BY k", `column "a" must be in GROUP BY`},
	{"SELECT (SELECT ‸a FROM s) FROM r GROUP BY k", `column "a" must be in GROUP BY`},
	{"SELECT sum(‸max(a)) FROM r", "not allowed in the argument of an aggregate"},
	{"SELECT ‸count(*) FROM r GROUP BY 1", "not allowed in GROUP BY"},
	{"SELECT * FROM r JOIN s ON ‸max(a) = 1", "not allowed in ON"},
	{"SELECT ‸abs(DISTINCT k) FROM r", "not an aggregate"},
	{"SELECT DISTINCT k FROM r ORDER BY ‸a", "only what is in the select list"},
	{"SELECT k FROM r ORDER BY ‸'k'", "has no effect"},
	{"SELECT name ‸+ day FROM t", "DATE"},
	{"SELECT * FROM (VALUES (1), (‸'x'))", "x"},
	{"SELECT * FROM r ‸RIGHT JOIN (SELECT a) x ON true", "cannot refer to its left side"},
	{"WITH w AS (SELECT 1), ‸W AS (SELECT 2) SELECT 1", "twice"},
	{"CREATE VIEW v AS SELECT * FROM ‸V", "refers to itself"},
	{"CREATE VIEW ‸v AS SELECT $1", "cannot have parameters"},
	{"SELECT INTERVAL ‸'1.5' DAY", "whole number"},
}

// Each of these parses, and would be answered wrongly if a part of it were passed over.
var refusals = [][2]string{
	{"‸CREATE TABLE x AS SELECT 1", "CREATE TABLE"},
	{"‸CREATE VIEW IF NOT EXISTS v AS SELECT 1", "CREATE VIEW IF NOT EXISTS"},
	{"‸DROP TABLE r", "DROP TABLE"},
	{"‸SET threads = 1", "SET or RESET"},
	{"‸COPY r TO 'r.csv'", "COPY"},
	{"‸SHOW TABLES", "SHOW TABLES"},
	{"‸DESCRIBE r", "DESCRIBE"},
	{"SELECT * FROM (‸SUMMARIZE r)", "SUMMARIZE"},
	{"SELECT (WITH RECURSIVE w AS (SELECT k ‸UNION TABLE w) TABLE w) FROM r", "a recursive query that refers to an outer query"},
	{"PIVOT r ON ‸k", "a PIVOT that finds its own values"},
	{"SELECT k FROM r LIMIT ‸(SELECT 1)", "a subquery in LIMIT"},
	{"SELECT * FROM ‸generate_series(1, 2)", "the table function generate_series"},
	{"SELECT * FROM r ‸asof LEFT JOIN s USING (k)", "ASOF JOIN"},
	{"SELECT 'a' SIMILAR TO 'A' ‸ESCAPE 'i'", "SIMILAR TO with ESCAPE"},
	{"SELECT min(k ‸ORDER BY a) FROM r", "ORDER BY inside a call"},
	{"SELECT min(k ‸IGNORE NULLS) FROM r", "IGNORE NULLS or RESPECT NULLS without OVER"},
	{"SELECT ‸mode() WITHIN GROUP (ORDER BY a) FROM r", "WITHIN GROUP"},
	{"SELECT ‸median(a) FROM r", "the function median"},
	{"SELECT ‸name.lower() FROM t", "a call after a dot"},
	{"SELECT ‸current_user", "CURRENT_USER"},
	{"SELECT abs(‸x => 1)", "a named argument"},
	{"SELECT abs(‸lambda x: 1)", "a lambda"},
	{"SELECT name‸[1] FROM t", "a subscript"},
	{"SELECT name‸[1:] FROM t", "a slice"},
	{"SELECT (name).‸a FROM t", "a field of a value"},
	{"SELECT name ‸->> 'a' FROM t", "the operator ->>"},
	{"SELECT ‸(1, 2)", "a row as a value"},
	{"SELECT ‸[1, 2]", "a list or ARRAY"},
	{"SELECT ‸{'a': 1}", "a struct"},
	{"SELECT ‸MAP {1: 2}", "a map"},
	{"SELECT 1::‸int[]", "a list type"},
	{"SELECT 1::‸struct(a int)", "a struct type"},
	{"SELECT ‸INTERVAL (k) DAY FROM r", "an INTERVAL of an expression"},
	{"SELECT 1 ‸= ANY ('{1}')", "IN, ANY or ALL over a list value"},
}

func checkFault(t *testing.T, marked, message string) {
	t.Helper()
	before, after, _ := strings.Cut(marked, "‸")
	lines := strings.Split(before, "\n")
	want := fmt.Sprintf("line %d, column %d: ", len(lines), len([]rune(lines[len(lines)-1]))+1)
	_, err := newSchema(t).bind(before + after)
	if e, ok := errors.AsType[*Error](err); !ok || !strings.HasPrefix(e.Error(), want) || !strings.Contains(e.Message, message) {
		t.Errorf("%s\n got %v\nwant %s... %s", marked, err, want, message)
	}
}

func TestFaultsHavePositions(t *testing.T) {
	for _, c := range faults {
		checkFault(t, c[0], c[1])
	}
}

func TestRefusalsNameTheFeature(t *testing.T) {
	for _, c := range refusals {
		checkFault(t, c[0], c[1]+" is not supported")
	}
}

func TestHintsDoNotMislead(t *testing.T) {
	for _, text := range []string{
		"SELECT median(a) FROM r", "SELECT mode(a) FROM r", "SELECT lag(a) FROM r", "SELECT last(a) FROM r", "SELECT asinh(1)",
		"SELECT date(day) FROM t", "SELECT to_char(1)", "SELECT z FROM r", "SELECT * FROM read_csv('x')",
	} {
		if _, err := newSchema(t).bind(text); err == nil || strings.Contains(err.Error(), "did you mean") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestAbsentFunctionsAreAbsent(t *testing.T) {
	for _, name := range absentFunctions {
		if isFunction(name) {
			t.Errorf("%s exists now: take it off the list", name)
		}
	}
}

func TestCatalogErrorsPassThrough(t *testing.T) {
	damaged := errors.New("damaged")
	c := newSchema(t, "CREATE VIEW v AS SELECT * FROM r").catalog()
	c.Table = func(string) (*logical.Scan, error) { return nil, damaged }
	if _, err := mustParse(t, "SELECT * FROM v").Bind(c, nil); !errors.Is(err, damaged) {
		t.Errorf("got %v", err)
	}
}
