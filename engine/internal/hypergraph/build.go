package hypergraph

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

type builder struct {
	*Graph
	isFilter func(*logical.Expr) bool
	givers   map[keyColumn]*Member // the members that give their variable a value
}

// keyColumn is a column under one of the two equalities, whose classes are kept apart.
type keyColumn struct {
	op logical.Op
	Read
}

func sides(e *logical.Expr) (left, right keyColumn, ok bool) {
	if e.Op != logical.OpEq && e.Op != logical.OpSame {
		return left, right, false
	}
	l, r := e.Args[0], e.Args[1]
	ok = l.Op == logical.OpColumn && r.Op == logical.OpColumn && l.Atom != r.Atom
	return keyColumn{e.Op, Read{l.Atom, l.Column}}, keyColumn{e.Op, Read{r.Atom, r.Column}}, ok
}

func (b *builder) inner(atom int) bool { return b.Atoms[atom].Role == logical.Inner }

func (b *builder) addWhere(conjuncts []*logical.Expr) {
	var classes [][]keyColumn
	for _, conjunct := range conjuncts {
		if left, right, ok := sides(conjunct); ok && b.inner(left.Atom) && b.inner(right.Atom) {
			classes = unite(classes, left, right)
		} else {
			b.addPredicate(conjunct)
		}
	}
	for _, class := range classes {
		v := b.newVariable(class[0])
		for _, c := range class {
			if twin := b.Atoms[c.Atom].memberIn(v); twin != nil {
				b.addPredicate(logical.Predicate(c.op, b.column(Read{c.Atom, twin.Column}), b.column(c.Read)))
			} else {
				b.givers[c] = b.newMember(v, c.Read, false)
			}
		}
	}
}

// unite puts two columns in one class.
func unite(classes [][]keyColumn, a, b keyColumn) [][]keyColumn {
	find := func(c keyColumn) int {
		i := slices.IndexFunc(classes, func(class []keyColumn) bool { return slices.Contains(class, c) })
		if i < 0 {
			i, classes = len(classes), append(classes, []keyColumn{c})
		}
		return i
	}
	i, j := find(a), find(b)
	i, j = min(i, j), max(i, j)
	if i != j {
		classes[i] = append(classes[i], classes[j]...)
		classes = slices.Delete(classes, j, j+1)
	}
	return classes
}

func (b *builder) addPredicate(e *logical.Expr) {
	atoms := AtomsOf(e)
	if len(atoms) == 1 && b.inner(atoms[0]) && b.canFilter(e) {
		b.Atoms[atoms[0]].Filters = append(b.Atoms[atoms[0]].Filters, e)
		return
	}
	if e.Op == logical.OpMatched {
		b.Atoms[e.Atom].Semi = true
	}
	b.Residual = append(b.Residual, e)
}

// canFilter reports whether a predicate over one atom is to be applied before the join. Kernels take a
// filter as a tree, so one that would grow much by that is left to generated code.
func (b *builder) canFilter(e *logical.Expr) bool {
	const mostGrowth = 8
	budget := 0
	e.Walk(func(*logical.Expr) { budget += mostGrowth })
	var fits func(*logical.Expr) bool
	fits = func(e *logical.Expr) bool {
		budget--
		return budget >= 0 && all(e.Args, fits)
	}
	return fits(e) && logical.EffectsOf(e)&logical.Volatile == 0 && b.isFilter(e)
}

func (b *builder) addOn(atom *Atom, e *logical.Expr) {
	own, other, ok := sides(e)
	if other.Atom == atom.ID {
		own, other = other, own
	}
	if ok && own.Atom == atom.ID {
		if b.givers[other] == nil {
			b.givers[other] = b.newMember(b.newVariable(other), other.Read, false)
		}
		v := b.givers[other].Variable
		if atom.memberIn(v) == nil {
			b.newMember(v, own.Read, true)
			return
		}
	}
	if slices.Equal(AtomsOf(e), []int{atom.ID}) && b.canFilter(e) {
		atom.Filters = append(atom.Filters, e)
	} else {
		atom.Conditions = append(atom.Conditions, e)
	}
}

func (b *builder) column(r Read) *logical.Expr {
	return logical.ColumnOf(r.Atom, r.Column, b.Atoms[r.Atom].Input.Fields()[r.Column].Type)
}

func (b *builder) newVariable(first keyColumn) *Variable {
	field := b.Atoms[first.Atom].Input.Fields()[first.Column]
	v := &Variable{ID: len(b.Variables), Name: field.Name, Kind: field.Type.Kind(), NullJoins: first.op == logical.OpSame}
	if slices.ContainsFunc(b.Variables, func(other *Variable) bool { return other.Name == v.Name }) {
		v.Name = b.Atoms[first.Atom].Name + "_" + v.Name
	}
	b.Variables = append(b.Variables, v)
	return v
}

func (b *builder) newMember(v *Variable, r Read, probed bool) *Member {
	atom := b.Atoms[r.Atom]
	m := &Member{ID: len(b.Members), Atom: atom, Variable: v, Column: r.Column, Probed: probed}
	b.Members, v.Members, atom.Members = append(b.Members, m), append(v.Members, m), append(atom.Members, m)
	return m
}

// memberIn returns the atom's member in a variable, or nil.
func (a *Atom) memberIn(v *Variable) *Member {
	for _, m := range a.Members {
		if m.Variable == v {
			return m
		}
	}
	return nil
}

func (b *builder) findReads() {
	for _, atom := range b.Atoms {
		atom.Used = len(atom.Conditions) > 0
	}
	seen := map[Read]bool{}
	logical.WalkAll(b.Exprs(), func(e *logical.Expr) {
		r := Read{e.Atom, e.Column}
		if e.Op == logical.OpColumn && !seen[r] {
			seen[r], b.Reads, b.Atoms[e.Atom].Used = true, append(b.Reads, r), true
		}
	})
}

func (b *builder) findColumns() {
	for _, r := range b.Reads {
		b.Atoms[r.Atom].Columns = append(b.Atoms[r.Atom].Columns, r.Column)
	}
	for _, atom := range b.Atoms {
		for _, m := range atom.Members {
			atom.Columns = append(atom.Columns, m.Column)
		}
		for _, filter := range atom.Filters {
			filter.Walk(func(e *logical.Expr) {
				if e.Op == logical.OpColumn {
					atom.Columns = append(atom.Columns, e.Column)
				}
			})
		}
		slices.Sort(atom.Columns)
		atom.Columns = slices.Compact(atom.Columns)
	}
}
