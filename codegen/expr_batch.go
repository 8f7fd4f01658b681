package codegen

import (
	"math"
	"slices"
	"strconv"

	"github.com/trefoil-engine/trefoil/ir"
)

var kernelNames = map[ir.Op]string{ir.Eq: "eq", ir.Ne: "ne", ir.Lt: "lt", ir.Le: "le", ir.Gt: "gt", ir.Ge: "ge", ir.Same: "same",
	ir.Not: "not", ir.IsNull: "isNull", ir.Decode: "decode", ir.Add: "add", ir.Sub: "sub", ir.Mul: "mul", ir.Scale: "scale"}

// expr writes the statements that e needs, and returns its value.
func (b *batches) expr(e *ir.Expr) string {
	switch e.Op {
	case ir.Ref:
		return b.read(e.Var)
	case ir.With:
		b.let(e.Var, e.Args[0])
		return b.expr(e.Args[1])
	case ir.Lazy:
		b.thunk(e.Var, e.Args[0])
		return b.expr(e.Args[1])
	case ir.Const:
		return b.constant("param", e)
	case ir.Null:
		return b.null(e.Type.Kind)
	case ir.Zero:
		return b.zero("zero", ir.Int)
	case ir.One:
		return b.constant("one", e)
	case ir.Load:
		return b.load(e.Column, b.expr(e.Args[0]))
	case ir.Joinable:
		return b.vector("joinable", b.expr(e.Args[0]), b.constant("domain", e))
	case ir.Size:
		if e.Relation != nil {
			return b.constant("size", e)
		}
		return b.vector("leafSize", b.above(e.Args[0].Var), b.slot(e.Args[0].Var))
	case ir.SumOf, ir.MinOf, ir.MaxOf:
		leaf := e.Args[0].Var
		return b.vector("totalOf", b.newOperand("col", Operand{Column: e.Column, Expr: e}), b.above(leaf), b.slot(leaf))
	case ir.And, ir.Or:
		return b.logic(e)
	case ir.Case:
		return b.choice(e)
	case ir.Add, ir.Sub, ir.Mul:
		return b.arithmetic(e)
	case ir.Scale:
		if e.Args[0].Type.Kind == ir.Wide {
			return b.mayFail(b.vector("scale", b.each(e.Args)...))
		}
	case ir.Call:
		return b.call(e)
	case ir.Eq, ir.Ne, ir.Lt, ir.Le, ir.Gt, ir.Ge:
		if left, right := e.Args[0], e.Args[1]; left.Op == ir.Decode && right.Op == ir.Decode { // such keys are in their values' order
			return b.vector(kernelNames[e.Op], b.expr(left.Args[0]), b.expr(right.Args[0]))
		}
	}
	return b.vector(kernelNames[e.Op], b.each(e.Args)...)
}

func (b *batches) let(v *ir.Var, e *ir.Expr) {
	if e.Op == ir.Load && e.Args[0].Op == ir.Ref {
		b.deferred[v] = e
	} else {
		b.values[v] = b.define("v", b.expr(e))
	}
}

func (b *batches) read(v *ir.Var) string {
	if load := b.deferred[v]; load != nil {
		return b.expr(load)
	}
	if force := b.thunks[v]; force != "" {
		b.line(force + "()")
	}
	return b.values[v]
}

// thunk declares v, and a closure that gives it the value of e in those rows that lack it.
func (b *batches) thunk(v *ir.Var, e *ir.Expr) {
	result, force := b.define("v", b.vector("lazy", b.null(e.Type.Kind))), b.fresh("force")
	b.block(force+" := func()", "", func() {
		b.block("if "+b.test("pending", result), "", func() { b.do("supply", result, b.expr(e)) })
	})
	b.values[v], b.thunks[v] = result, force
}

