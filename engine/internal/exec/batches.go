package exec

import (
	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/engine/internal/batch"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/ir"
)

// This file is the host's side of the batch form, as env.go is of the fused one.

// startBatched returns the function by which a worker runs a morsel in batches.
func (x *execution) startBatched(w *worker, p *pipeline) func(lo, hi int) {
	run, code := fault.Must(x.loaded.interpreted()), x.forms.batched()
	config := batch.Config{
		Context: w.ctx, Scope: x.scope(), Rows: x.run.BatchRows, Limited: p.out.limit != noLimit,
		Output: batch.Output{Types: p.types, Flush: w.give, Packed: !p.Grouped},
		Share:  w.share[:], MayMark: x.mayMark(), Inverses: &x.inverses,
	}
	if config.Rows == 0 {
		config.Rows = min(cost.BatchRows, cost.BatchedSourceRows/len(code.Source)+1)
	}
	for _, o := range code.Operands[p.index] {
		config.Operands = append(config.Operands, x.operand(p, o))
	}
	machine := batch.New(config)
	env := machine.Env(code.Kernels)
	w.machine = machine
	return func(lo, hi int) {
		run(p.index, env, lo, hi)
		machine.Finish()
	}
}

func (x *execution) operand(p *pipeline, o codegen.Operand) batch.Operand {
	operand := batch.Operand{Operand: o}
	switch e := o.Expr; {
	case o.Relation != nil:
		operand.Rows = x.rows(o.Relation)
	case o.Column != nil:
		operand.Data = p.columns[o.Column]
	case o.Trie != nil:
		operand.Built = x.tries[o.Trie]
	case e == nil:
	case e.Param != nil:
		operand.Value = x.lowered.Params[e.Param.ID]
	case e.Op == ir.One:
		operand.Value = int64(1)
	case e.Op == ir.Size:
		operand.Value = int64(x.rows(e.Relation).N)
	case e.Op == ir.Joinable:
		operand.Value = int64(x.data.DomainSize(e.Column.ID))
	}
	return operand
}
