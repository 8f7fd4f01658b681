package exec

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/ir"
)

// DOT draws each block's join tree for Graphviz, under its Free Join plan.
func (r *Run) DOT(analyze bool) string {
	d := &drawing{}
	d.WriteString("digraph plan {\n  node [shape=box, fontname=\"Helvetica\"];\n  edge [dir=back];\n")
	for i, b := range r.Blocks {
		if b.program == nil {
			continue
		}
		label := b.Plan()
		for _, p := range b.pipelines {
			if analyze {
				label += b.summary(p) + "\n"
			}
		}
		fmt.Fprintf(d, "  subgraph cluster_%d {\n    label=%s;\n    fontname=\"Helvetica\";\n", i, quote(label))
		d.block(b, analyze)
		d.WriteString("  }\n")
	}
	return d.String() + "}\n"
}

type drawing struct {
	strings.Builder
	nodes int
}

func (d *drawing) node(label, style string, children ...int) int {
	d.nodes++
	fmt.Fprintf(d, "    n%d [label=%s, style=%s];\n", d.nodes, quote(label), style)
	for _, child := range children {
		fmt.Fprintf(d, "    n%d -> n%d;\n", d.nodes, child)
	}
	return d.nodes
}

func (d *drawing) block(b *BlockReport, analyze bool) {
	atom := func(in *plan.Input) int {
		label := in.Label
		if len(in.Levels) > 0 {
			label += " " + in.Root.String()
		}
		if in.Range != nil {
			label += " " + ir.Ordered.String()
		}
		if analyze {
			label += fmt.Sprintf("\n%d of %d rows", b.after[in.Atom.ID], b.before[in.Atom.ID])
		}
		return d.node(label, "solid")
	}
	var tree func(*plan.Tree) int
	tree = func(t *plan.Tree) int {
		if t.Input != nil {
			return atom(t.Input)
		}
		return d.node(fmt.Sprintf("%s\nabout %.0f rows", t.Title(), t.Rows), "rounded", tree(t.Left), tree(t.Right))
	}
	p := b.program.plan
	var top []int
	if p.Tree != nil {
		top = []int{tree(p.Tree)}
	}
	for _, in := range p.Dependents {
		top = []int{d.node(in.Lookup(), "rounded", append(top, atom(in))...)}
	}
	for _, name := range p.Dropped() {
		d.node(name+"\ndone by reduction", "dashed")
	}
}

// quote returns text as a DOT string in which nothing has a meaning but the line ends.
func quote(text string) string {
	printable := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "&", "&amp;").Replace(printable) + `"`
}
