package scalar_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/sql"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

var (
	valuesFile = flag.String("values", "testdata/values.tsv", "the expressions and DuckDB's answers")
	braces     = regexp.MustCompile(`\{[^}]*\}`)
)

func TestValuesAgreeWithDuckDB(t *testing.T) {
	for line := range strings.SplitSeq(string(fault.Must(os.ReadFile(*valuesFile))), "\n") {
		if line == "" || line[0] == '#' {
			continue
		}
		expr, want, _ := strings.Cut(line, "\t")
		for columns := range 1 << strings.Count(expr, "{") {
			var got string
			var internal *fault.InternalError
			err := fault.Catch(func() { got = describe(evaluate(expr, columns)) })
			if err != nil && !errors.As(err, &internal) {
				got = "error"
			}
			if got != want {
				t.Errorf("%s with columns %b: got %q (%v), want %q", expr, columns, got, err, want)
				break
			}
		}
	}
}

// evaluate binds an expression, whose operands are columns or parameters by the bits of columns,
// and then gives the columns their values.
func evaluate(expr string, columns int) *logical.Expr {
	var row, args []*logical.Expr
	table := &logical.Scan{Table: "t", Columns: []types.Field{}}
	expr = braces.ReplaceAllStringFunc(expr, func(operand string) string {
		value := evaluate(operand[1:len(operand)-1], 0)
		value = fault.Must(scalar.Cast(value, value.Type))
		if columns>>(len(row)+len(args))&1 == 0 {
			args = append(args, value)
			return fmt.Sprint("$", len(args))
		}
		row = append(row, value)
		table.Columns = append(table.Columns, types.Field{Name: fmt.Sprint("c", len(row)), Type: value.Type})
		return fmt.Sprint("c", len(row))
	})
	catalog := sql.Catalog{
		Table: func(string) (*logical.Scan, error) { return table, nil },
		View:  func(string) *sql.Statement { return nil },
		Names: func() []string { return nil },
	}
	bound := fault.Must(fault.Must(sql.Parse("SELECT "+expr+" FROM t")).Bind(catalog, args))
	return scalar.MustFold(scalar.Substitute(bound.(*logical.Block).Select[0], row...))
}

func describe(e *logical.Expr) string {
	if e.Value.Null {
		return e.Type.String() + "\tNULL"
	}
	return e.Type.String() + "\t" + cmp.Or(fault.Must(scalar.Cast(e, types.Of(types.Text))).Value.String, "(empty)")
}
