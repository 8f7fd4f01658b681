package scalar

import (
	"fmt"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// literalMark is the Func of a constant that was written as an integer. Such a constant narrows to
// the type it meets, whereas the result of a cast or of folding keeps its own.
var literalMark = &logical.Func{Name: "literal"}

func constant(t types.Type, v types.Value) *logical.Expr {
	return &logical.Expr{Op: logical.OpConst, Type: t, Value: v}
}

// exactConstant returns the constant of kind Int or Wide whose machine value is v.
func exactConstant(t types.Type, v types.Wide) *logical.Expr {
	return constant(t, exactValue(t, v))
}

func exactValue(t types.Type, v types.Wide) types.Value {
	if t.Kind() == types.KindWide {
		return types.Value{Wide: v}
	}
	return types.Value{Int: v[0]}
}

// wideOf returns the machine value of a constant of kind Int or Wide.
func wideOf(e *logical.Expr) types.Wide {
	if e.Type.Kind() == types.KindWide {
		return e.Value.Wide
	}
	return widen(e.Value.Int)
}

func intConstant(t types.Type, v int64) *logical.Expr { return exactConstant(t, widen(v)) }

func isConstant(e *logical.Expr) bool { return e.Op == logical.OpConst }

func isNullConstant(e *logical.Expr) bool {
	return e.Type.ID == types.Null || isConstant(e) && e.Value.Null
}

// isValue reports whether e is a constant other than NULL.
func isValue(e *logical.Expr) bool { return isConstant(e) && !isNullConstant(e) }

func isTextLiteral(e *logical.Expr) bool { return isConstant(e) && e.Type == varchar }

// Text returns a string literal.
func Text(s string) *logical.Expr { return constant(varchar, types.Value{String: s}) }

// Bool returns TRUE or FALSE.
func Bool(b bool) *logical.Expr { return intConstant(boolean, oneIf(b)) }

// Null returns the NULL of a type.
func Null(t types.Type) *logical.Expr { return constant(t, types.Value{Null: true}) }

func oneIf(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// Number returns a numeric literal, which may have a sign. It is the first of INTEGER, BIGINT and
// HUGEINT that holds it, or with a point a DECIMAL of the digits written, or else a DOUBLE.
func Number(text string) (*logical.Expr, error) {
	whole, fraction, pointed := strings.Cut(strings.ReplaceAll(strings.TrimLeft(text, "+-"), "_", ""), ".")
	if v, ok := parseExact(text, len(fraction)); ok && (radixOf(whole) != 10 || !strings.ContainsAny(text, "eE")) {
		if !pointed {
			return integerLiteral(v), nil
		}
		if digits := len(whole) + len(fraction); digits <= types.MaxDigits {
			return exactConstant(types.DecimalOf(digits, len(fraction)), v), nil
		}
	}
	if v, ok := parseFloat(text, 64); ok {
		return constant(double, types.Value{Float: v}), nil
	}
	return nil, fmt.Errorf("%q is not a number", text)
}

func integerLiteral(v types.Wide) *logical.Expr {
	t := hugeint
	if rangeOf(integer).holds(v) {
		t = integer
	} else if isNarrow(v) {
		t = bigint
	}
	e := exactConstant(t, v)
	e.Func = literalMark
	return e
}
