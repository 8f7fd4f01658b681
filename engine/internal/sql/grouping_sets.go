package sql

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// With several grouping sets, the number of the set is one more key, the last. Each fold then groups the join once
// by all the others, and is the union of that result regrouped for each set.

// keySet is the places of some keys of a grouping, ascending.
type keySet []int

func (s keySet) with(other keySet) keySet {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(s, other))))
}

func (s keySet) holds(other keySet) bool {
	return !slices.ContainsFunc(other, func(key int) bool { return !slices.Contains(s, key) })
}

func allKeys(n int) keySet {
	keys := make(keySet, n)
	for i := range keys {
		keys[i] = i
	}
	return keys
}

// groupByItems binds the items of GROUP BY.
func (b *binder) groupByItems(sc *scope, g *grouping, items []syntax.Expr) {
	sets := []keySet{nil}
	for _, item := range items {
		sets = b.product(sets, b.setsOf(sc, g, item))
	}
	if len(sets) == 1 {
		return
	}
	for _, t := range sc.targets {
		if t.value != nil && t.value.Op == logical.OpConst { // even a constant key is NULL where a set lacks it
			t.value = logical.ColumnOf(g.id, indexOf(g.keys, t.value), t.value.Type)
		}
	}
	g.sets, g.keys = sets, append(g.keys, logical.ColumnOf(b.newID(), 0, types.Of(types.Int64)))
}

func (b *binder) product(left, right []keySet) (sets []keySet) {
	b.checkSets(len(left) * len(right))
	for _, l := range left {
		for _, r := range right {
			b.spend(len(l) + len(r))
			sets = append(sets, l.with(r))
		}
	}
	return sets
}

func (b *binder) checkSets(count int) {
	if count > maxGroupingSets {
		b.here().errorf("GROUP BY has more than %d grouping sets", maxGroupingSets)
	}
}

func (b *binder) setsOf(sc *scope, g *grouping, item syntax.Expr) (sets []keySet) {
	n, ok := item.(*syntax.GroupingSets)
	if !ok {
		var keys keySet
		if row, isRow := item.(*syntax.Row); !isRow || len(row.Fields) > 0 {
			for _, key := range fieldsOf(item) {
				keys = append(keys, b.groupKey(sc, g, key))
			}
		}
		return []keySet{keys.with(nil)}
	}
	if n.Kind != "GROUPING SETS" {
		sets = []keySet{nil}
	}
	for _, member := range n.Items {
		switch own := b.setsOf(sc, g, member); n.Kind {
		case "ROLLUP":
			sets = slices.Concat(b.product(sets[:1], own), sets)
		case "CUBE":
			sets = b.product(sets, append(own, nil))
		default:
			sets = append(sets, own...)
		}
		b.checkSets(len(sets))
	}
	return sets
}

// groupingCall binds grouping(keys), which has a bit for each key that the row's set lacks.
func (b *binder) groupingCall(sc *scope, n *syntax.Call, name string) *logical.Expr {
	const mostKeys = 63
	at, g := b.at(n), sc.grouping
	checkScalar(at, n, name)
	switch {
	case g == nil:
		at.errorf("%s is not allowed in %s", name, sc.clause)
	case len(n.Args) == 0 || len(n.Args) > mostKeys:
		at.errorf("%s takes 1 to %d arguments", name, mostKeys)
	}
	masks := make([]int64, len(g.sets))
	for _, arg := range n.Args {
		key := b.overGroups(sc, arg, b.expr)
		if g.expand(key) == key {
			b.at(arg).errorf("an argument of %s must be a key of GROUP BY", name)
		}
		b.spend(len(g.sets))
		for i, set := range g.sets {
			masks[i] <<= 1
			if !slices.Contains(set, key.Column) {
				masks[i]++
			}
		}
	}
	if g.sets == nil {
		return bigint(0)
	}
	number := logical.ColumnOf(g.id, len(g.keys)-1, types.Of(types.Int64))
	var branches []*logical.Expr
	for i, mask := range masks[1:] {
		if mask != masks[0] {
			branches = append(branches, logical.Predicate(logical.OpEq, number, bigint(int64(i+1))), bigint(mask))
		}
	}
	if branches == nil {
		return bigint(masks[0])
	}
	return at.must(scalar.Case(append(branches, bigint(masks[0]))...))
}

// level is a fold's parts for one set of keys.
type level struct {
	keys keySet
	rows *block // the keys, and then the parts
}

// foldSets is foldBlock for several grouping sets.
func (b *binder) foldSets(g *grouping, f *fold) logical.Relation {
	all := allKeys(len(g.keys) - 1)
	base := g.keyedRows(g.keys[:len(all)], f)
	switch {
	case f.value == nil:
		base = b.foldRows(base, f)
	case f.distinct:
		base = b.grouped(base)
	}
	levels, union := []level{{all, base}}, &logical.Union{}
	for number, set := range g.sets {
		var rows *block
		if f.value != nil {
			rows = b.foldValues(b.columnsOf(base, set.with(keySet{len(all)})), f)
		} else {
			rows = b.regroup(levels, set, f)
			if len(set) > 0 {
				levels = append(levels, level{set, rows})
			}
		}
		k := b.padded(g, f, level{set, rows}, number)
		union.Columns, union.Inputs = k.columns, append(union.Inputs, k)
	}
	return union
}

func (b *binder) columnsOf(rows logical.Relation, columns []int) *block {
	a := b.newAtom("groups", rows)
	k := &block{atoms: []*atom{a}}
	for _, c := range columns {
		k.output(rows.Fields()[c].Name, a.column(c))
	}
	return k
}

// regroup merges the parts of the level with the fewest keys that has those of a set.
func (b *binder) regroup(levels []level, set keySet, f *fold) *block {
	b.spend(len(levels) * len(set))
	from := levels[0]
	for _, l := range levels {
		if len(l.keys) < len(from.keys) && l.keys.holds(set) {
			from = l
		}
	}
	if len(from.keys) == len(set) {
		return from.rows
	}
	var columns []int
	for _, key := range set {
		columns = append(columns, slices.Index(from.keys, key))
	}
	k := b.columnsOf(from.rows, columns)
	for i, part := range f.parts {
		if part.Op == ir.Counting {
			part.Op = ir.Sum
		}
		k.aggregate(f.names[i], logical.Aggregate{Op: part.Op, Arg: k.atoms[0].column(len(from.keys) + i)})
	}
	return b.grouped(k)
}

// padded gives a level the columns of its fold: every key, the number of the set, and the parts.
func (b *binder) padded(g *grouping, f *fold, l level, number int) *block {
	a := b.newAtom("groups", l.rows)
	if len(l.keys) == 0 && b.correlated(l.rows) {
		a.role = logical.Left // the block is sparse
	}
	k := &block{atoms: []*atom{a}}
	for i, key := range g.keys[:len(g.keys)-1] {
		value := scalar.Null(key.Type)
		if place := slices.Index(l.keys, i); place >= 0 {
			value = a.column(place)
		}
		k.output(g.nameOf(key), value)
	}
	k.output("set", bigint(int64(number)))
	for i, part := range f.parts {
		value := a.column(len(l.keys) + i)
		if part.Op == ir.Counting {
			value = b.here().must(scalar.Cast(value, types.Of(types.Int64)))
		}
		if part.Op == ir.Counting && len(l.keys) == 0 {
			value = b.here().must(scalar.Call("coalesce", value, bigint(0)))
		}
		k.output(f.names[i], value)
	}
	return k
}
