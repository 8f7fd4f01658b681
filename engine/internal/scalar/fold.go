package scalar

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// guard turns a failure to build an expression into an error.
func guard(build func() *logical.Expr) (e *logical.Expr, err error) {
	err = fault.Catch(func() { e = build() })
	return e, err
}

// failf is fault.Failf for a place that must return an expression.
func failf(format string, args ...any) *logical.Expr {
	fault.Failf(format, args...)
	return nil
}

// Rebuild returns e with other arguments of the same types, folded again.
func Rebuild(e *logical.Expr, args []*logical.Expr) *logical.Expr {
	switch e.Op {
	case logical.OpColumn, logical.OpConst, logical.OpMatched:
		return e
	case logical.OpAnd, logical.OpOr:
		return connect(e.Op, args)
	case logical.OpNot:
		return Not(args[0])
	case logical.OpIsNull:
		return IsNull(args[0])
	case logical.OpCase:
		return choose(e.Type, args)
	case logical.OpEq, logical.OpNe, logical.OpLt, logical.OpLe, logical.OpGt, logical.OpGe, logical.OpSame:
		return comparison(e.Op, args[0], args[1])
	}
	rebuilt := *e
	rebuilt.Args = args
	return fold(&rebuilt)
}

func operation(op logical.Op, t types.Type, args ...*logical.Expr) *logical.Expr {
	return fold(&logical.Expr{Op: op, Type: t, Args: args})
}

// call applies a func that cannot fail. The name must tell it from all others of its signature.
func call(name string, t types.Type, impl any, args ...*logical.Expr) *logical.Expr {
	return apply(logical.Func{Name: name, Impl: impl}, t, args...)
}

// callFallible applies a func that may fail.
func callFallible(name string, t types.Type, impl any, args ...*logical.Expr) *logical.Expr {
	return apply(logical.Func{Name: name, Impl: impl, Fallible: true}, t, args...)
}

func apply(f logical.Func, t types.Type, args ...*logical.Expr) *logical.Expr {
	f.Partial = reflect.TypeOf(f.Impl).NumOut() == 2
	return fold(&logical.Expr{Op: logical.OpCall, Type: t, Func: &f, Args: args})
}

// fold evaluates an operation that is NULL if any argument is. One that fails stays as it is, since
// the query may never reach it.
func fold(e *logical.Expr) *logical.Expr {
	if slices.ContainsFunc(e.Args, isNullConstant) {
		return Null(e.Type)
	}
	if !all(e.Args, isConstant) || e.Op == logical.OpCall && e.Func.Volatile {
		return e
	}
	if folded, err := guard(func() *logical.Expr { return evaluate(e) }); err == nil {
		return folded
	}
	return e
}

func all(exprs []*logical.Expr, holds func(*logical.Expr) bool) bool {
	return !slices.ContainsFunc(exprs, func(e *logical.Expr) bool { return !holds(e) })
}

// evaluate computes an operation whose arguments are constants other than NULL.
func evaluate(e *logical.Expr) *logical.Expr {
	switch e.Op {
	case logical.OpCall:
		return evaluateCall(e)
	case logical.OpRetype:
		return constant(e.Type, e.Args[0].Value)
	case logical.OpNot:
		return Bool(e.Args[0].Value.Int == 0)
	case logical.OpIn:
		x := e.Args[0]
		return Bool(slices.ContainsFunc(e.Set, func(v types.Value) bool { return order(x.Type.Kind(), x.Value, v) == 0 }))
	case logical.OpAdd, logical.OpSub, logical.OpMul:
		return evaluateArithmetic(e)
	}
	return Bool(satisfies(e.Op, order(e.Args[0].Type.Kind(), e.Args[0].Value, e.Args[1].Value)))
}

func evaluateArithmetic(e *logical.Expr) *logical.Expr {
	if !isFloat(e.Type) {
		v := inRange(wideOperations[e.Op](wideOf(e.Args[0]), wideOf(e.Args[1])))
		return exactConstant(e.Type, inRange(v, rangeOf(e.Type).holds(v) && (e.Type != date || isFiniteIn(date, v))))
	}
	a, b := e.Args[0].Value.Float, e.Args[1].Value.Float
	results := map[logical.Op]float64{logical.OpAdd: a + b, logical.OpSub: a - b, logical.OpMul: a * b}
	return constant(e.Type, types.Value{Float: results[e.Op]})
}

func evaluateCall(e *logical.Expr) *logical.Expr {
	in := make([]reflect.Value, len(e.Args))
	for i, arg := range e.Args {
		v := arg.Value
		in[i] = reflect.ValueOf([]any{types.KindBool: v.Int != 0, types.KindInt: v.Int, types.KindWide: v.Wide,
			types.KindFloat: v.Float, types.KindString: v.String}[arg.Type.Kind()])
	}
	out := reflect.ValueOf(e.Func.Impl).Call(in)
	if e.Func.Partial && !out[1].Bool() {
		return Null(e.Type)
	}
	var v types.Value
	switch e.Type.Kind() {
	case types.KindBool:
		v.Int = oneIf(out[0].Bool())
	case types.KindInt:
		v.Int = out[0].Int()
	case types.KindWide:
		v.Wide = out[0].Interface().(types.Wide)
	case types.KindFloat:
		v.Float = out[0].Float()
	case types.KindString:
		v.String = out[0].Interface().(string)
	}
	return constant(e.Type, v)
}

// order compares two machine values as the back end does.
func order(kind types.Kind, a, b types.Value) int {
	switch kind {
	case types.KindWide:
		return toNum(a.Wide).Cmp(toNum(b.Wide))
	case types.KindFloat:
		return cmp.Compare(-b.Float, -a.Float) // cmp puts NaN first, and SQL last
	case types.KindString:
		return strings.Compare(a.String, b.String)
	}
	return cmp.Compare(a.Int, b.Int)
}

// satisfies reports whether a comparison holds between values in the given order.
func satisfies(op logical.Op, order int) bool {
	switch {
	case order < 0:
		return op == logical.OpLt || op == logical.OpLe || op == logical.OpNe
	case order > 0:
		return op == logical.OpGt || op == logical.OpGe || op == logical.OpNe
	}
	return op == logical.OpEq || op == logical.OpLe || op == logical.OpGe || op == logical.OpSame
}
