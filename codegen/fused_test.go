package codegen_test

import (
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/traefik/yaegi/interp"

	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/ir"
)

var updateFused = flag.Bool("update", false, "rewrite the golden files")

// scanner builds programs that give one value for each row of a column. All its labels start with "secret".
type scanner struct {
	row    *ir.Var
	column *ir.Column
}

var integer = ir.Type{Kind: ir.Int}

func newScanner() scanner {
	return scanner{&ir.Var{Label: "secretRow", Type: ir.Type{Kind: ir.Row}},
		&ir.Column{Label: "secretColumn", Relation: &ir.Relation{Label: "secretTable"}, Type: integer}}
}

func (s scanner) x() *ir.Expr { return ir.At(s.column, s.row) }

func (s scanner) program(field *ir.Expr) *ir.Program {
	scan := &ir.Step{Op: ir.Scan, Relation: s.column.Relation, Binds: []*ir.Var{s.row}}
	return &ir.Program{Pipelines: []*ir.Pipeline{{Steps: []*ir.Step{scan}, Fields: []*ir.Expr{field}}}}
}

// bind returns CASE WHEN x < 0 THEN f(x) + f(x) WHEN x > 1 THEN f(x) ELSE 0 END, with f(x) bound by op.
func (s scanner) bind(op ir.Op) *ir.Expr {
	v, zero := &ir.Var{Label: "secretValue", Type: integer}, &ir.Expr{Op: ir.Zero, Type: integer}
	call := &ir.Expr{Op: ir.Call, Type: integer, Param: &ir.Param{Label: "secretFunction", Fallible: true}, Args: []*ir.Expr{s.x()}}
	test := func(op ir.Op, with *ir.Expr) *ir.Expr {
		return &ir.Expr{Op: op, Type: ir.Type{Kind: ir.Bool}, Args: []*ir.Expr{s.x(), with}}
	}
	body := &ir.Expr{Op: ir.Case, Type: integer, Args: []*ir.Expr{
		test(ir.Lt, zero), arithmetic(ir.Add, ir.Use(v), ir.Use(v)), test(ir.Gt, ir.Unit()), ir.Use(v), zero}}
	return &ir.Expr{Op: op, Type: integer, Var: v, Args: []*ir.Expr{call, body}}
}

func arithmetic(op ir.Op, a, b *ir.Expr) *ir.Expr {
	return &ir.Expr{Op: op, Type: integer, Args: []*ir.Expr{a, b}, Lo: math.MinInt64, Hi: math.MaxInt64}
}

// probing returns a program that counts the matches of each row in a trie with the given root.
func probing(root, leaf ir.Rep) *ir.Program {
	s, key := newScanner(), ir.Type{Kind: ir.Key}
	other := &ir.Relation{Label: "secretOther", ID: 1}
	trie := ir.NewTrie(other, []ir.Level{{Column: &ir.Column{Label: "secretKey", Relation: other, Type: key}, Rep: root}}, leaf)
	s.column.Type = key
	node, p := trie.Root.Child("secretNode"), s.program(nil)
	p.Pipelines[0] = &ir.Pipeline{Grouped: true, Measures: []ir.Measure{{Op: ir.Counting, Arg: ir.Unit()}}, Steps: append(p.Pipelines[0].Steps,
		&ir.Step{Op: ir.Probe, Nodes: []*ir.Var{trie.Root}, Expr: s.x(), Binds: []*ir.Var{node}},
		&ir.Step{Op: ir.Rows, Nodes: []*ir.Var{node}, Binds: []*ir.Var{{Label: "secretMatch", Type: s.row.Type}}})}
	return p
}

func TestFusedSourceIsGoldenAndSelfContained(t *testing.T) {
	s := newScanner()
	for name, p := range map[string]*ir.Program{
		"with": s.program(s.bind(ir.With)), "lazy": s.program(s.bind(ir.Lazy)),
		"dense": probing(ir.Dense, ir.Range), "flat": probing(ir.Flat, ir.Range), "hash": probing(ir.Hash, ir.SmallVec),
	} {
		if err := ir.Check(p); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		source, files := codegen.Generate(p).Source(), token.NewFileSet()
		file, err := parser.ParseFile(files, name, source, 0)
		if err == nil { // with no importer, any import is an error
			_, err = new(types.Config).Check("main", files, []*ast.File{file}, nil)
		}
		if err != nil || strings.Contains(source, "secret") {
			t.Errorf("%s holds a label or does not compile: %v\n%s", name, err, source)
		}
		path := filepath.Join("testdata", "fused-"+name+".go.txt")
		if *updateFused {
			if err := os.WriteFile(path, []byte(source), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if want, _ := os.ReadFile(path); string(want) != source {
			t.Errorf("%s differs; if that is meant, run the test with -update\n%s", path, cmp.Diff(string(want), source))
		}
	}
}

// runFused interprets a scanner's program, with f as its function. It returns the reason given to Fail, or 0.
func runFused(t *testing.T, p *ir.Program, column []int64, f func(int64) int64) (results []int64, reason int) {
	t.Helper()
	code, out := codegen.Generate(p), make([]int64, 2)
	supplies := map[codegen.Role]any{
		codegen.Values: column, codegen.Output: out, codegen.Batch: len(out), codegen.Parameter: f,
		codegen.Poll: func() {}, codegen.Report: func(int) {}, codegen.Fail: func(given int) { reason = given },
		codegen.Flush: func(rows int) { results = append(results, out[:rows]...) },
	}
	var env []any
	for _, input := range code.Pipelines[0].Inputs {
		env = append(env, supplies[input.Role])
	}
	interpreter := interp.New(interp.Options{})
	if _, err := interpreter.Eval(code.Source()); err != nil {
		t.Fatal(err)
	}
	run, err := interpreter.Eval("main.Run")
	if err != nil {
		t.Fatal(err)
	}
	run.Interface().(func(int, []any, int, int))(0, env, 0, len(column))
	return results, reason
}

func TestFusedBindingsEvaluateOnce(t *testing.T) {
	s, column := newScanner(), []int64{-3, 0, 5, 1, -1}
	for op, want := range map[ir.Op][]int64{ir.With: column, ir.Lazy: {-3, 5, -1}} {
		var calls []int64
		got, _ := runFused(t, s.program(s.bind(op)), column, func(x int64) int64 {
			calls = append(calls, x)
			return 10 * x
		})
		if !slices.Equal(got, []int64{-60, 0, 50, 0, -20}) || !slices.Equal(calls, want) {
			t.Errorf("operation %d gave %v from calls on %v", op, got, calls)
		}
	}
}

func TestFusedArithmeticFailsOnlyOutOfRange(t *testing.T) {
	s := newScanner()
	for _, c := range []struct {
		op             ir.Op
		hi, last, past int64 // the last operand that fits, and the next
	}{
		{ir.Add, math.MaxInt64, math.MaxInt64 / 2, math.MaxInt64/2 + 1}, {ir.Add, math.MaxInt64, math.MinInt64 / 2, math.MinInt64/2 - 1},
		{ir.Mul, math.MaxInt64, -3037000499, -3037000500}, {ir.Mul, 127, 11, 12},
	} {
		e := arithmetic(c.op, s.x(), s.x())
		e.Hi = c.hi
		_, fitting := runFused(t, s.program(e), []int64{c.last}, nil)
		_, overflowing := runFused(t, s.program(e), []int64{c.past}, nil)
		if fitting != 0 || overflowing != codegen.Overflow {
			t.Errorf("%+v failed for the reasons %d and %d", c, fitting, overflowing)
		}
	}
}
