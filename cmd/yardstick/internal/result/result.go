// Package result reads and compares the lines that `--format json` writes.
package result

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
)

// Result is one line of `--format json`.
type Result struct {
	Columns []string `json:"columns,omitempty"`
	Rows    [][]any  `json:"rows"`
	Error   string   `json:"error,omitempty"`
}

// Refusal is the error in a well-formed answer, as opposed to a crash or silence.
type Refusal string

func (r Refusal) Error() string { return fmt.Sprintf("%.400s", string(r)) }

// Parse keeps numbers as they were written.
func Parse(line []byte) (Result, error) {
	var r Result
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.UseNumber()
	if err := decoder.Decode(&r); err != nil {
		return r, fmt.Errorf("not a JSON result: %.80q", line)
	}
	if r.Error != "" {
		return r, Refusal(r.Error)
	}
	return r, nil
}

// Rules say how two results are compared. Integers and text must always be equal.
type Rules struct {
	Ordered bool // otherwise the rows are a bag
	Exact   bool // otherwise other numbers may differ by a relative 1e-9
}

// Difference describes the first way in which got is not want, or is nil. It may sort the rows of both.
func (r Rules) Difference(got, want Result) error {
	if len(got.Columns) != len(want.Columns) || len(got.Rows) != len(want.Rows) {
		return fmt.Errorf("%d rows of %d columns, want %d of %d", len(got.Rows), len(got.Columns), len(want.Rows), len(want.Columns))
	}
	if r.Ordered {
		return r.rowByRow(got, want)
	}
	// Any pairing of equal rows will do. Closeness is not transitive, so sorting by it can fail to find
	// one; so can the exact order, when close floats come before the column that tells their rows apart.
	var err error
	for _, order := range []Rules{{Exact: true}, r} {
		slices.SortFunc(got.Rows, order.compareRows)
		slices.SortFunc(want.Rows, order.compareRows)
		if err = r.rowByRow(got, want); err == nil {
			break
		}
	}
	return err
}

func (r Rules) rowByRow(got, want Result) error {
	for i := range want.Rows {
		if r.compareRows(got.Rows[i], want.Rows[i]) != 0 {
			return fmt.Errorf("row %d is %.120s, want %.120s", i+1, fmt.Sprint(got.Rows[i]), fmt.Sprint(want.Rows[i]))
		}
	}
	return nil
}

func (r Rules) compareRows(a, b []any) int { return slices.CompareFunc(a, b, r.compareValues) }

func (r Rules) compareValues(a, b any) int {
	x, xIsNumber := a.(json.Number)
	y, yIsNumber := b.(json.Number)
	if !xIsNumber || !yIsNumber {
		return strings.Compare(spell(a), spell(b))
	}
	if x == y {
		return 0
	}
	f, _ := x.Float64()
	g, _ := y.Float64()
	if math.Abs(f-g) > 1e-9*math.Max(math.Abs(f), math.Abs(g)) {
		return cmp.Compare(f, g)
	}
	if !r.Exact && strings.ContainsAny(string(x+y), ".eE") {
		return 0
	}
	i, _ := new(big.Rat).SetString(string(x))
	j, _ := new(big.Rat).SetString(string(y))
	return i.Cmp(j)
}

func spell(value any) string {
	if text, ok := value.(string); ok {
		return "string " + text
	}
	return fmt.Sprintf("%T %[1]v", value)
}
