package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
)

// pruner holds, for each relation that is computed, which of its columns its users need.
type pruner struct {
	*rewriter
	needed map[logical.Relation][]bool
	// kept lists the old places of the columns of each relation that has lost some.
	kept map[logical.Relation][]int
}

// prune drops the outputs and aggregates that no user needs.
func prune(w *rewriter, root logical.Relation) logical.Relation {
	p := pruner{w, map[logical.Relation][]bool{}, map[logical.Relation][]int{}}
	all := w.findShared(root)
	for c := range root.Fields() {
		p.need(root, c)
	}
	for _, r := range slices.Backward(all) {
		p.narrow(r)
	}
	if len(p.kept) == 0 {
		return nil
	}
	for _, r := range all {
		p.follow(r)
	}
	return root
}

func (p *pruner) need(r logical.Relation, column int) {
	if _, is := r.(*logical.Scan); is {
		return
	}
	if p.needed[r] == nil {
		p.needed[r] = make([]bool, len(r.Fields()))
	}
	p.needed[r][column] = true
}

// columns returns what r must keep: its first keys columns, those needed, and at least one.
func (p *pruner) columns(r logical.Relation, keys int) (columns []int) {
	needed := p.needed[r]
	for c := range r.Fields() {
		if c < keys || needed != nil && needed[c] {
			columns = append(columns, c)
		}
	}
	if len(columns) == 0 && len(r.Fields()) > 0 {
		columns = []int{cheapestColumn(r)}
	}
	if len(columns) < len(r.Fields()) {
		p.kept[r] = columns
	}
	return columns
}

// cheapestColumn returns the first column of the smallest kind.
func cheapestColumn(r logical.Relation) (best int) {
	for c, field := range r.Fields() {
		if field.Type.Kind() < r.Fields()[best].Type.Kind() {
			best = c
		}
	}
	return best
}

// narrow cuts r down, once all its users have said what they need, and says what it needs itself.
func (p *pruner) narrow(r logical.Relation) {
	switch r := r.(type) {
	case *logical.Sort:
		for c, needed := range p.needed[r] {
			if needed {
				p.need(r.Input, c)
			}
		}
		for _, key := range r.Keys {
			p.need(r.Input, key.Column)
		}
	case *logical.Union:
		columns := p.columns(r, 0)
		r.Columns = pick(r.Columns, columns)
		for _, branch := range r.Inputs {
			for _, c := range columns {
				p.need(branch, c)
			}
		}
	case *logical.Recursive:
		for c := range r.Fields() {
			p.need(r.Seed, c)
			p.need(r.Step, c)
		}
	case *logical.Window:
		p.narrowWindow(r)
	case *logical.Block:
		p.narrowBlock(r)
	}
}

func (p *pruner) narrowBlock(b *logical.Block) {
	keys := 0
	if b.Grouped {
		keys = len(b.Select)
	}
	keepOutputs(b, p.columns(b, keys))
	if p.needed[b] == nil && !b.Grouped && len(b.Select) == 1 && b.Select[0].Op != logical.OpConst {
		// Only the number of rows matters, so no column need be read.
		b.Select, b.Columns[0].Type = []*logical.Expr{scalar.Bool(true)}, scalar.Bool(true).Type
	}
	var exprs []*logical.Expr
	eachExpr(b, noAtom, func(e **logical.Expr) { exprs = append(exprs, *e) })
	logical.WalkAll(exprs, func(ref *logical.Expr) {
		if ref.Op == logical.OpColumn {
			p.need(b.Atoms[ref.Atom].Input, ref.Column)
		}
	})
}

// place returns where a column of r is now.
func (p *pruner) place(r logical.Relation, column int) int {
	if kept := p.kept[r]; kept != nil {
		column, _ = slices.BinarySearch(kept, column)
	}
	return column
}

// follow makes r refer to the columns of its inputs at their new places.
func (p *pruner) follow(r logical.Relation) {
	switch r := r.(type) {
	case *logical.Sort:
		for i, key := range r.Keys {
			r.Keys[i].Column = p.place(r.Input, key.Column)
		}
		p.kept[r] = p.kept[r.Input]
	case *logical.Union:
		for i, branch := range r.Inputs {
			if len(branch.Fields()) > len(r.Columns) {
				columns := slices.Clone(p.kept[r])
				for j, c := range columns {
					columns[j] = p.place(branch, c)
				}
				r.Inputs[i] = project(branch, columns)
			}
		}
	case *logical.Window:
		p.followWindow(r)
	case *logical.Block:
		substituteAll(r, func(ref *logical.Expr) *logical.Expr {
			if place := p.place(r.Atoms[ref.Atom].Input, ref.Column); ref.Op == logical.OpColumn && place != ref.Column {
				return logical.ColumnOf(ref.Atom, place, ref.Type)
			}
			return ref
		})
	}
}
