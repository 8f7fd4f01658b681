package codegen

import (
	"fmt"

	"github.com/trefoil-engine/trefoil/ir"
)

// nest writes steps, each inside the one before, with end innermost.
func (f *function) nest(steps []*ir.Step, end func()) {
	if len(steps) == 0 {
		end()
		return
	}
	s, rest := steps[0], func() { f.nest(steps[1:], end) }
	f.dividing = s.Divided
	switch s.Op {
	case ir.Scan:
		f.scan(s, rest)
	case ir.Rows:
		f.rows(s.Nodes[0], s.Binds[0], rest)
	case ir.Keys:
		f.prefetchAhead(s, steps[1:])
		f.keys(s, rest)
	case ir.Probe:
		f.probe(s.Nodes[0], f.named(f.expr(s.Expr)).text, s.Binds[0], rest)
	case ir.Let:
		if v := f.expr(s.Expr); s.Expr.Type.Kind == ir.Key {
			f.bind(s.Binds[0], "x", v.text)
		} else {
			f.values[s.Binds[0]] = f.named(v)
		}
		rest()
	case ir.If:
		f.block("if "+isTrue(f.expr(s.Expr)), "", rest)
	case ir.Weigh: // Addend and Multiplicity apply it
		rest()
	case ir.Fold:
		for i, total := range f.fold(s.Body, s.Measures) {
			f.values[s.Binds[i]] = total.value
		}
		rest()
	case ir.Outer, ir.Scalar:
		f.outer(s, rest)
	case ir.Between:
		f.between(s, rest)
	case ir.Overlap:
		f.overlap(s)
		rest()
	}
}

// bind declares the Go variable of v.
func (f *function) bind(v *ir.Var, prefix, text string) string {
	f.values[v] = value{text: f.define(prefix, text)}
	return f.values[v].text
}

// count writes a loop from lo to hi, and passes its index to body.
func (f *function) count(lo, hi, comment string, body func(i string)) {
	if f.dividing {
		lo, hi = f.share(lo, hi)
	}
	i := f.fresh("i")
	f.loop(fmt.Sprintf("for %s := %s; %[1]s < %[3]s; %[1]s++", i, lo, hi), comment, func() { body(i) })
}

// share returns the part of a range that the morsel takes.
func (f *function) share(lo, hi string) (start, end string) {
	share, index := f.input(Input{Role: Share}, "[]int64"), "int32"
	if lo == "0" { // of a relation
		index = "int"
	}
	start, end = f.define("start", lo), f.define("end", hi)
	f.block("if "+share+"[1] > 1", "a heavy key", func() {
		n := f.define("n", fmt.Sprintf("int64(%s - %s)", end, start))
		f.printf("%s = %s + %s(%s*(%s[0]+1)/%[5]s[1])", end, start, index, n, share)
		f.printf("%s += %s(%s * %s[0] / %[4]s[1])", start, index, n, share)
	})
	return start, end
}

// rangeOver writes a loop that binds row to each of a slice of rows.
func (f *function) rangeOver(rows string, row *ir.Var, comment string, body func()) {
	name := f.fresh("row")
	f.values[row] = value{text: name}
	f.loop(fmt.Sprintf("for _, %s := range %s", name, rows), comment, func() {
		f.mayBeUnread(name)
		body()
	})
}

func (f *function) scan(s *ir.Step, rest func()) {
	const comment = "each row of a relation"
	switch {
	case s.Relation.Selected:
		rows := f.input(Input{Role: Selection, Relation: s.Relation}, "[]int32")
		if s == f.driver {
			rows += "[lo:hi]"
		} else if s.Divided {
			start, end := f.share("0", "len("+rows+")")
			rows += "[" + start + ":" + end + "]"
		}
		f.rangeOver(rows, s.Binds[0], comment, rest)
	default:
		lo, hi := "lo", "hi"
		if s != f.driver {
			lo, hi = "0", f.input(Input{Role: RowCount, Relation: s.Relation}, "int")
		}
		f.count(lo, hi, comment, func(i string) {
			f.bind(s.Binds[0], "row", "int32("+i+")")
			rest()
		})
	}
}

// outer gathers the matches first, so that the rest of the nest is written only once.
func (f *function) outer(s *ir.Step, rest func()) {
	matches, until := f.fresh("matches"), f.until
	fmt.Fprintf(&f.head, "%s := make([]int32, 0, 16)\n", matches)
	f.printf("%s = %[1]s[:0]", matches)
	f.until = ""
	f.nest(s.Body, func() {
		if s.Op == ir.Scalar {
			f.failIf("len("+matches+") > 0", SecondRow)
		}
		f.printf("%s = append(%[1]s, %s)", matches, f.expr(s.Expr).text)
	})
	f.until = until
	f.block("if len("+matches+") == 0", "", func() { f.printf("%s = append(%[1]s, -1)", matches) })
	f.rangeOver(matches, s.Binds[0], "each match, or -1 for the row of NULLs", rest)
}
