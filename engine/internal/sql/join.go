package sql

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
)

func (b *binder) join(outer *scope, n *syntax.Join) *source {
	if n.AsOf {
		b.at(n).unsupported("ASOF JOIN")
	}
	left := b.fromItem(outer, n.Left)
	beside := lateral(outer, left)
	right := b.fromItem(beside, n.Right)
	if n.Kind == syntax.Right || n.Kind == syntax.Full {
		if beside.resolved > 0 {
			b.at(n).errorf("the right side of a RIGHT or FULL join cannot refer to its left side")
		}
		left = b.seal(left)
	}
	if n.Kind != syntax.Inner && n.Kind != syntax.Right {
		right = b.seal(right)
	}
	visible := slices.Concat(left.visible, right.visible)
	shared := b.sharedColumns(n, left.visible, right.visible)
	on := b.joinCondition(outer, n.On, visible, shared)

	joined := left
	switch n.Kind {
	case syntax.Semi, syntax.Anti:
		b.attach(&left.block, right.atoms[0], logical.Mark, on)
		left.where = append(left.where, negateIf(n.Kind == syntax.Anti, right.atoms[0].matched()))
		return left
	case syntax.Left:
		b.attach(&left.block, right.atoms[0], logical.Left, on)
	case syntax.Right:
		b.attach(&right.block, left.atoms[0], logical.Left, on)
		joined = right
	case syntax.Full:
		joined = b.fullJoin(left.atoms[0], right.atoms[0], visible, on)
	default:
		left.cross(right)
		left.atoms, left.where = append(left.atoms, on.atoms...), append(left.where, on.where...)
	}
	joined.visible = b.merge(visible, shared, n.Kind)
	return joined
}

// seal returns s as one Inner atom and nothing else, which is what can take another role.
func (b *binder) seal(s *source) *source {
	plain := len(s.atoms) == 1 && s.written != nil && len(s.where) == 0
	for _, c := range s.visible {
		plain = plain && c.value.Op == logical.OpColumn && c.value.Atom == s.atoms[0].id
	}
	if plain {
		return s
	}
	k := s.clone()
	for _, c := range s.visible {
		k.output(c.name, c.value)
	}
	return repoint(b.newAtom("join", k), slices.Clone(s.visible))
}

// repoint makes the columns those of an atom, in order, and returns it as a source.
func repoint(a *atom, visible []column) *source {
	s := sourceOfAtom(a)
	s.visible = visible
	for i := range visible {
		visible[i].value = a.column(i)
	}
	return s
}

// sharedColumn is a column of USING, as places among the columns of both sides.
type sharedColumn struct{ left, right int }

func (b *binder) sharedColumns(n *syntax.Join, left, right []column) []sharedColumn {
	if !n.Natural && n.Using == nil {
		return nil
	}
	at, names := b.at(n), slices.Clip(n.Using)
	if n.Natural {
		for _, c := range left {
			b.spend(len(right) / 16)
			if !c.hidden && findColumn(at, right, "", c.name) != nil {
				names = append(names, syntax.Name{Pos: n.Pos, Text: c.name})
			}
		}
		if len(names) == 0 {
			at.errorf("the sides of this NATURAL join share no column; write CROSS JOIN for their product")
		}
	}
	var shared []sharedColumn
	for _, name := range names {
		b.spend(len(left) + len(right))
		pair := sharedColumn{usingColumn(b.at(name), left, name.Text, "left"), len(left) + usingColumn(b.at(name), right, name.Text, "right")}
		if !slices.Contains(shared, pair) {
			shared = append(shared, pair)
		}
	}
	return shared
}

func usingColumn(at site, columns []column, name, side string) int {
	found := findColumn(at, columns, "", name)
	var names []string
	for i := range columns {
		if found == &columns[i] {
			return i
		}
		names = append(names, columns[i].name)
	}
	at.errorf("the %s side of the join has no column %q%s", side, name, suggest(name, names))
	return 0
}

// joinCondition returns the conjuncts of ON or USING, with the atoms of their subqueries.
func (b *binder) joinCondition(outer *scope, condition syntax.Expr, visible []column, shared []sharedColumn) *block {
	on := &block{}
	sc := &scope{parent: outer, columns: visible, clause: "ON", subqueries: &on.atoms}
	if condition != nil {
		on.where = conjuncts(b.filter(sc, condition))
	}
	for _, pair := range shared {
		left, right := b.use(sc, &visible[pair.left]), b.use(sc, &visible[pair.right])
		on.where = append(on.where, b.here().must(scalar.Compare(logical.OpEq, left, right)))
	}
	return on
}

// merge hides the two halves of each shared column, and puts the whole where the left one was.
func (b *binder) merge(visible []column, shared []sharedColumn, kind syntax.JoinKind) []column {
	slices.SortFunc(shared, func(x, y sharedColumn) int { return x.left - y.left })
	wholes := make([]column, len(shared))
	for i, pair := range shared {
		left, right := &visible[pair.left], &visible[pair.right]
		left.hidden, right.hidden = true, true
		wholes[i] = column{name: left.name, value: left.value}
		switch kind {
		case syntax.Right:
			wholes[i].value = right.value
		case syntax.Full:
			wholes[i].value = b.here().must(scalar.Call("coalesce", left.value, right.value))
		}
	}
	for i, pair := range slices.Backward(shared) {
		visible = slices.Insert(visible, pair.left, wholes[i])
	}
	return visible
}

// attach adds an atom to k in a role other than Inner. A subquery of the condition that depends on
// the atom cannot come before it, so then the whole condition moves into the atom's input, which
// becomes correlated. So does a condition with a long list that spans the atom and others.
func (b *binder) attach(k *block, a *atom, role logical.Role, on *block) {
	attached := *a
	attached.role = role
	if mentions(a.is, b.needs(on.atoms...)...) || hasListAcross(a.is, on.where...) {
		input := selectAll(a)
		input.atoms, input.where = append(input.atoms, on.atoms...), on.where
		attached.input = input
	} else {
		k.atoms, attached.on = append(k.atoms, on.atoms...), on.where
	}
	k.atoms = append(k.atoms, &attached)
}

// fullJoin returns the left join, followed by the rows of the right side that match nothing.
func (b *binder) fullJoin(left, right *atom, visible []column, on *block) *source {
	matched, unmatched := &block{atoms: []*atom{left}}, &block{atoms: []*atom{right}}
	b.attach(matched, right, logical.Left, on)
	b.attach(unmatched, left, logical.Mark, on)
	unmatched.where = []*logical.Expr{scalar.Not(left.matched())}
	for _, c := range visible {
		matched.output(c.name, c.value)
		if left.is(c.value.Atom) {
			unmatched.output(c.name, scalar.Null(c.value.Type))
		} else {
			unmatched.output(c.name, c.value)
		}
	}
	both := &logical.Union{Columns: matched.columns, Inputs: []logical.Relation{matched, unmatched}}
	return repoint(b.newAtom("full_join", both), visible)
}
