package rewrite

import (
	"iter"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// clone returns the working copy, which shares what r shares.
func clone(r logical.Relation, copies map[logical.Relation]logical.Relation) logical.Relation {
	c, copied := copies[r]
	if copied {
		return c
	}
	c = shallowCopy(r)
	for input := range inputs(c) {
		*input = clone(*input, copies)
	}
	copies[r] = c
	return c
}

// shallowCopy returns a copy of r with the same inputs. Rules never change a Scan, a Values, an
// expression, a Tree or a list of fields, so those are not copied.
func shallowCopy(r logical.Relation) logical.Relation {
	switch r := r.(type) {
	case *logical.Sort:
		return &logical.Sort{Input: r.Input, Keys: slices.Clone(r.Keys), Offset: r.Offset, Limit: r.Limit}
	case *logical.Recursive:
		return new(*r)
	case *logical.Window:
		return r.Over(r.Input)
	case *logical.Union:
		return &logical.Union{Columns: r.Columns, Inputs: slices.Clone(r.Inputs)}
	case *logical.Block:
		b := *r
		b.Where, b.Select, b.Aggregates = slices.Clone(r.Where), slices.Clone(r.Select), slices.Clone(r.Aggregates)
		b.Atoms = make([]*logical.Atom, len(r.Atoms))
		for i, a := range r.Atoms {
			b.Atoms[i] = &logical.Atom{Name: a.Name, Input: a.Input, Role: a.Role, On: slices.Clone(a.On)}
		}
		return &b
	}
	return r
}

// inputs yields each place where r names another relation.
func inputs(r logical.Relation) iter.Seq[*logical.Relation] {
	return func(yield func(*logical.Relation) bool) {
		switch r := r.(type) {
		case *logical.Sort:
			yield(&r.Input)
		case *logical.Recursive:
			if yield(&r.Seed) {
				yield(&r.Step)
			}
		case *logical.Window:
			yield(&r.Input)
		case *logical.Union:
			for i := range r.Inputs {
				if !yield(&r.Inputs[i]) {
					return
				}
			}
		case *logical.Block:
			for _, a := range r.Atoms {
				if !yield(&a.Input) {
					return
				}
			}
		}
	}
}

// findShared renews w.shared. It returns the relations under root, each after its inputs.
func (w *rewriter) findShared(root logical.Relation) (all []logical.Relation) {
	clear(w.shared)
	clear(w.pulled)
	var visit func(logical.Relation)
	visit = func(r logical.Relation) {
		_, seen := w.shared[r]
		w.shared[r] = seen
		if seen {
			return
		}
		for input := range inputs(r) {
			visit(*input)
		}
		all = append(all, r)
	}
	visit(root)
	return all
}

// standsFor notes that a user of old now uses r.
func (w *rewriter) standsFor(r, old logical.Relation) {
	if w.shared[old] {
		w.shared[r] = true
	}
}

// owned returns r as an R if it is one and has a single user, which may then change it.
func owned[R logical.Relation](w *rewriter, r logical.Relation) (R, bool) {
	result, is := r.(R)
	return result, is && !w.shared[r]
}

// isSimple reports whether b only filters and projects one atom.
func isSimple(b *logical.Block) bool {
	return !b.Grouped && len(b.Atoms) == 1 && b.Atoms[0].Role == logical.Inner
}

// picksColumns reports whether b is simple and computes nothing.
func picksColumns(b *logical.Block) bool {
	return isSimple(b) && !slices.ContainsFunc(b.Select, func(e *logical.Expr) bool { return e.Op != logical.OpColumn })
}

// scanBranch returns r as a block if it picks columns of a Scan.
func scanBranch(r logical.Relation) (*logical.Block, bool) {
	b, is := r.(*logical.Block)
	if !is || !picksColumns(b) {
		return nil, false
	}
	_, is = b.Atoms[0].Input.(*logical.Scan)
	return b, is
}

// isStored reports whether the back end reads r as a table, without computing it.
func isStored(r logical.Relation) bool {
	if u, is := r.(*logical.Union); is {
		return !slices.ContainsFunc(u.Inputs, func(input logical.Relation) bool {
			b, is := scanBranch(input)
			return !is || len(b.Where) > 0
		})
	}
	_, is := r.(*logical.Scan)
	return is
}

// project returns a new block that picks columns of r.
func project(r logical.Relation, columns []int) *logical.Block {
	b, fields := &logical.Block{Atoms: []*logical.Atom{{Name: nameOf(r), Input: r}}}, r.Fields()
	for _, c := range columns {
		addOutput(b, fields[c].Name, logical.ColumnOf(0, c, fields[c].Type))
	}
	return b
}

// wrap returns a new block with the rows and columns of r.
func (w *rewriter) wrap(r logical.Relation) *logical.Block {
	return project(r, w.upTo(len(r.Fields())))
}

// upTo returns the numbers below n, which the caller must not change.
func (w *rewriter) upTo(n int) []int {
	for len(w.places) < n {
		w.places = append(w.places, len(w.places))
	}
	return w.places[:n:n]
}

func nameOf(r logical.Relation) string {
	if scan, is := r.(*logical.Scan); is {
		return scan.Table
	}
	return "subquery"
}

// addOutput adds an output to a block that a rule has made, and returns its place.
func addOutput(b *logical.Block, name string, e *logical.Expr) int {
	b.Select, b.Columns = append(b.Select, e), append(b.Columns, types.Field{Name: name, Type: e.Type})
	return len(b.Select) - 1
}

func pick[T any](values []T, places []int) []T {
	picked := make([]T, len(places))
	for i, place := range places {
		picked[i] = values[place]
	}
	return picked
}
