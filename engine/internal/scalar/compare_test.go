package scalar

import (
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// substitute puts constants in place of e's columns and folds what results.
func substitute(e *logical.Expr, row ...*logical.Expr) *logical.Expr {
	if e.Op == logical.OpColumn {
		return row[e.Column]
	}
	args := make([]*logical.Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = substitute(arg, row...)
	}
	return Rebuild(e, args)
}

func literals(texts ...string) (exprs []*logical.Expr) {
	for _, text := range texts {
		exprs = append(exprs, fault.Must(Number(text)))
	}
	return exprs
}

func instants(t types.Type, texts ...string) (exprs []*logical.Expr) {
	for _, text := range texts {
		exprs = append(exprs, cast(Text(text), t))
	}
	return exprs
}

// A comparison with a constant must leave the column bare, and yet agree with casting both sides.
func TestConstantsMoveExactly(t *testing.T) {
	numbers := literals("0", "1", "-1", "2", "127", "128", "-128", "-129", "255", "256", "1.5", "-1.5", "1.00", "0.07", "0.075",
		"-0.075", "127.5", "-128.5", "99.99", "99.995", "-99.995", "5000000000", "9223372036854775807", "9223372036854775808", "-9223372036854775809")
	doubles := append(literals("1e0", "15e-1", "-15e-1", "7e-2", "75e-3", "1e3", "-1e3"), numbers...)
	moments := slices.Concat(instants(date, "1969-12-31", "1970-01-01", "1998-09-02"),
		instants(timestamp, "1969-12-31 12:00:00", "1998-09-02", "1998-09-02 00:00:00.000001"),
		instants(timestampTZ, "1998-09-02 02:00:00+02"), instants(timestampNS, "1998-09-02 00:00:00.000000001"))
	for column, constants := range map[types.Type][]*logical.Expr{
		tinyint: doubles, types.Of(types.UInt8): doubles, integer: doubles, bigint: doubles, types.DecimalOf(4, 2): doubles,
		types.Of(types.UInt64): numbers, types.DecimalOf(30, 2): numbers,
		date: moments, timestamp: moments, timestampTZ: moments, timestampNS: moments,
	} {
		x := logical.ColumnOf(0, 0, column)
		for _, c := range constants {
			for op := logical.OpEq; op <= logical.OpIn; op++ {
				build := func(x *logical.Expr) *logical.Expr {
					if op == logical.OpIn {
						return in(x, []*logical.Expr{c, constants[len(constants)-1], constants[len(constants)-2]}[:1+2*oneIf(c.Type != double)])
					}
					return compare(op, c, x)
				}
				e := build(x)
				if !isConstant(e) && e.Args[0] != x {
					t.Fatalf("op %d of %s and %s %+v does not leave the column bare", op, column, c.Type, c.Value)
				}
				for _, v := range append(constants, Null(column)) {
					v = fault.Must(TryCast(v, column))
					if got, want := substitute(e, v), build(v); !isConstant(got) || got.Value != want.Value {
						t.Fatalf("op %d of %s %+v and %s %+v: got %+v, want %+v", op, c.Type, c.Value, column, v.Value, got.Value, want.Value)
					}
				}
			}
		}
	}
}

func TestJoinKeysStayBare(t *testing.T) {
	for _, pair := range [][2]types.Type{{integer, bigint}, {types.Of(types.UInt32), tinyint}, {float, double}, {timestamp, timestampTZ},
		{types.DecimalOf(5, 2), types.DecimalOf(15, 2)}, {types.DecimalOf(9, 0), bigint}, {types.Of(types.UInt64), hugeint}, {varchar, varchar}} {
		l, r := logical.ColumnOf(0, 0, pair[0]), logical.ColumnOf(1, 0, pair[1])
		if e := compare(logical.OpEq, l, r); e.Args[0] != l || e.Args[1] != r {
			t.Errorf("%s = %s casts a column", pair[0], pair[1])
		}
	}
}

func TestLongInList(t *testing.T) {
	list := make([]*logical.Expr, 100_000)
	for i := range list {
		list[i] = integerLiteral(widen(int64(i * 7919 % 50_000)))
	}
	if e := in(logical.ColumnOf(0, 0, bigint), list); e.Op != logical.OpIn || len(e.Set) != 50_000 {
		t.Errorf("got op %d with %d values", e.Op, len(e.Set))
	}
}

func TestNestingStaysSmall(t *testing.T) {
	const depth = 60
	e := logical.ColumnOf(0, 0, bigint)
	for i := range depth {
		e = coalesce(fault.Must(Call("+", e, integerLiteral(one))), logical.ColumnOf(0, 1+i%2, bigint))
		e = fault.Must(Call("greatest", e, e, e))
	}
	visits := 0
	e.Walk(func(*logical.Expr) { visits++ })
	if visits > 30*depth {
		t.Errorf("%d levels have %d nodes", depth, visits)
	}
}
