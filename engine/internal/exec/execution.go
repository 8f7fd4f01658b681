package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/lower"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/reduce"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// execution is a block's program at work on its data.
type execution struct {
	run *Run
	*program
	block   codedBlock
	data    *reduce.Result
	loaded  *loaded
	report  *BlockReport
	results map[*ir.Relation]*column.Table
	tries   map[*ir.Trie]*trie.Trie
	sorted  map[*ir.Relation]*sortedRelation

	dictionaries map[*lower.Encoding]*column.Table // the keys of each code
	inverses     trie.Inverses
}

func (r *Run) newExecution(data *reduce.Result, report *BlockReport) *execution {
	return &execution{run: r, program: report.program, block: report.block, data: data, report: report,
		results: map[*ir.Relation]*column.Table{}, tries: map[*ir.Trie]*trie.Trie{}, sorted: map[*ir.Relation]*sortedRelation{},
		dictionaries: map[*lower.Encoding]*column.Table{}}
}

// start runs the pipelines that the last one depends on.
func (x *execution) start() {
	for i, p := range x.lowered.Pipelines[:x.last()] {
		var ts []types.Type
		for _, c := range p.Result.Columns {
			ts = append(ts, carriers[c.Type.Kind])
		}
		switch {
		case p.Result.Extends != nil:
			x.results[p.Result] = x.extend(i, ts[0])
		case p.Encodes:
			x.results[p.Result] = x.encode(i, x.encodingInto(p.Result))
		case p.Grouped:
			x.results[p.Result] = x.aggregate(i, x.partialSums(p, ts), noLimit)
		default:
			x.results[p.Result] = x.materialise(i, ts, noLimit, false)
		}
	}
}

// carriers is a SQL type for each kind, for values that only generated code sees.
var carriers = [...]types.Type{ir.Bool: types.Of(types.Bool), ir.Int: types.Of(types.Int64), ir.Wide: types.Of(types.Int128),
	ir.Float: types.Of(types.Float64), ir.String: types.Of(types.Blob), ir.Key: types.Of(types.Int32)}

func (x *execution) last() int { return len(x.lowered.Pipelines) - 1 }

func (x *execution) scope() *mem.Scope { return x.run.View.Scope }

func (x *execution) rows(r *ir.Relation) kernel.Rows {
	if result := x.results[r]; result != nil {
		return kernel.Rows{N: result.Rows}
	}
	return x.data.Rows(r.ID)
}

func (x *execution) column(c *ir.Column) *column.Column {
	if result := x.results[c.Relation]; result != nil {
		return result.Columns[slices.Index(c.Relation.Columns, c)]
	}
	if variable, isDomain := x.lowered.Domains[c.Relation]; isDomain {
		return x.data.DomainValues(variable)
	}
	return x.data.Column(c.Relation.ID, c.ID)
}

func (x *execution) keys(c *ir.Column) []int32 {
	if x.results[c.Relation] != nil {
		return x.column(c).I32
	}
	return x.data.Keys(c.Relation.ID, c.ID)
}
