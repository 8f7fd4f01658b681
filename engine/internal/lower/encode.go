package lower

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Encoding stands for the keys of a grouping that one atom determines. Where the join repeats that atom's
// rows, a pipeline of its own first gives each row a code for those keys. The join then groups by a small
// integer, which packs with others into a word, and the keys are fetched once for each group. So text is
// hashed once for each row of a dimension, and not for each row of the facts.
type Encoding struct {
	Pipeline *ir.Pipeline
	Atom     int
	Keys     []int        // places in the block's Select
	Joined   *ir.Relation // the atom as the join reads it; the codes are by its rows
}

// read returns the name under which the codes are in scope, like one more column of the atom.
func (e *Encoding) read() hypergraph.Read { return hypergraph.Read{Atom: e.Atom, Column: -1} }

// EncodingOf returns the encoding that has a place of the block's Select, or nil.
func (p *Program) EncodingOf(key int) *Encoding {
	for _, e := range p.Encodings {
		if slices.Contains(e.Keys, key) {
			return e
		}
	}
	return nil
}

// encode adds the pipelines of the encodings that pay.
func (l *lowerer) encode() {
	graph, joined := l.plan.Graph, l.joinedRows()
	if !graph.Block.Grouped || joined < float64(cost.EncodedRows) {
		return
	}
	for _, atom := range graph.Atoms {
		shape := l.plan.Shape.Atoms[atom.ID]
		if atom.Role != logical.Inner || shape.Dropped || float64(shape.Rows)*float64(cost.EncodedRepeats) > joined {
			continue
		}
		if keys := l.keysOf(atom.ID); len(keys) > 1 || len(keys) == 1 && !isIntegerColumn(graph.Block.Select[keys[0]]) {
			l.addEncoding(atom, keys)
		}
	}
}

// joinedRows guesses the size of the join. Reduction has left few rows that join nothing, so it is
// seldom smaller than an atom.
func (l *lowerer) joinedRows() float64 {
	rows := l.plan.Pipelines[len(l.plan.Pipelines)-1].Rows
	for _, atom := range l.plan.Graph.Atoms {
		if atom.Role == logical.Inner {
			rows = max(rows, float64(l.plan.Shape.Atoms[atom.ID].Rows))
		}
	}
	return rows
}

// keysOf returns the places of the keys that can be computed from any row of an atom, whether it joins or
// not. A join variable is left out: it is a code already, and needs no row.
func (l *lowerer) keysOf(atom int) (keys []int) {
	for i, e := range l.plan.Graph.Block.Select {
		isVariable := e.Op == logical.OpColumn && l.variableOf(hypergraph.Read{Atom: e.Atom, Column: e.Column}) != nil
		if !isVariable && slices.Equal(hypergraph.AtomsOf(e), []int{atom}) && l.analysis.Effects(e) == 0 {
			keys = append(keys, i)
		}
	}
	return keys
}

// isIntegerColumn reports whether a key's own range serves as well as a code.
func isIntegerColumn(e *logical.Expr) bool {
	return e.Op == logical.OpColumn && e.Type.Kind() <= types.KindInt
}

func (l *lowerer) addEncoding(atom *hypergraph.Atom, keys []int) {
	n, columns := l.newNest(nil), l.atomColumns(atom, atom.Name)
	row := &ir.Var{Label: atom.Name + "_i", Type: ir.Type{Kind: ir.Row}}
	n.add(&ir.Step{Op: ir.Scan, Relation: columns.relation, Binds: []*ir.Var{row}})
	for r, c := range columns.reads {
		n.reads[r] = ir.At(c, row)
	}
	for _, key := range keys {
		n.out.Fields = append(n.out.Fields, n.expr(l.plan.Graph.Block.Select[key]))
	}
	n.out.Encodes, n.out.Result = true, &ir.Relation{Label: atom.Name + "_keys"}
	n.out.Result.AddColumn("code", 0, ir.Type{Kind: ir.Int}).Narrow = true
	e := &Encoding{Pipeline: n.out, Atom: atom.ID, Keys: keys}
	l.Pipelines, l.Encodings, l.readable = append(l.Pipelines, n.out), append(l.Encodings, e), append(l.readable, e.read())
}
