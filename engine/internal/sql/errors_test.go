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
	{"‸", "there is no statement"},
	{"SELECT 1; ‸SELECT 2", "only one statement"},
	{"SELECT 'é',\n  'ü' ‸'x' FROM", "syntax error"},
	{"SELECT 1 +‸ ", "syntax error at end of input"},
	{"SELECT ‸'open", "unterminated"},
	{"SELECT 1‸\x00 + 1", "NUL byte"},
	{"SELECT '‸\xff'", "UTF-8"},
	{"SELECT ‸$0", "numbered from $1"},
	{"‸SELECT $1", "takes 1 argument but was given 0"},
	{"SELECT * FROM r WHERE k = ‸?", "parameters are written $1"},
	{"SELECT * FROM r WHERE k = ‸? AND a = 1", "parameters are written $1"},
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
	{"‸UPDATE r SET k = 1", "UPDATE"},
	{"‸CREATE TABLE x (k int)", "CREATE TABLE"},
	{"‸DROP TABLE r", "DROP TABLE"},
	{"DROP VIEW ‸v, w", "dropping several views at once"},
	{"DROP VIEW v ‸CASCADE", "CASCADE"},
	{"CREATE VIEW v AS SELECT 1 WITH ‸CHECK OPTION", "WITH CHECK OPTION"},
	{"EXPLAIN (‸FORMAT json) SELECT 1", "the EXPLAIN option FORMAT"},
	{"‸EXPLAIN DELETE FROM r", "EXPLAIN of anything but a query"},
	{"WITH ‸w AS (DELETE FROM r) SELECT 1", "a write in WITH"},
	{"SELECT k ‸INTO x FROM r", "SELECT INTO"},
	{"SELECT k FROM r ‸FOR UPDATE", "FOR UPDATE or FOR SHARE"},
	{"SELECT k FROM r ‸WINDOW w AS ()", "WINDOW"},
	{"SELECT k FROM r ORDER BY k FETCH FIRST 1 ROW WITH ‸TIES", "WITH TIES"},
	{"SELECT DISTINCT ON (‸k) a FROM r", "DISTINCT ON"},
	{"SELECT k FROM r GROUP BY ‸ROLLUP (k)", "grouping by ROLLUP, CUBE, GROUPING SETS or ()"},
	{"SELECT k FROM r ORDER BY k USING ‸>", "ORDER BY with USING"},
	{"SELECT k FROM r LIMIT ‸(SELECT 1)", "a subquery in LIMIT"},
	{"SELECT * FROM ‸main.r", "a schema name"},
	{"SELECT * FROM ONLY ‸r", "ONLY"},
	{"SELECT * FROM r TABLESAMPLE ‸system (1)", "TABLESAMPLE"},
	{"SELECT * FROM ‸generate_series(1, 2)", "the table function generate_series"},
	{"SELECT * FROM read_parquet('x') WITH ‸ORDINALITY", "WITH ORDINALITY"},
	{"SELECT * FROM r JOIN s ‸USING (k) AS u", "an alias for USING"},
	{"SELECT * FROM r ‸ANTI JOIN s USING (k)", "ANTI JOIN"},
	{"SELECT * FROM r ‸asof LEFT JOIN s USING (k)", "ASOF JOIN"},
	{"SELECT 'a' SIMILAR TO 'A' ‸ESCAPE 'i'", "SIMILAR TO with ESCAPE"},
	{"SELECT ‸row_number() OVER () FROM r", "a window function (OVER)"},
	{"SELECT min(k ‸ORDER BY a) FROM r", "ORDER BY inside a call"},
	{"SELECT ‸mode() WITHIN GROUP (ORDER BY a) FROM r", "WITHIN GROUP"},
	{"SELECT abs(‸x => 1)", "a named argument"},
	{"SELECT name ‸COLLATE nocase FROM t", "COLLATE"},
	{"SELECT ‸name[1] FROM t", "a subscript or a field of a value"},
	{"SELECT ‸(1, 2)", "a row as a value"},
	{"SELECT 1::‸int[]", "an array type"},
	{"SELECT 1 ‸= ANY ('{1}')", "ANY or ALL over an array"},
	{"SELECT ‸x'ff'", "a bit string"},
	{"SELECT INTERVAL '1' ‸DAY TO HOUR", "an INTERVAL with a range of units"},
	{"SELECT ‸GROUPING(k) FROM r GROUP BY k", "GROUPING"},
	{"SELECT (SELECT b FROM s WHERE s.k = r.k LIMIT ‸2) FROM r", "in a correlated subquery, other than LIMIT 1 of one column,"},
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

func TestCatalogErrorsPassThrough(t *testing.T) {
	damaged := errors.New("damaged")
	c := newSchema(t, "CREATE VIEW v AS SELECT * FROM r").catalog()
	c.Table = func(string) (*logical.Scan, error) { return nil, damaged }
	if _, err := mustParse(t, "SELECT * FROM v").Bind(c, nil); !errors.Is(err, damaged) {
		t.Errorf("got %v", err)
	}
}
