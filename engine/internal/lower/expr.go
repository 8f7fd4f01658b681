package lower

import (
	"fmt"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

var operations = map[logical.Op]ir.Op{
	logical.OpEq: ir.Eq, logical.OpNe: ir.Ne, logical.OpLt: ir.Lt, logical.OpLe: ir.Le, logical.OpGt: ir.Gt, logical.OpGe: ir.Ge,
	logical.OpSame: ir.Same, logical.OpAnd: ir.And, logical.OpOr: ir.Or, logical.OpNot: ir.Not, logical.OpIsNull: ir.IsNull,
	logical.OpCase: ir.Case, logical.OpAdd: ir.Add, logical.OpSub: ir.Sub, logical.OpMul: ir.Mul, logical.OpCall: ir.Call, logical.OpIn: ir.Call,
}

var boolean = ir.Type{Kind: ir.Bool}

// reference returns a column or a mark, or nil if it is not in scope. A column is told from its
// variable where it can be, so that its row may never have to be visited.
func (n *nest) reference(e *logical.Expr) *ir.Expr {
	if e.Op == logical.OpMatched {
		if n.plan.Shape.Atoms[e.Atom].Dropped {
			return &ir.Expr{Op: ir.Eq, Type: boolean, Args: []*ir.Expr{ir.Unit(), ir.Unit()}}
		}
		return n.matched[e.Atom]
	}
	r := hypergraph.Read{Atom: e.Atom, Column: e.Column}
	if v := n.variableOf(r); v != nil && n.found[v] {
		return n.decode(v, n.keys[v])
	}
	return n.reads[r]
}

// operation returns the operation at the top of e, applied to arguments that are lowered already.
func (n *nest) operation(e *logical.Expr, args []*ir.Expr) *ir.Expr {
	out := &ir.Expr{Op: operations[e.Op], Type: ir.Type{Kind: kinds[e.Type.Kind()]}, Args: args}
	out.Type.Nullable = slices.ContainsFunc(out.Args, func(arg *ir.Expr) bool { return arg.Type.Nullable })
	switch e.Op {
	case logical.OpColumn, logical.OpMatched:
		return n.reference(e)
	case logical.OpRetype:
		return out.Args[0]
	case logical.OpConst:
		out.Op, out.Type.Nullable = ir.Null, e.Value.Null
		if !e.Value.Null {
			out.Op, out.Param = ir.Const, n.param(e)
		}
	case logical.OpIn, logical.OpCall:
		out.Param = n.param(e)
		out.Type.Nullable = out.Type.Nullable || out.Param.Partial
	case logical.OpSame, logical.OpIsNull:
		out.Type.Nullable = false
	case logical.OpCase:
		out.Type.Nullable = false
		for i, arg := range out.Args {
			out.Type.Nullable = out.Type.Nullable || arg.Type.Nullable && (i%2 == 1 || i == len(out.Args)-1)
		}
	case logical.OpAdd, logical.OpSub, logical.OpMul:
		if out.Type.Kind == ir.Int {
			limits := logical.Limits(e.Type)
			out.Lo, out.Hi, out.InRange = limits.Lo, limits.Hi, !n.analysis.CanFail(e)
		}
	}
	return out
}

// param returns the parameter that holds a constant, a function, or the test of an IN list.
func (l *lowerer) param(e *logical.Expr) *ir.Param {
	if l.params[e] != nil {
		return l.params[e]
	}
	p := &ir.Param{ID: len(l.Params)}
	var value any
	switch e.Op {
	case logical.OpCall:
		value, p.Label, p.Partial = e.Func.Impl, e.Func.Name, e.Func.Partial
		p.Fallible, p.Volatile = l.analysis.CanFail(e), e.Func.Volatile
	case logical.OpIn:
		value, p.Label = membership(e.Args[0].Type.Kind(), e.Set), fmt.Sprintf("in$%d", p.ID+1)
	default:
		v := e.Value
		value = [...]any{types.KindBool: v.Int != 0, types.KindInt: v.Int, types.KindWide: v.Wide, types.KindFloat: v.Float, types.KindString: v.String}[e.Type.Kind()]
		p.Label = fmt.Sprintf("$%d", p.ID+1)
	}
	l.params[e], l.Params = p, append(l.Params, value)
	return p
}

func membership(kind types.Kind, set []types.Value) any {
	switch kind {
	case types.KindBool:
		return func(b bool) bool {
			return slices.ContainsFunc(set, func(v types.Value) bool { return b == (v.Int != 0) })
		}
	case types.KindInt:
		return types.IntSet(set)
	case types.KindWide:
		return types.WideSet(set)
	case types.KindFloat:
		return types.FloatSet(set)
	}
	return types.StringSet(set)
}

func (n *nest) measure(a logical.Aggregate) ir.Measure {
	if a.Op != ir.Counting {
		return ir.Measure{Op: a.Op, Arg: n.expr(a.Arg), MayOverflow: a.CanOverflow()}
	}
	one := ir.Unit()
	if a.Arg == nil {
		return ir.Measure{Op: ir.Counting, Arg: one}
	}
	arg := n.expr(a.Arg)
	if !arg.Type.Nullable && n.analysis.Effects(a.Arg) == 0 {
		return ir.Measure{Op: ir.Counting, Arg: one}
	}
	isNull := &ir.Expr{Op: ir.IsNull, Type: boolean, Args: []*ir.Expr{arg}}
	return ir.Measure{Op: ir.Counting, Arg: &ir.Expr{Op: ir.Case, Type: one.Type, Args: []*ir.Expr{isNull, {Op: ir.Zero, Type: one.Type}, one}}}
}
