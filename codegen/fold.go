package codegen

import (
	"fmt"

	"github.com/trefoil-engine/trefoil/ir"
)

var totalNames = [...]string{ir.Counting: "count", ir.Sum: "sum", ir.Min: "least", ir.Max: "greatest", ir.Any: "found"}

// fold sums measures over a nest in local variables, and returns the totals.
func (f *function) fold(steps []*ir.Step, measures []ir.Measure) []typed {
	totals := make([]typed, len(measures))
	for i, m := range measures {
		t := m.Type()
		totals[i] = typed{value{text: f.define(totalNames[m.Op], zeros[t.Kind])}, t}
		if t.Nullable {
			totals[i].null = f.define("null", "true")
		}
	}
	until := f.until
	f.until = ""
	if len(measures) == 1 && measures[0].Op == ir.Any {
		f.until = totals[0].text + " != 0"
	}
	f.nest(steps, func() {
		for i, m := range measures {
			f.add(m.Op, totals[i].value, m.Addend(steps))
		}
	})
	f.until = until
	return totals
}

// add writes the semiring's addition.
func (f *function) add(op ir.MeasureOp, total value, addend *ir.Expr) {
	switch {
	case op == ir.Any:
		f.printf("%s = 1", total.text)
	case op == ir.Counting && addend.Op == ir.One:
		f.printf("%s++", total.text)
	case op == ir.Counting:
		f.printf("%s += %s", total.text, f.expr(addend).text)
		f.failIf(total.text+" < 0", Overflow)
	case op == ir.Sum:
		v := f.named(f.expr(addend))
		f.unlessNull(v, func() {
			f.sum(total.text, v.text, addend.Type.Kind)
			f.printf("%s = false", total.null)
		})
	default:
		v, better := f.named(f.expr(addend)), ir.Lt
		if op == ir.Max {
			better = ir.Gt
		}
		improves := fmt.Sprintf("(%s || %s)", total.null, compare(better, addend.Type.Kind, v.text, total.text))
		f.block("if "+isTrue(value{improves, v.null}), "", func() { f.printf("%s = %s\n%s = false", total.text, v.text, total.null) })
	}
}

func (f *function) sum(total, v string, kind ir.Kind) {
	switch kind {
	case ir.Float:
		f.printf("%s += %s", total, v)
	case ir.Wide: // the host is asked only to fail
		low := f.define("v", total+"[0] + "+v+"[0]")
		high := f.define("v", fmt.Sprintf("%s[1] + %s[1] - %s", total, v, minusCarry(total+"[0]", v+"[0]", low)))
		f.block(fmt.Sprintf("if (%s[1]^%s)&(%s[1]^%[2]s) < 0", total, high, v), "", func() {
			f.printf("%s(%s, %s)", f.input(Input{Role: AddWide}, "func("+wide+", "+wide+") "+wide), total, v)
		})
		f.printf("%s[0] = %s\n%[1]s[1] = %[3]s", total, low, high)
	default: // 2^63 addends would be needed to overflow
		low := f.define("v", total+"[0] + "+v)
		f.printf("%s[1] += %s>>63 - %s\n%[1]s[0] = %[4]s", total, v, minusCarry(total+"[0]", v, low), low)
	}
}

// minusCarry returns minus the carry out of a + b = sum. A branch on that would be mispredicted if signs are mixed.
func minusCarry(a, b, sum string) string {
	return fmt.Sprintf("(%s&%s|(%[1]s|%[2]s)&^%s)>>63", a, b, sum)
}
