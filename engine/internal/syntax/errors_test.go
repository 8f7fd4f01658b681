package syntax

import (
	"strings"
	"testing"
)

// In each text, ‸ marks where the error must point.
var faults = [][2]string{
	{"‸", "there is no statement"},
	{"SELECT 1; ‸SELECT 2", "only one statement"},
	{"SELECT 1‸\x00 + 1", "NUL byte"},
	{"SELECT '‸\xff'", "UTF-8"},
	{"‸SELCT 1", `syntax error at "SELCT": expected a query, such as SELECT`},
	{"SELECT 1 +‸ -- nothing", "syntax error at end of input: expected an expression"},
	{"SELECT ‸FROM r", "expected an expression"},
	{"SELECT a,‸, b", "expected an expression"},
	{"SELECT 1 FROM r WHERE a AND‸", "expected an expression"},
	{"SELECT 1 FROM r WHERE a ‸b", "expected the end of the statement"},
	{"SELECT 1 FORM ‸r", `expected the end of the statement; "FORM" was read as an alias`},
	{"SELECT 1 FROM r WHER ‸a = 1", `"WHER" was read as an alias`},
	{"SELECT 1 FROM ‸order", "expected a table, not a reserved word"},
	{"SELECT 1 FROM r JOIN s ‸WHERE true", "expected ON or USING"},
	{"SELECT 1 FROM r LEFT ‸s", "expected JOIN"},
	{"SELECT 1 FROM r GROUP ‸k", "expected BY"},
	{"SELECT f(1 ‸2)", `expected "," or ")"`},
	{"SELECT (SELECT 1‸", `expected ")"`},
	{"SELECT CASE WHEN a ‸b END", "expected THEN"},
	{"SELECT CASE WHEN a THEN b ‸FROM r", "expected WHEN, ELSE or END"},
	{"SELECT a IS ‸1", "expected NULL, TRUE, FALSE, UNKNOWN or DISTINCT"},
	{"SELECT a < b ‸< c", "expected AND or OR between two comparisons"},
	{"SELECT a::decimal(‸b)", "expected a whole number"},
	{"SELECT INTERVAL 3 ‸dais", "expected a unit of time"},
	{"SELECT ‸1st", "expected a number"},
	{"SELECT ‸1__0", "expected a number"},
	{"SELECT ‸'open", "unterminated string"},
	{"SELECT ‸$a$open$b$", "unterminated string"},
	{`SELECT ‸"open`, "unterminated name"},
	{"SELECT 1 ‸/* /* */", "unterminated comment"},
	{`SELECT ‸""`, "cannot be empty"},
	{`SELECT ‸E'\xff'`, "invalid UTF-8"},
	{`SELECT ‸E'\0'`, "NUL byte"},
	{`SELECT ‸E'\u12'`, "4 hexadecimal digits"},
	{`SELECT ‸E'\ud83dx'`, "no character"},
	{"SELECT ‸$0", "numbered from $1"},
	{"SELECT $a, ‸?", "both named and numbered"},
	{"SELECT $1, ‸$a", "both named and numbered"},
	{"(SELECT 1 LIMIT 1) ‸LIMIT 2", "two LIMIT clauses"},
	{"(SELECT 1 ORDER BY 1) ‸ORDER BY 1", "two ORDER BY clauses"},
	{"WITH a AS (TABLE r) (‸WITH b AS (TABLE r) TABLE b)", "two WITH clauses"},
	{"SELECT f() OVER (‸ROWS 1 FOLLOWING)", "ends before it starts"},
	{"SELECT f() OVER (‸ROWS UNBOUNDED FOLLOWING)", "cannot start"},
}

var refusals = [][2]string{
	{"‸UPDATE r SET k = 1", "UPDATE"},
	{"WITH w AS (TABLE r) ‸INSERT INTO r TABLE w", "INSERT"},
	{"‸BEGIN", "BEGIN"},
	{"‸ALTER TABLE r", "ALTER TABLE"},
	{"‸CREATE MATERIALIZED VIEW v AS TABLE r", "CREATE MATERIALIZED VIEW"},
	{"‸CREATE TABLE x (k int)", "CREATE TABLE with column types"},
	{"‸DROP INDEX i", "DROP INDEX"},
	{"DROP VIEW ‸v, w", "dropping several views at once"},
	{"DROP VIEW v ‸CASCADE", "CASCADE"},
	{"CREATE VIEW v AS SELECT 1 WITH ‸CHECK OPTION", "WITH CHECK OPTION"},
	{"COPY r ‸FROM 'x'", "COPY FROM"},
	{"EXPLAIN (‸FORMAT json) SELECT 1", "the EXPLAIN option FORMAT"},
	{"‸EXPLAIN DELETE FROM r", "EXPLAIN of anything but a query"},
	{"WITH ‸w AS (DELETE FROM r) SELECT 1", "a write in WITH"},
	{"SELECT k ‸INTO x FROM r", "SELECT INTO"},
	{"SELECT k FROM r ‸FOR UPDATE", "FOR UPDATE or FOR SHARE"},
	{"SELECT k FROM r ORDER BY k USING ‸>", "ORDER BY with USING"},
	{"SELECT k FROM r LIMIT 5‸%", "a LIMIT in percent"},
	{"SELECT * ‸RENAME k AS j FROM r", "* RENAME"},
	{"SELECT * FROM ONLY ‸r", "ONLY"},
	{"SELECT * FROM r TABLESAMPLE ‸system (1)", "TABLESAMPLE"},
	{"SELECT * FROM r ‸USING SAMPLE 1", "USING SAMPLE"},
	{"SELECT * FROM read_parquet('x') WITH ‸ORDINALITY", "WITH ORDINALITY"},
	{"SELECT * FROM r JOIN s ‸USING (k) AS u", "an alias for USING"},
	{"SELECT * FROM r ‸POSITIONAL JOIN s", "POSITIONAL JOIN"},
	{"SELECT name ‸COLLATE nocase FROM t", "COLLATE"},
	{"SELECT ‸x'ff'", "a bit string"},
	{"SELECT 'a'.‸upper()", "a call after a dot"},
	{"SELECT a ‸IS JSON", "IS JSON"},
	{"SELECT ‸xmlelement(name a)", "XMLELEMENT"},
	{"SELECT INTERVAL '1' ‸DAY TO HOUR", "an INTERVAL with a range of units"},
}

func checkFault(t *testing.T, marked, message string) {
	t.Helper()
	before, after, _ := strings.Cut(marked, "‸")
	if _, err := Parse(before + after); err == nil || int(err.Pos) != len(before) || !strings.Contains(err.Message, message) {
		t.Errorf("%s\n got %v\nwant byte %d: %s", marked, err, len(before), message)
	}
}

func TestFaultsSayWhereAndWhat(t *testing.T) {
	for _, c := range faults {
		checkFault(t, c[0], c[1])
	}
}

func TestRefusalsNameTheFeature(t *testing.T) {
	for _, c := range refusals {
		checkFault(t, c[0], c[1]+" is not supported")
	}
}
