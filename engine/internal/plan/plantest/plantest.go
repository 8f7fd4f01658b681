// Package plantest makes blocks and their shapes by hand, so that planning and lowering can be tested
// with no SQL and no data.
package plantest

import (
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Join is a block under construction.
type Join struct {
	*logical.Block
	rows []int32
}

// NewJoin returns the natural join of atoms such as "R 1000 x a": a name, a number of rows, and
// BIGINT columns. It counts its rows, until it is given another output.
func NewJoin(atoms ...string) *Join {
	j := &Join{Block: &logical.Block{Grouped: true, Aggregates: []logical.Aggregate{{Op: ir.Counting}}}}
	first := map[string]*logical.Expr{}
	for _, atom := range atoms {
		words := strings.Fields(atom)
		rows, _ := strconv.ParseInt(words[1], 10, 32)
		scan := &logical.Scan{Table: words[0]}
		for i, name := range words[2:] {
			scan.Columns = append(scan.Columns, types.Field{Name: name, Type: bigint})
			column := logical.ColumnOf(len(j.Atoms), i, bigint)
			if first[name] == nil {
				first[name] = column
			} else {
				j.Where = append(j.Where, logical.Predicate(logical.OpEq, first[name], column))
			}
		}
		j.Atoms, j.rows = append(j.Atoms, &logical.Atom{Name: words[0], Input: scan}), append(j.rows, int32(rows))
	}
	return j
}

// RandomJoin returns a join of up to nine atoms, which may have cycles and may be a product.
func RandomJoin(random *rand.Rand) *Join {
	atoms := make([]string, 1+random.IntN(9))
	for i := range atoms {
		atoms[i] = "R" + strconv.Itoa(i) + " " + strconv.Itoa(1<<random.IntN(20)) + " own" + strconv.Itoa(i)
		for _, v := range random.Perm(7)[:1+random.IntN(3)] {
			atoms[i] += " x" + strconv.Itoa(v)
		}
	}
	j := NewJoin(atoms...)
	if random.IntN(2) == 0 {
		j.List(j.Column("own0"))
	}
	return j
}

var bigint = types.Of(types.Int64)

// Column returns the first column with a name.
func (j *Join) Column(name string) *logical.Expr {
	for i, atom := range j.Atoms {
		for c, field := range atom.Input.Fields() {
			if field.Name == name {
				return logical.ColumnOf(i, c, field.Type)
			}
		}
	}
	panic("no column " + name)
}

// List makes the block give a row for each of the join's.
func (j *Join) List(outputs ...*logical.Expr) *Join {
	j.Grouped, j.Aggregates, j.Select = false, nil, outputs
	return j
}

// Aggregate makes the block give one aggregate of each argument.
func (j *Join) Aggregate(op ir.MeasureOp, args ...*logical.Expr) *Join {
	j.Aggregates = nil
	for _, arg := range args {
		j.Aggregates = append(j.Aggregates, logical.Aggregate{Op: op, Arg: arg})
	}
	return j
}

// Graph returns the block's graph, and a shape in which all is still to be joined. A column called id is
// unique, and the others have up to 256 distinct keys.
func (j *Join) Graph() (*hypergraph.Graph, *hypergraph.Shape) {
	g := hypergraph.New(j.Block, func(*logical.Expr) bool { return false })
	s := &hypergraph.Shape{Variables: make([]hypergraph.VariableShape, len(g.Variables)), Reads: make([]hypergraph.ReadShape, len(g.Reads))}
	for _, rows := range j.rows {
		s.Atoms = append(s.Atoms, hypergraph.AtomShape{Rows: rows})
	}
	for _, m := range g.Members {
		shape := hypergraph.MemberShape{Live: true, Unique: m.Atom.Input.Fields()[m.Column].Name == "id", Distinct: j.rows[m.Atom.ID]}
		if !shape.Unique {
			shape.Distinct = min(shape.Distinct, 256)
		}
		s.Members = append(s.Members, shape)
		s.Variables[m.Variable.ID].Domain = max(s.Variables[m.Variable.ID].Domain, shape.Distinct)
	}
	return g, s
}

var update = flag.Bool("update", false, "rewrite the golden files")

// Golden holds text to a file in the package's testdata, which -update rewrites.
func Golden(t *testing.T, name, text string) {
	t.Helper()
	path := filepath.Join("testdata", name+".txt")
	if *update {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(string(want), text); diff != "" {
		t.Errorf("%s differs; if that is meant, run the test with -update\n%s", path, diff)
	}
}
