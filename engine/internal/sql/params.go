package sql

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Describe returns the columns of the result and the types that the parameters' places suggest,
// with no arguments at hand. A parameter whose place suggests nothing is text.
func (s *Statement) Describe(c Catalog) (result []types.Field, params []types.Type, err error) {
	if s.Kind == DropView {
		return nil, nil, nil
	}
	params = make([]types.Type, s.Params)
	loose, err := s.bind(c, nulls(params), params)
	if err != nil {
		return nil, nil, err
	}
	for i := range params {
		if params[i].ID == types.Null {
			params[i] = types.Of(types.Text)
		}
	}
	// A guess may not fit each place of its parameter. The result with bare NULLs stands then.
	if s.Params > 0 {
		if typed, err := s.bind(c, nulls(params), nil); err == nil {
			return typed.Fields(), params, nil
		}
	}
	return loose.Fields(), params, nil
}

func nulls(ts []types.Type) []*logical.Expr {
	values := make([]*logical.Expr, len(ts))
	for i, t := range ts {
		values[i] = scalar.Null(t)
	}
	return values
}

func isTypedNull(arg *logical.Expr) bool { return arg.Value.Null && arg.Type.ID != types.Null }

func withBareNulls(args []*logical.Expr) []*logical.Expr {
	bare := slices.Clone(args)
	for i, arg := range args {
		if isTypedNull(arg) {
			bare[i] = scalar.Null(types.Of(types.Null))
		}
	}
	return bare
}

// untyped reports whether n is a parameter whose type Describe has yet to find.
func (b *binder) untyped(n syntax.Expr) bool {
	p, ok := n.(*syntax.Param)
	return ok && b.inferred != nil && b.inferred[p.Number-1].ID == types.Null
}

// infer gives a type to each of the nodes that is an untyped parameter.
func (b *binder) infer(t types.Type, nodes ...syntax.Expr) {
	for _, n := range nodes {
		if b.untyped(n) {
			i := n.(*syntax.Param).Number - 1
			b.inferred[i], b.args[i] = t, scalar.Null(t)
		}
	}
}

// inferAlike gives untyped parameters the type of the values that they stand among.
func (b *binder) inferAlike(values []*logical.Expr, nodes ...syntax.Expr) {
	if b.inferred != nil {
		b.infer(firstType(values), nodes...)
	}
}

func firstType(values []*logical.Expr) types.Type {
	for _, v := range values {
		if v.Type.ID != types.Null {
			return v.Type
		}
	}
	return types.Of(types.Null)
}

// inferCall gives untyped parameters the first likely type that the function takes.
func (b *binder) inferCall(name string, args []*logical.Expr, nodes []syntax.Expr) {
	if !slices.ContainsFunc(nodes, b.untyped) {
		return
	}
	trial := slices.Clone(args)
	for _, t := range []types.Type{
		firstType(args), types.Of(types.Int64), types.Of(types.Text), types.Of(types.Interval), types.Of(types.Timestamp),
	} {
		if t.ID == types.Null {
			t = types.Of(types.Text)
		}
		for i, n := range nodes {
			if b.untyped(n) {
				trial[i] = logical.ColumnOf(0, i, t)
			}
		}
		if _, err := scalar.Call(name, trial...); err == nil {
			b.infer(t, nodes...)
			return
		}
	}
}
