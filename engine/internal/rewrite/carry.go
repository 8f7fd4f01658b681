package rewrite

import (
	"maps"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

// constants holds the value that each of some columns must have.
type constants map[slot]*logical.Expr

// carryConstants adds y = c wherever x = y and x = c. What Where says about the other atoms is
// carried into an On too, since the matches of a row that Where discards do not matter.
func carryConstants(_ *rewriter, b *logical.Block) (changed bool) {
	inWhere := constants{}
	changed = inWhere.carry(&b.Where, func(int) bool { return true })
	for i, a := range b.Atoms {
		if a.Role == logical.Inner {
			continue
		}
		known := maps.Clone(inWhere)
		maps.DeleteFunc(known, func(s slot, _ *logical.Expr) bool { return b.Atoms[s.atom].Role != logical.Inner })
		changed = known.carry(&a.On, func(atom int) bool { return atom == i }) || changed
	}
	return changed
}

// carry learns all that it can from a list, and states it there for the atoms that want it.
func (known constants) carry(list *[]*logical.Expr, wants func(atom int) bool) bool {
	for _, e := range *list {
		if column, constant, is := equatedConstant(e); is {
			known[slotOf(column)] = constant
		}
	}
	var found []*logical.Expr
	for before := 0; len(known) > before; {
		before = len(known)
		for _, e := range *list {
			if !equatesColumns(e) {
				continue
			}
			for i, side := range e.Args {
				if constant := known[slotOf(e.Args[1-i])]; constant != nil && known[slotOf(side)] == nil {
					known[slotOf(side)] = constant
					if wants(side.Atom) {
						found = append(found, logical.Predicate(logical.OpEq, side, constant))
					}
				}
			}
		}
	}
	*list = append(slices.Clip(*list), found...)
	return len(found) > 0
}
