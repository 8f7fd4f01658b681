package engine

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/exec"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// ExplainOptions says what Explain shows.
type ExplainOptions struct {
	// Analyze runs the query, and adds to Plan and DOT the estimated and actual rows, each trie's
	// representation and each pipeline's time. Plan also says which indexes were used and wished for.
	Analyze bool
	// After asks for the IR as it is after one of Passes, or for "lower" before any.
	After string
}

// Explanation is a query at each stage. The texts are for people, and may change between releases.
type Explanation struct {
	Tree string // the binary join tree
	Plan string // the Free Join plan
	IR   string
	Go   string // in batches under BackendYaegi, and otherwise fused, as a plugin has it
	DOT  string // the plan, for Graphviz
}

// Passes returns the names of the passes over the IR, in the order in which they run.
func Passes() []string { return exec.PassNames() }

// Explain shows how a query is run. Plans are made from the data, so it does reduce the tables, and
// it runs any subquery whose rows the outermost join needs.
func (e *Engine) Explain(ctx context.Context, sql string, options ExplainOptions, args ...any) (x *Explanation, err error) {
	if names := append([]string{exec.Lowered}, Passes()...); options.After != "" && !slices.Contains(names, options.After) {
		return nil, fmt.Errorf("there is no pass %q; there are %s", options.After, strings.Join(names, ", "))
	}
	err = e.withQuery(ctx, sql, args, false, func(r *exec.Run, b *bound) { x = e.explain(r, b, options) })
	return x, err
}

func (e *Engine) explain(r *exec.Run, b *bound, options ExplainOptions) *Explanation {
	plan := (*exec.BlockReport).Plan
	if options.Analyze {
		plan = (*exec.BlockReport).Analysis
		r.Stream(exec.Output{Schema: b.schema, Allocator: e.options.Allocator, Emit: arrow.Record.Release})
	} else {
		r.PlanOnly()
	}
	var indexes string
	if options.Analyze {
		indexes = listed("indexes used", r.View.Indexes()) + listed("indexes wished for", r.Wishes.Indexes())
	}
	return &Explanation{
		Tree: r.Describe("", (*exec.BlockReport).Tree),
		Plan: r.Describe("", plan) + indexes,
		IR:   r.Describe("// ", func(b *exec.BlockReport) string { return b.IR(options.After) }),
		Go:   r.Describe("// ", r.Source),
		DOT:  r.DOT(options.Analyze),
	}
}

// listed returns a paragraph that names some indexes, or nothing if there are none.
func listed(heading string, indexes []storage.Recipe) string {
	if len(indexes) == 0 {
		return ""
	}
	return "\n" + heading + ":\n  " + strings.Join(namesOf(indexes), "\n  ") + "\n"
}

func namesOf(indexes []storage.Recipe) (names []string) {
	for _, r := range indexes {
		names = append(names, r.String())
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// summary is what the EXPLAIN statement gives.
func (x *Explanation) summary() string { return x.Tree + "\n" + x.Plan }

func emitLines(out exec.Output, text string) {
	for lines := range slices.Chunk(strings.Split(strings.TrimSuffix(text, "\n"), "\n"), column.BatchRows) {
		out.Emit(column.Record(out.Allocator, out.Schema, []*column.Vector{{Type: types.Of(types.Text), Strings: lines}}, len(lines)))
	}
}
