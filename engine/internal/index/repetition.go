package index

import (
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// Repetition is the recipe for an estimate of how many other rows of a column have a row's value. It
// reads only a sample, so a query can afford to build it.
type Repetition struct{ Column *storage.Column }

// repeats is the equal pairs in a sample.
type repeats struct{ rows, distinct int }

func (r Repetition) String() string { return "repetition of " + r.Column.Name }

// Describe implements storage.Recipe.
func (r Repetition) Describe() storage.Description {
	return storage.Description{Columns: []*storage.Column{r.Column}}
}

// Build implements storage.Recipe. The sample is a few runs of rows: neighbours are where sorted data
// repeats, and a run lies in one chunk.
func (r Repetition) Build(v *storage.View, _ *mem.Scope) storage.Value {
	const runs, rowsPerSampled, fewest = 4, 16, 256
	rows := r.Column.Rows
	length := min(rows, cost.RepetitionRows, max(rows/rowsPerSampled, fewest)) / runs
	sample := make([]int32, 0, runs*length)
	for run := range runs {
		for i := range length {
			sample = append(sample, int32(run*rows/runs+i))
		}
	}
	values, _ := v.Read(r.Column, kernel.Listed(sample))
	scope := v.Scope.Child()
	defer scope.Close()
	return &repeats{len(sample), NewCodes(scope, values, kernel.Rows{N: len(sample)}, false, mem.Scratch[int32](scope, len(sample))).Size}
}

// Empty implements storage.Recipe.
func (Repetition) Empty() storage.Value { return new(repeats) }

// Get returns the estimate, which is 0 for a unique column.
func (r Repetition) Get(v *storage.View) float64 {
	sample := v.Get(r).(*repeats)
	return float64(sample.rows-sample.distinct) * float64(r.Column.Rows) / float64(max(sample.rows*sample.rows, 1))
}

// Transfer implements storage.Value.
func (r *repeats) Transfer(a *storage.Archive) {
	storage.Number(a, &r.rows)
	storage.Number(a, &r.distinct)
}
