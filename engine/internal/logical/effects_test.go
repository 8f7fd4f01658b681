package logical

import (
	"math"
	"math/big"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func TestCheckedArithmeticAgreesWithBigIntegers(t *testing.T) {
	edges := []int64{math.MinInt64, math.MinInt64 + 1, -1 << 32, -3037000500, -1 << 31, -2, -1, 0, 1, 2, 1 << 31, 3037000499, 3037000500, 1 << 32, math.MaxInt64}
	for op, exact := range map[Op]func(z, x, y *big.Int) *big.Int{OpAdd: (*big.Int).Add, OpSub: (*big.Int).Sub, OpMul: (*big.Int).Mul} {
		for _, a := range edges {
			for _, b := range edges {
				want := exact(new(big.Int), big.NewInt(a), big.NewInt(b))
				got, fits := checked(op, a, b)
				if fits != want.IsInt64() || fits && got != want.Int64() {
					t.Errorf("operation %d of %d and %d gave %d, %v", op, a, b, got, fits)
				}
			}
		}
	}
}

func TestEffects(t *testing.T) {
	integer, bigint := types.Of(types.Int32), types.Of(types.Int64)
	small, large := ColumnOf(0, 0, integer), ColumnOf(0, 1, bigint)
	apply := func(op Op, t types.Type, args ...*Expr) *Expr { return &Expr{Op: op, Type: t, Args: args} }
	call := func(f Func, args ...*Expr) *Expr { return &Expr{Op: OpCall, Type: bigint, Func: &f, Args: args} }
	narrowing := Func{Fallible: true, Image: func(r Range) (Range, bool) { return r, r.Hi < 1000 }}
	for name, c := range map[string]struct {
		expr            *Expr
		byType, byRange Effects
	}{
		"product in a wider type": {apply(OpMul, bigint, small, small), 0, 0},
		"sum in its own type":     {apply(OpAdd, integer, small, small), Fallible, 0},
		"fourth power":            {apply(OpMul, integer, apply(OpMul, integer, small, small), apply(OpMul, integer, small, small)), Fallible, Fallible},
		"negative into unsigned":  {apply(OpSub, types.Of(types.UInt32), small, small), Fallible, Fallible},
		"floats":                  {apply(OpMul, types.Of(types.Float64), large, large), 0, 0},
		"fallible argument":       {Predicate(OpIsNull, call(Func{Fallible: true}, small)), Fallible, Fallible},
		"call with an image":      {apply(OpMul, bigint, call(narrowing, large), large), Fallible, 0},
		"volatile":                {apply(OpAdd, bigint, call(Func{Volatile: true}), large), Fallible | Volatile, Fallible | Volatile},
	} {
		measured := Analysis{Column: func(*Expr) Range { return Range{-5, 999} }}
		if byType, byRange := EffectsOf(c.expr), measured.Effects(c.expr); byType != c.byType || byRange != c.byRange {
			t.Errorf("%s has the effects %b by type and %b by range", name, byType, byRange)
		}
	}
}

func TestVolatileCallsAreNeverEqual(t *testing.T) {
	call := func(volatile bool) *Expr { return &Expr{Op: OpCall, Func: &Func{Name: "f", Volatile: volatile}} }
	if once := call(true); !Equal(call(false), call(false)) || Equal(once, call(true)) || !Equal(once, once) {
		t.Error("only one and the same call of a volatile function has one value")
	}
}
