package scalar

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/decimal128"
	arrowscalar "github.com/apache/arrow/go/v17/arrow/scalar"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// samples has constants of each type, with those at the ends of its range.
func samples() (exprs []*logical.Expr) {
	for _, t := range []types.Type{tinyint, types.Of(types.UInt64), bigint, hugeint, types.DecimalOf(4, 2), types.DecimalOf(38, 38),
		date, timestamp, timestampTZ, timestampNS} {
		exprs = append(exprs, exactConstant(t, rangeOf(t).lo), exactConstant(t, rangeOf(t).hi))
	}
	return append(exprs, Null(untyped), Null(varchar), Bool(true), integerLiteral(zero), integerLiteral(widen(-1)), integerLiteral(widen(2)),
		Text(""), Text("month"), Text("%é\xff\\"), constant(blob, types.Value{String: "\xff"}), intConstant(timeOfDay, microsPerDay),
		constant(double, types.Value{Float: math.NaN()}), constant(float, types.Value{Float: -1.5}),
		exactConstant(interval, span{math.MinInt32, math.MinInt32, math.MinInt64}.pack()), exactConstant(interval, span{1, 0, 0}.pack()))
}

var goTypes = [...]reflect.Type{types.KindBool: reflect.TypeFor[bool](), types.KindInt: reflect.TypeFor[int64](),
	types.KindWide: reflect.TypeFor[types.Wide](), types.KindFloat: reflect.TypeFor[float64](), types.KindString: reflect.TypeFor[string]()}

// breach returns how a node breaks what package logical promises the back end, or "".
func breach(e *logical.Expr) string {
	switch {
	case e.Op == logical.OpCall:
		var in []reflect.Type
		for _, arg := range e.Args {
			in = append(in, goTypes[arg.Type.Kind()])
		}
		out := []reflect.Type{goTypes[e.Type.Kind()], goTypes[types.KindBool]}[:1+oneIf(e.Func.Partial)]
		if want := reflect.FuncOf(in, out, false); reflect.TypeOf(e.Func.Impl) != want {
			return fmt.Sprintf("%s is a %T, not a %s", e.Func.Name, e.Func.Impl, want)
		}
	case e.Op >= logical.OpEq && e.Op <= logical.OpSame:
		if l, r := e.Args[0].Type, e.Args[1].Type; l.Kind() != r.Kind() || l.Scale != r.Scale {
			return fmt.Sprintf("compares %s with %s", l, r)
		}
	case e.Op >= logical.OpAdd && !all(e.Args, func(arg *logical.Expr) bool { return arg.Type.Kind() == e.Type.Kind() }):
		return "mixes kinds"
	}
	if len(e.Args) > 0 && all(e.Args, isValue) && e.Op == logical.OpCall {
		var internal *fault.InternalError
		if err := fault.Catch(func() { evaluate(e) }); errors.As(err, &internal) || !e.Func.Fallible {
			return fmt.Sprintf("%s (fallible: %v) fails with %v", e.Func.Name, e.Func.Fallible, err)
		}
	}
	return ""
}

// Whatever its arguments, a function is refused, fails in the way it declares, or gives a well-formed result.
func TestEveryCallIsWellFormed(t *testing.T) {
	values, r := samples(), rand.New(rand.NewPCG(5, 6))
	check := func(name string, build func(args ...*logical.Expr) (*logical.Expr, error), row ...*logical.Expr) {
		args := slices.Clone(row)
		for i := range args {
			if r.IntN(2) == 0 {
				row[i] = cast(row[i], row[i].Type)
				args[i] = logical.ColumnOf(0, i, row[i].Type)
			}
		}
		visit := func(e *logical.Expr) {
			if fault := breach(e); fault != "" {
				t.Fatalf("%s: %s", name, fault)
			}
		}
		var internal *fault.InternalError
		if e, err := build(args...); err == nil {
			e.Walk(visit)
			substitute(e, row...).Walk(visit)
		} else if errors.As(err, &internal) {
			t.Fatalf("%s: %v\n%s", name, err, internal.Stack)
		}
	}
	builders := map[string]func(...*logical.Expr) (*logical.Expr, error){}
	for _, f := range functionsByName {
		builders[f.name] = func(args ...*logical.Expr) (*logical.Expr, error) { return Call(f.name, args...) }
	}
	for _, name := range slices.Sorted(maps.Keys(builders)) {
		check(name, builders[name])
		for _, a := range values {
			check(name, builders[name], a)
			for _, b := range values {
				check(name, builders[name], a, b)
				check(name, builders[name], a, b, values[r.IntN(len(values))])
			}
		}
	}
	for _, a := range values {
		for _, b := range values {
			check("cast", func(args ...*logical.Expr) (*logical.Expr, error) { return Cast(args[0], b.Type) }, a)
			check("try_cast", func(args ...*logical.Expr) (*logical.Expr, error) { return TryCast(args[0], b.Type) }, a)
			check("<", func(args ...*logical.Expr) (*logical.Expr, error) { return Compare(logical.OpLt, args[0], args[1]) }, a, b)
			check("in", func(args ...*logical.Expr) (*logical.Expr, error) { return In(args[0], args[1:]) }, a, b, a)
		}
	}
}

