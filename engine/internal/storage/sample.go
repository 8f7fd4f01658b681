package storage

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Sample is the recipe for the Values of a few rows of a Seekable column, which are the same rows in each
// column of a table. They are the first of a few chunks, since a page is decompressed from its start.
type Sample struct{ Column *Column }

func (r Sample) String() string { return "sample of " + r.Column.Name }

// Describe implements Recipe.
func (r Sample) Describe() Description { return Description{Columns: []*Column{r.Column}} }

// Build implements Recipe.
func (r Sample) Build(v *View, into *mem.Scope) Value {
	starts := r.Column.chunkStarts()
	var rows []int32
	for _, chunk := range r.Column.sampledChunks() {
		for row := starts[chunk]; row < min(starts[chunk]+2*cost.SampleRows, starts[chunk+1]); row++ {
			rows = append(rows, int32(row))
		}
	}
	values, _ := v.assemble(into, r.Column, kernel.Listed(rows))
	return &Values{*values}
}

// Empty implements Recipe.
func (r Sample) Empty() Value { return EmptyValues(r.Column.Type) }

// Get returns the result.
func (r Sample) Get(v *View) *column.Column { return &v.Get(r).(*Values).Column }

func (c *Column) sampledChunks() []int {
	chunks := c.Chunks()
	sampled := make([]int, min(chunks, cost.SampledChunks))
	for i := range sampled {
		sampled[i] = (2*i + 1) * chunks / (2 * len(sampled))
	}
	return sampled
}

// Unskipped returns the fraction of the sampled chunks of a Seekable column that a test has to read. It
// goes by statistics and Bloom filters, and reads no page.
func (v *View) Unskipped(c *Column, skip Skip) float64 {
	scope, reader := v.Scope.Serial(), c.source().NewChunkReader()
	defer scope.Close()
	defer reader.Close() // if the file has changed, the scan will tell
	skip.Accepts = nil
	starts, left, all := c.chunkStarts(), 0, 0
	for _, chunk := range c.sampledChunks() {
		all += starts[chunk+1] - starts[chunk]
		for _, r := range fault.Must(reader.Candidates(scope.Context(), chunk, c.path, skip.filter(scope, c))) {
			left += r[1] - r[0]
		}
	}
	return float64(left) / float64(all)
}