func (b *batches) load(c *ir.Column, row string) string {
	for _, l := range b.loaded {
		if l.column == c && l.row == row {
			return l.name
		}
	}
	operand, prefix := "col", "v"
	if c.Type.Kind == ir.Key {
		operand, prefix = "key", "x"
	}
	name := b.define(prefix, b.vector("load", b.operand(operand, Operand{Column: c}), row))
	b.loaded = append(b.loaded, loaded{c, row, name})
	return name
}

func (b *batches) arithmetic(e *ir.Expr) string {
	args := b.each(e.Args)
	if e.Type.Kind == ir.Float || e.InRange {
		return b.vector(kernelNames[e.Op], args...)
	}
	result := b.vector(kernelNames[e.Op]+"Checked", args...)
	if e.Lo != math.MinInt64 || e.Hi != math.MaxInt64 {
		result = b.vector("within", result, strconv.FormatInt(e.Lo, 10), strconv.FormatInt(e.Hi, 10))
	}
	return b.mayFail(result)
}

func (b *batches) call(e *ir.Expr) string {
	// Each call has an operand of its own, under which the host remembers results.
	call := b.vector("call", append([]string{b.newOperand("fn", Operand{Expr: e})}, b.each(e.Args)...)...)
	if e.Param.Fallible {
		return b.mayFail(call)
	}
	return b.define("v", call)
}

// logic writes AND or OR. An argument is evaluated only for the rows whose result is open.
func (b *batches) logic(e *ir.Expr) string {
	kernel, open := "and", "notFalse"
	if e.Op == ir.Or {
		kernel, open = "or", "notTrue"
	}
	result := b.define("v", b.vector("truth", b.expr(e.Args[0])))
	for _, arg := range e.Args[1:] {
		consider := func() { b.do(kernel, result, b.expr(arg)) }
		if b.cheap(arg) {
			consider()
		} else {
			b.block("if "+b.test(open, result), "", consider)
		}
	}
	return result
}

// choice writes CASE, flat, however many arms it has. Each condition sees only the rows that those
// before it have left, and each result only those that take it.
func (b *batches) choice(e *ir.Expr) string {
	last := e.Args[len(e.Args)-1]
	switch {
	case len(e.Args) == 1:
		return b.expr(last)
	case len(e.Args) == 3 && b.cheap(e.Args[1]) && b.cheap(last):
		return b.vector("pick", b.each(e.Args)...)
	}
	first := b.expr(e.Args[0]) // on all the rows, so what it loads stays in scope
	result := b.define("v", b.vector("choose", b.null(e.Type.Kind)))
	arm := func(condition string, value *ir.Expr) {
		b.block("if "+b.test("when", result, condition), "", func() { b.do("then", result, b.expr(value)) })
	}
	arm(first, e.Args[1])
	for arms := e.Args[2:]; len(arms) > 1; arms = arms[2:] {
		var condition string
		b.scoped(func() { condition = b.expr(arms[0]) }) // the arm's rows take the place of the condition's
		arm(condition, arms[1])
	}
	b.scoped(func() { b.do("otherwise", result, b.expr(last)) })
	return result
}

// cheap reports whether e cannot fail, and costs less for every row than picking out those that need it.
func (b *batches) cheap(e *ir.Expr) bool {
	left := 4 // operators, each a pass over the batch; narrowing it and merging the results take about as many
	var costly func(e *ir.Expr) bool
	costly = func(e *ir.Expr) bool {
		switch e.Op {
		case ir.Const, ir.Null, ir.Zero, ir.One:
			return false
		case ir.Ref:
			return b.thunks[e.Var] != ""
		case ir.Add, ir.Sub, ir.Mul:
			if e.Type.Kind != ir.Float && !e.InRange {
				return true
			}
		case ir.Load, ir.Decode, ir.Not, ir.IsNull, ir.And, ir.Or, ir.Eq, ir.Ne, ir.Lt, ir.Le, ir.Gt, ir.Ge, ir.Same:
		default:
			return true
		}
		left--
		return left < 0 || e.Type.Kind == ir.String || slices.ContainsFunc(e.Args, costly)
	}
	return !costly(e)
}