func TestRefusals(t *testing.T) {
	for name, want := range map[string]string{"NOW": "now is not supported", "random": "random is not supported",
		"size_of": "unknown function size_of", "length": "length does not take arguments of type (BOOLEAN)"} {
		if _, err := Call(name, Bool(true)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}

func TestArguments(t *testing.T) {
	type id uint16
	seven := 7
	for _, c := range []struct {
		value any
		want  string
	}{
		{true, "BOOLEAN true"}, {-3, "BIGINT -3"}, {id(9), "USMALLINT 9"}, {&seven, "BIGINT 7"}, {(*int)(nil), "NULL "}, {nil, "NULL "},
		{uint64(math.MaxUint64), "UBIGINT 18446744073709551615"}, {float32(0.1), "FLOAT 0.1"}, {"é", "VARCHAR é"}, {[]byte{0, 'a'}, `BLOB \x00a`},
		{time.Date(2020, 1, 2, 3, 4, 5, 6000, time.FixedZone("", 3600)), "TIMESTAMP WITH TIME ZONE 2020-01-02 02:04:05.000006+00"},
		{90 * time.Minute, "INTERVAL 01:30:00"}, {arrowscalar.NewInt8Scalar(-1), "TINYINT -1"}, {arrowscalar.NewStringScalar("s"), "VARCHAR s"},
		{arrowscalar.NewDate32Scalar(1), "DATE 1970-01-02"}, {arrowscalar.MakeNullScalar(arrow.PrimitiveTypes.Int8), "TINYINT "},
		{arrowscalar.NewDurationScalar(-1500, arrow.FixedWidthTypes.Duration_ms), "INTERVAL -00:00:01.5"},
		{arrowscalar.NewTimestampScalar(1, &arrow.TimestampType{Unit: arrow.Second}), "TIMESTAMP 1970-01-01 00:00:01"},
		{arrowscalar.NewDecimal128Scalar(decimal128.FromI64(-150), &arrow.Decimal128Type{Precision: 5, Scale: 2}), "DECIMAL(5,2) -1.50"},
	} {
		e := fault.Must(Argument(c.value))
		if got := e.Type.String() + " " + cast(e, varchar).Value.String; got != c.want {
			t.Errorf("%#v: got %s, want %s", c.value, got, c.want)
		}
	}
	if _, err := Argument([]int{1}); err == nil {
		t.Error("a slice of ints was accepted")
	}
}

func TestAggregates(t *testing.T) {
	for _, c := range []struct {
		name    string
		arg     types.Type
		results []string // of the parts
		want    string
	}{
		{"sum", tinyint, []string{"300"}, "HUGEINT 300"}, {"sum", float, []string{"1.5"}, "DOUBLE 1.5"},
		{"sum", types.DecimalOf(15, 2), []string{"1.5"}, "DECIMAL(38,2) 1.50"}, {"count", varchar, []string{"2"}, "BIGINT 2"},
		{"avg", types.DecimalOf(15, 2), []string{"1.00", "3"}, "DOUBLE 0.3333333333333333"}, {"AVG", double, []string{"3", "2"}, "DOUBLE 1.5"},
	} {
		parts, finish, err := Aggregate(c.name, logical.ColumnOf(0, 0, c.arg))
		if err != nil {
			t.Fatal(err)
		}
		var results []*logical.Expr
		for i, part := range parts {
			results = append(results, cast(Text(c.results[i]), AggregateType(part)))
		}
		e := fault.Must(finish(results))
		if got := e.Type.String() + " " + cast(e, varchar).Value.String; got != c.want {
			t.Errorf("%s(%s): got %s, want %s", c.name, c.arg, got, c.want)
		}
	}
	if _, _, err := Aggregate("sum", logical.ColumnOf(0, 0, varchar)); err == nil {
		t.Error("sum of a text was accepted")
	}
}

func TestRowsDoNotAllocate(t *testing.T) {
	text, wide := logical.ColumnOf(0, 0, varchar), logical.ColumnOf(0, 0, types.DecimalOf(30, 2))
	impl := func(name string, args ...*logical.Expr) any { return fault.Must(Call(name, args...)).Func.Impl }
	like := impl("like", text, Text("%a_c%d")).(func(string) bool)
	ilike := impl("ilike", text, Text("%a_c%d")).(func(string) bool)
	varying := impl("ilike", text, text).(func(s, pattern, escape string) bool)
	product := impl("*", wide, wide).(func(a, b types.Wide) types.Wide)
	year := impl("year", logical.ColumnOf(0, 0, date)).(func(int64) (int64, bool))
	parse := cast(text, wide.Type).Func.Impl.(func(string) types.Wide)
	parseDate := cast(text, date).Func.Impl.(func(string) int64)
	allocations := testing.AllocsPerRun(10, func() {
		got, finite := year(parseDate("1998-09-02"))
		if like("xABCd") || !ilike("xABCd") || !varying("xABCd", "%d", "") ||
			product(parse("1.5"), one) != widen(150) || got != 1998 || !finite {
			t.Error("wrong result")
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations a row", allocations)
	}
}
