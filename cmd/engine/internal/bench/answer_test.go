package bench

import (
	"fmt"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// answerOf takes rows such as "1,a,b,0.5,2" with a space between them, and NULL as "-". Each row is a slice of a longer record.
func answerOf(t *testing.T, sql, rows string) *answer {
	t.Helper()
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "n", Type: arrow.PrimitiveTypes.Int64},
		{Name: "s", Type: arrow.BinaryTypes.String}, {Name: "t", Type: arrow.BinaryTypes.String},
		{Name: "x", Type: arrow.PrimitiveTypes.Float64}, {Name: "y", Type: arrow.PrimitiveTypes.Float64},
	}, nil)
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	for row := range strings.FieldsSeq(rows) {
		for i, value := range strings.Split(row, ",") {
			if value == "-" {
				builder.Field(i).AppendNull()
			} else if err := builder.Field(i).AppendValueFromString(value); err != nil {
				t.Fatal(err)
			}
		}
	}
	whole := builder.NewRecord()
	var records []arrow.Record
	for row := range whole.NumRows() {
		records = append(records, whole.NewSlice(row, row+1))
	}
	return newAnswer(sql, schema, records)
}

func TestAnswersDiffer(t *testing.T) {
	for _, c := range []struct{ name, order, a, b, want string }{
		{"a bag has no order", "", "1,a,b,1,1 2,a,b,1,1", "2,a,b,1,1 1,a,b,1,1", ""},
		{"a bag counts", "", "1,a,b,1,1 1,a,b,1,1 2,a,b,1,1", "1,a,b,1,1 2,a,b,1,1 2,a,b,1,1", "other values"},
		{"a row is missing", "", "1,a,b,1,1", "", "0 rows instead of 1"},
		{"integers are exact", "", "9007199254740992,a,b,1,1", "9007199254740993,a,b,1,1", "other values"},
		{"NULL is not zero", "", "0,a,b,1,1", "-,a,b,1,1", "other values"},
		{"NULL is not empty", "", "0,,b,1,1", "0,-,b,1,1", "other values"},
		{"NULL floats keep their place", "", "0,a,b,-,1", "0,a,b,1,-", "other values"},
		{"text keeps its column", "", "0,ab,c,1,1", "0,a,bc,1,1", "other values"},
		{"floats may round", "", "0,a,b,1e20,NaN", "0,a,b,1.0000000001e20,NaN", ""},
		{"but no more", "", "0,a,b,1,1", "0,a,b,1.00000001,1", "other values"},
		{"infinity is near nothing", "", "0,a,b,Inf,1", "0,a,b,1e308,1", "other values"},
		{"rounding may swap rows", "", "0,a,b,1,5 0,a,b,1.0000000001,7", "0,a,b,1.0000000001,5 0,a,b,1,7", ""},
		{"order counts", "ORDER BY n", "1,a,b,1,1 2,a,b,1,1", "2,a,b,1,1 1,a,b,1,1", "another order, from row 1"},
		{"ties are free", "ORDER BY n", "1,a,b,1,1 1,c,b,1,1", "1,c,b,1,1 1,a,b,1,1", ""},
		{"an expression orders whole rows", "ORDER BY -n", "1,a,b,1,1 2,a,b,1,1", "2,a,b,1,1 1,a,b,1,1", "another order"},
	} {
		sql := "SELECT * FROM t " + c.order
		got := answerOf(t, sql, c.a).differ(answerOf(t, sql, c.b))
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestSortKeys(t *testing.T) {
	for sql, want := range map[string]string{
		`SELECT a, b FROM t`: "[] false",
		`SELECT a, b FROM t ORDER BY B DESC NULLS FIRST, 1 LIMIT 3;`: "[1 0] true",
		`SELECT a, b FROM t order /* c */ by "a"; -- end`:            "[0] true",
		`(SELECT a, b FROM t ORDER BY b);`:                           "[1] true",
		`(SELECT 1, 2) UNION ALL (SELECT a, b FROM t ORDER BY b)`:    "[] false",
		`SELECT a, b FROM (SELECT * FROM t ORDER BY a) u`:            "[] false",
		`SELECT 'it''s order by a', "order by" FROM t -- order by a`: "[] false",
		`SELECT ')', t.order FROM t ORDER BY a`:                      "[0] true",
		`SELECT a, b FROM t ORDER BY a + b`:                          "[] true",
		`SELECT a, b FROM t ORDER BY a, t.c`:                         "[] true",
	} {
		if got := fmt.Sprint(sortKeys(sql, []string{"a", "b"})); got != want {
			t.Errorf("%s: got %s, want %s", sql, got, want)
		}
	}
}
