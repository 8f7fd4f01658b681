package codegen_test

import (
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/ir"
)

// nested returns a program in which the probe and the loop over its matches are the body of a step,
// whose result is given for each row. Around makes that step and the result from the matching row.
func nested(around func(match *ir.Var) (*ir.Step, *ir.Expr)) *ir.Program {
	p := probing(ir.Dense, ir.Range)
	steps := p.Pipelines[0].Steps
	step, field := around(steps[2].Binds[0])
	step.Body = steps[1:]
	p.Pipelines[0] = &ir.Pipeline{Steps: []*ir.Step{steps[0], step}, Fields: []*ir.Expr{field}}
	return p
}

func outer(op ir.StepOp) *ir.Program {
	return nested(func(match *ir.Var) (*ir.Step, *ir.Expr) {
		row := &ir.Var{Label: "secretPadded", Type: ir.Type{Kind: ir.Row, Nullable: true}}
		return &ir.Step{Op: op, Binds: []*ir.Var{row}, Expr: ir.Use(match)},
			&ir.Expr{Op: ir.IsNull, Type: ir.Type{Kind: ir.Bool}, Args: []*ir.Expr{ir.Use(row)}}
	})
}

func fold(op ir.MeasureOp) *ir.Program {
	return nested(func(*ir.Var) (*ir.Step, *ir.Expr) {
		total := &ir.Var{Label: "secretTotal", Type: integer}
		return &ir.Step{Op: ir.Fold, Binds: []*ir.Var{total}, Measures: []ir.Measure{{Op: op, Arg: ir.Unit()}}}, ir.Use(total)
	})
}

func TestBatchSourceIsGoldenAndSelfContained(t *testing.T) {
	s := newScanner()
	for name, p := range map[string]*ir.Program{
		"with": s.program(s.bind(ir.With)), "lazy": s.program(s.bind(ir.Lazy)),
		"dense": probing(ir.Dense, ir.Range), "hash": probing(ir.Hash, ir.SmallVec),
		"outer": outer(ir.Outer), "scalar": outer(ir.Scalar), "count": fold(ir.Counting), "exists": fold(ir.Any),
	} {
		if err := ir.Check(p); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		code, files := codegen.GenerateBatches(p), token.NewFileSet()
		file, err := parser.ParseFile(files, name, code.Source, 0)
		if err == nil { // with no importer, any import is an error
			_, err = new(types.Config).Check("main", files, []*ast.File{file}, nil)
		}
		if err != nil || strings.Contains(code.Source, "secret") {
			t.Errorf("%s holds a label or does not compile: %v\n%s", name, err, code.Source)
		}
		if formatted, _ := format.Source([]byte(code.Source)); string(formatted) != code.Source {
			t.Errorf("%s is not as gofmt has it:\n%s", name, cmp.Diff(string(formatted), code.Source))
		}
		for i, kernel := range code.Kernels {
			if !strings.Contains(code.Source, fmt.Sprintf("\t%s := env[%d].", kernel, i)) {
				t.Errorf("%s does not take %s from place %d", name, kernel, i)
			}
		}
		path := filepath.Join("testdata", "batch-"+name+".go.txt")
		if *updateFused {
			if err := os.WriteFile(path, []byte(code.Source), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if want, _ := os.ReadFile(path); string(want) != code.Source {
			t.Errorf("%s differs; if that is meant, run the test with -update\n%s", path, cmp.Diff(string(want), code.Source))
		}
	}
}
