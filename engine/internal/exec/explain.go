package exec

import (
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/lower"
	"github.com/trefoil-engine/trefoil/ir"
)

// PlanOnly plans the query. That takes running the blocks which others read, but not the outermost.
func (r *Run) PlanOnly() { r.planOnly(r.Relation, want{limit: noLimit}) }

func (r *Run) planOnly(relation logical.Relation, w want) {
	switch relation := relation.(type) {
	case *logical.Sort:
		switch b := r.asTop(relation); {
		case b != nil:
			r.planOnly(b, want{limit: noLimit, bound: boundFor(b, relation.Keys[0], int(wanted(relation)))})
		case len(relation.Keys) > 0:
			r.planOnly(relation.Input, want{limit: noLimit, coded: true})
		default:
			r.planOnly(relation.Input, want{limit: wanted(relation), coded: w.coded})
		}
	case *logical.Recursive:
		r.recursion(relation, 0)
	case *logical.Window:
		r.planOnly(relation.Input, want{limit: noLimit, coded: true})
		r.noteWindow(relation)
	case *logical.Union:
		for _, input := range relation.Inputs {
			r.planOnly(input, w)
		}
	case *logical.Block:
		if isProjection(relation) {
			r.planOnly(relation.Atoms[0].Input, want{limit: w.limit, coded: true})
		} else if !isConstant(relation) && r.tables[relation] == nil {
			if !r.canStop(relation) {
				w.limit = noLimit
			}
			w.coded = w.coded || relation.Grouped
			tables, _ := r.inputs(relation, firstTry(relation, w.limit))
			r.planned = relation
			r.joinTables(relation, tables, w)
			r.planned = nil
		}
	}
}

// Describe joins what describe says of each block, under a heading if there are several.
func (r *Run) Describe(comment string, describe func(*BlockReport) string) string {
	if len(r.Blocks) == 0 {
		return comment + "nothing to join\n" + r.notesAfter(0, comment)
	}
	var texts []string
	if first := r.notesAfter(0, comment); first != "" {
		texts = append(texts, first)
	}
	for i, b := range r.Blocks {
		text := comment + "reduction left no rows to join\n"
		if b.program != nil {
			text = describe(b)
		}
		if len(r.Blocks) > 1 {
			text = fmt.Sprintf("%sblock %d of %d\n%s", comment, i+1, len(r.Blocks), text)
		}
		texts = append(texts, text+r.notesAfter(i+1, comment))
	}
	return strings.Join(texts, "\n")
}

// note adds a line to what Describe says, after the blocks so far.
func (r *Run) note(text string) {
	if r.notes == nil {
		r.notes = map[int][]string{}
	}
	r.notes[len(r.Blocks)] = append(r.notes[len(r.Blocks)], text)
}

func (r *Run) notesAfter(blocks int, comment string) string {
	var text strings.Builder
	for _, note := range r.notes[blocks] {
		text.WriteString(comment + strings.ReplaceAll(note, "\n", " ") + "\n")
	}
	return text.String()
}

// Tree returns the binary join tree.
func (b *BlockReport) Tree() string { return b.program.plan.TreeString() }

// Plan returns the Free Join plan.
func (b *BlockReport) Plan() string { return b.program.plan.String() }

// Source returns a block's generated Go, in the form that the run's backend is chosen for.
func (r *Run) Source(b *BlockReport) string { return b.program.forms.source(r.Backend) }

// Lowered names the IR as it is before any pass.
const Lowered = "lower"

// IR returns the program as it is after a pass, or after the last that runs.
func (b *BlockReport) IR(after string) string {
	p := lower.Lower(b.program.plan)
	text, reached := p.String(), after == Lowered
	optimise(p, b.program.level, func(pass string) {
		if !reached {
			text, reached = p.String(), pass == after
		}
	})
	return text
}

// Analysis returns the Free Join plan, and what happened when it ran.
func (b *BlockReport) Analysis() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s\natom\trows\treduced\n", b.Plan())
	for i, atom := range b.graph.Atoms {
		fmt.Fprintf(table, "%s\t%d\t%d\n", atom.Name, b.before[i], b.after[i])
	}
	fmt.Fprint(table, "\nreduction\tcolumn\trows left\ttime\n")
	for _, s := range b.reduction {
		fmt.Fprintf(table, "%s\t%s.%s\t%d\t%v\n", s.Action, s.Atom, s.Column, s.Rows, s.Took.Round(time.Microsecond))
	}
	for i, p := range b.pipelines {
		fmt.Fprintf(table, "\npipeline %d: %s\n", i+1, b.summary(p))
		for _, t := range p.tries {
			fmt.Fprintf(table, "  trie of %s\t%s\n", t.Relation.Label, t)
		}
	}
	_ = table.Flush() // a Builder does not fail
	return text.String()
}

func (b *BlockReport) summary(p *pipelineReport) string {
	estimate := ""
	if rows, known := b.program.lowered.Estimates[p.pipeline]; known {
		estimate = fmt.Sprintf("%.0f joined rows estimated, ", rows)
	}
	what := "rows"
	if p.pipeline.Grouped {
		what = "partial sums"
	}
	return fmt.Sprintf("%s%d %s out, %d steps, %v", estimate, p.rows, what, p.steps, p.took.Round(time.Microsecond))
}

func (t trieReport) String() string {
	var reps []string
	for _, level := range t.Levels {
		reps = append(reps, level.Rep.String())
	}
	origin := "built"
	if t.kept {
		origin = "kept"
	}
	return fmt.Sprintf("%s -> %s, %d rows, %s", strings.Join(reps, " -> "), t.Leaf, t.rows, origin)
}

// PassNames returns the names of the IR's passes, in order.
func PassNames() []string {
	var names []string
	for _, pass := range ir.Passes() {
		names = append(names, pass.Name)
	}
	return names
}
