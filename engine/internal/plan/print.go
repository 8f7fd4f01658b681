package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/hypergraph"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// TreeString draws the binary tree, with the streamed side of each join first.
func (p *Plan) TreeString() string {
	var text strings.Builder
	var draw func(t *Tree, first, rest string)
	draw = func(t *Tree, first, rest string) {
		if t.Input != nil {
			fmt.Fprintf(&text, "%s%s\n", first, t.Input.Label)
			return
		}
		fmt.Fprintf(&text, "%s%s\n", first, t.Title())
		draw(t.Left, rest+"├─ ", rest+"│  ")
		draw(t.Right, rest+"└─ ", rest+"   ")
	}
	if p.Separate {
		for _, in := range p.Pipelines[0].Inputs {
			fmt.Fprintf(&text, "%s, on its own\n", in.Label)
		}
	} else if p.Tree != nil {
		draw(p.Tree, "", "")
	}
	for _, in := range p.Dependents {
		fmt.Fprintf(&text, "%s\n", in.Lookup())
	}
	if dropped := p.Dropped(); dropped != nil {
		fmt.Fprintf(&text, "done by reduction: %s\n", strings.Join(dropped, ", "))
	}
	return text.String()
}

// On returns the variables that the two sides of a join have in common.
func (t *Tree) On() (on []*hypergraph.Variable) {
	for _, k := range t.Right.keys {
		if t.Left.key(k.variable) != nil {
			on = append(on, k.variable)
		}
	}
	return on
}

// Title describes a join.
func (t *Tree) Title() string {
	on := names(t.On())
	if t.Right.Input != nil {
		on = append(on, t.Right.Input.ranges()...)
	}
	if on == nil {
		return "product"
	}
	return "join on " + strings.Join(on, ", ")
}

// ranges describes the values that an input is searched by.
func (in *Input) ranges() (list []string) {
	if in.Range == nil {
		return nil
	}
	for _, b := range in.Range.Bounds()[len(in.Range.First)-1:] {
		var columns []string
		for _, c := range b.reads {
			columns = append(columns, in.Atom.Input.Fields()[c].Name)
		}
		value := strings.Join(columns, ", ")
		if b.Value.Op != logical.OpColumn {
			value = "f(" + value + ")"
		}
		list = append(list, "range of "+value)
	}
	return list
}

// Dropped returns the names of the atoms that need no joining.
func (p *Plan) Dropped() []string {
	var dropped []string
	for _, atom := range p.Graph.Atoms {
		if p.Shape.Atoms[atom.ID].Dropped {
			dropped = append(dropped, atom.Name)
		}
	}
	return dropped
}

// Lookup describes how a dependent is joined.
func (in *Input) Lookup() string {
	role := [...]string{logical.Left: "left", logical.Single: "scalar", logical.Mark: "exists"}[in.Atom.Role]
	return role + " " + subatom(in, append(names(in.Levels), in.ranges()...))
}

// String returns each pipeline in the paper's bracket notation.
func (p *Plan) String() string {
	var text strings.Builder
	for i, pipeline := range p.Pipelines {
		if i < len(p.Pipelines)-1 {
			fmt.Fprintf(&text, "%s = ", resultOf(pipeline, estimate{}).Label)
		}
		var nodes []string
		for _, node := range pipeline.Nodes {
			if subatoms := p.subatoms(node); subatoms != nil {
				nodes = append(nodes, "["+strings.Join(subatoms, ", ")+"]")
			}
		}
		fmt.Fprintf(&text, "[%s]\n", strings.Join(nodes, ", "))
	}
	for _, in := range p.Dependents {
		fmt.Fprintf(&text, "  then %s\n", in.Lookup())
	}
	return text.String()
}

// subatoms returns those of a node, or nil if it only counts the rows of a leaf.
func (p *Plan) subatoms(node *Node) []string {
	var list []string
	for _, in := range node.Intersect {
		list = append(list, subatom(in, names(node.Binds)))
	}
	if in := node.Open; in != nil {
		rest := slices.Concat(in.ranges(), names(node.Binds), p.payload(in))
		if len(rest) == 0 && len(node.Probes) == 0 && len(in.Levels) > 0 {
			return nil
		}
		list = append(list, subatom(in, rest))
	}
	for probes := node.Probes; len(probes) > 0; {
		in := probes[0].Input
		var keys []string
		for ; len(probes) > 0 && probes[0].Input == in; probes = probes[1:] {
			keys = append(keys, probes[0].Variable.Name)
		}
		list = append(list, subatom(in, keys))
	}
	return list
}

// payload returns the columns of an input that are read and join nothing.
func (p *Plan) payload(in *Input) []string {
	var columns []string
	if in.From != nil {
		for _, part := range in.From.Inputs {
			columns = append(columns, p.payload(part)...)
		}
		return columns
	}
	for _, r := range p.Graph.Reads {
		joins := func(m *hypergraph.Member) bool { return m.Column == r.Column && p.Shape.Members[m.ID].Live }
		if r.Atom == in.Atom.ID && !slices.ContainsFunc(in.Atom.Members, joins) && !in.isOrderedBy(r.Column) {
			columns = append(columns, in.Atom.Input.Fields()[r.Column].Name)
		}
	}
	return columns
}

func (in *Input) isOrderedBy(column int) bool {
	return in.Range != nil && slices.ContainsFunc(in.Range.Bounds(), func(b *Bound) bool { return b.Value.Op == logical.OpColumn && b.Value.Column == column })
}

func subatom(in *Input, variables []string) string {
	return in.Label + "(" + strings.Join(variables, ", ") + ")"
}

func names(variables []*hypergraph.Variable) []string {
	var list []string
	for _, v := range variables {
		list = append(list, v.Name)
	}
	return list
}
