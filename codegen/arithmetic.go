package codegen

import (
	"fmt"
	"math"

	"github.com/trefoil-engine/trefoil/ir"
)

var operators = map[ir.Op]string{ir.Eq: "==", ir.Ne: "!=", ir.Lt: "<", ir.Le: "<=", ir.Gt: ">", ir.Ge: ">=",
	ir.Add: "+", ir.Sub: "-", ir.Mul: "*"}

// orders has, for each kind that Go does not order as SQL does, its tests for a == b and a < b.
var orders = map[ir.Kind][2]string{
	ir.Bool:  {"(%[1]s == %[2]s)", "(!%[1]s && %[2]s)"},
	ir.Float: {"(%[1]s == %[2]s || %[1]s != %[1]s && %[2]s != %[2]s)", "(%[1]s < %[2]s || %[2]s != %[2]s && %[1]s == %[1]s)"},
	ir.Wide:  {"(%[1]s[0] == %[2]s[0] && %[1]s[1] == %[2]s[1])", "(%[1]s[1] < %[2]s[1] || %[1]s[1] == %[2]s[1] && uint64(%[1]s[0]) < uint64(%[2]s[0]))"},
}

// compare returns a comparison of two variables.
func compare(op ir.Op, kind ir.Kind, a, b string) string {
	order, special := orders[kind]
	switch {
	case !special:
		return fmt.Sprintf("(%s %s %s)", a, operators[op], b)
	case op == ir.Eq:
		return fmt.Sprintf(order[0], a, b)
	case op == ir.Lt:
		return fmt.Sprintf(order[1], a, b)
	case op == ir.Gt:
		return compare(ir.Lt, kind, b, a)
	}
	return "!" + compare(map[ir.Op]ir.Op{ir.Ne: ir.Eq, ir.Le: ir.Gt, ir.Ge: ir.Lt}[op], kind, a, b)
}

const productOverflows = `
// productOverflows reports whether a*b does not fit. It divides only if a factor is large.
func productOverflows(a, b int64) bool {
	if uint64(a+2147483648)|uint64(b+2147483648) < 4294967296 || a == 0 {
		return false
	}
	return a*b/a != b || a == -1 && b == -9223372036854775808
}
`

func (f *function) arithmetic(e *ir.Expr, a, b value) value {
	text, null := fmt.Sprintf("%s %s %s", a.text, operators[e.Op], b.text), anyNull(a, b)
	if e.Type.Kind == ir.Float { // the conversion forbids fused multiply-add, so all platforms round alike
		return value{"float64(" + text + ")", null}
	}
	result := f.define("v", text)
	if e.InRange {
		return value{result, null}
	}
	wrong := fmt.Sprintf(map[ir.Op]string{
		ir.Add: "(%[1]s^%[3]s)&(%[2]s^%[3]s) < 0",
		ir.Sub: "(%[1]s^%[2]s)&(%[1]s^%[3]s) < 0",
		ir.Mul: "productOverflows(%[1]s, %[2]s)",
	}[e.Op], a.text, b.text, result)
	if e.Lo != math.MinInt64 || e.Hi != math.MaxInt64 {
		wrong = fmt.Sprintf("(%s || %s < %d || %[2]s > %[4]d)", wrong, result, e.Lo, e.Hi)
	}
	f.failIf(isTrue(value{wrong, null}), Overflow)
	return value{result, null}
}

// scale multiplies an addend by a count.
func (f *function) scale(kind ir.Kind, v value, times string) value {
	switch kind {
	case ir.Float:
		return value{fmt.Sprintf("float64(%s * float64(%s))", v.text, times), v.null}
	case ir.Int:
		v.text = fmt.Sprintf("%s{%s, %[2]s >> 63}", wide, v.text)
	}
	result := value{f.define("v", zeros[ir.Wide]), v.null}
	f.unlessNull(v, func() {
		f.printf("%s = %s(%s, %s)", result.text, f.input(Input{Role: ScaleWide}, "func("+wide+", int64) "+wide), v.text, times)
	})
	return result
}
