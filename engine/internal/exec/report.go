package exec

import (
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/reduce"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/ir"
)

// BlockReport says what was done for one block.
type BlockReport struct {
	CacheHit bool
	Steps    int64

	native, interpreted bool // how morsels were run
	graph               *hypergraph.Graph
	before, after       []int // each atom's rows
	reduction           []reduce.Step
	planned             *planned
	block               codedBlock // as it ran
	program             *program   // nil if reduction left nothing to join
	pipelines           []*pipelineReport
}

type pipelineReport struct {
	pipeline    *ir.Pipeline
	tries       []trieReport
	rows, steps int64
	took        time.Duration
}

type trieReport struct {
	*ir.Trie
	rows int
	kept bool
}

// PlanHash returns the hash of the block's program, or "" if it needed none.
func (b *BlockReport) PlanHash() string {
	if b.program == nil {
		return ""
	}
	return b.program.hash
}

// Backend returns what ran the block's program.
func (b *BlockReport) Backend() string {
	switch {
	case b.native && b.interpreted:
		return "yaegi+plugin"
	case b.native:
		return "plugin"
	}
	return "yaegi"
}

func (r *Run) newReport(graph *hypergraph.Graph, tables []*storage.Table, reducer *reduce.Reducer) *BlockReport {
	b := &BlockReport{graph: graph, reduction: reducer.Steps}
	for atom, t := range tables {
		b.before, b.after = append(b.before, t.Rows), append(b.after, reducer.Rows(atom))
	}
	r.Blocks = append(r.Blocks, b)
	return b
}

func (b *BlockReport) notePipeline(p *pipelineReport, workers []*worker, took time.Duration) {
	for _, w := range workers {
		p.rows, p.steps = p.rows+w.rows, p.steps+w.allSteps()
		b.native, b.interpreted = b.native || w.run[fused] != nil, b.interpreted || w.run[batched] != nil
	}
	p.took, b.Steps = took, b.Steps+p.steps
}
