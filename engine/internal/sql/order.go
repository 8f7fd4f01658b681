package sql

import (
	"math"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// orderBy returns the keys of ORDER BY, and adds to out the columns that only they need.
func (b *binder) orderBy(sc *scope, out *block, items []syntax.SortKey, distinct bool, sides []*scope) []logical.SortKey {
	var keys []logical.SortKey
	for _, n := range items {
		for _, place := range b.sortColumns(sc, out, n.Expr, distinct, sides) {
			b.spend(len(out.selects) / 4)
			b.checkReadable(out.columns[place])
			if key := scalar.Key(out.selects[place]); key != out.selects[place] {
				place = out.expose(key)
			}
			keys = append(keys, logical.SortKey{Column: place, Descending: n.Descending, NullsFirst: n.NullsFirst})
		}
	}
	return keys
}

// sortColumns returns the columns of out that a key stands for: one, unless the key is ALL.
func (b *binder) sortColumns(sc *scope, out *block, n syntax.Expr, distinct bool, sides []*scope) (places []int) {
	if _, all := n.(*syntax.All); all {
		b.at(n)
		for place := range sc.targets {
			places = append(places, place)
		}
		return places
	}
	place := b.outputNamed(sc, n)
	if place < 0 {
		place = b.outputOfSides(sides, n)
	}
	if place < 0 {
		value := b.overGroups(sc, n, b.expr)
		if distinct && !computable(value, out.selects) {
			b.at(n).errorf("with SELECT DISTINCT, ORDER BY can use only what is in the select list")
		}
		place = out.expose(value)
	}
	return []int{place}
}

// outputNamed returns the output column that a key gives by position or name, or -1.
func (b *binder) outputNamed(sc *scope, n syntax.Expr) int {
	if place := b.numbered(sc, n, "ORDER BY"); place >= 0 {
		return place
	}
	if _, ok := n.(*syntax.Literal); ok {
		b.at(n).errorf("ORDER BY a constant has no effect; a column's name takes no single quotes")
	}
	name := bareName(n)
	if name == "" {
		return -1
	}
	if t := sc.aliased(name); t != nil {
		return slices.Index(sc.targets, t)
	}
	place := -1
	for i, t := range sc.targets {
		if strings.EqualFold(t.name, name) {
			if place >= 0 && !logical.Equal(sc.targets[place].value, t.value) {
				return -1
			}
			place = i
		}
	}
	return place
}

// outputOfSides returns the column of a set operation that one of its sides has by the name that a
// key gives, or else computes as the key does. It returns -1 if there is none.
func (b *binder) outputOfSides(sides []*scope, n syntax.Expr) int {
	name := bareName(n)
	for _, side := range sides {
		if place := slices.IndexFunc(side.targets, func(t *target) bool { return strings.EqualFold(t.name, name) }); place >= 0 {
			return place
		}
	}
	for _, side := range sides {
		// The key may mean nothing in this side, and what it adds to it must not last.
		trial := &scope{columns: side.columns, clause: "ORDER BY", grouping: side.grouping.clone()}
		var value *logical.Expr
		if err := catch(func() { value = b.expr(trial, n) }); err != nil {
			continue
		}
		place := slices.IndexFunc(side.targets, func(t *target) bool {
			return t.isColumn() == isColumn(n) && logical.Equal(t.value, value)
		})
		if place >= 0 {
			return place
		}
	}
	return -1
}

// computable reports whether e is a function of the given expressions.
func computable(e *logical.Expr, from []*logical.Expr) bool {
	known := map[*logical.Expr]bool{}
	var needsMore func(*logical.Expr) bool
	needsMore = func(e *logical.Expr) bool {
		more, found := known[e]
		if !found {
			more = indexOf(from, e) < 0 && (e.IsReference() || slices.ContainsFunc(e.Args, needsMore))
			known[e] = more
		}
		return more
	}
	return !needsMore(e)
}

// cut is LIMIT and OFFSET.
type cut struct {
	offset, limit int64
	withTies      bool
}

func (b *binder) cutOf(n *syntax.Query) cut {
	offset := b.rowCount(n.Offset, "OFFSET", 0)
	limit := b.rowCount(n.Limit, "LIMIT", logical.NoLimit)
	return cut{offset, limit, n.WithTies != 0 && limit > 0}
}

// last returns the number of the last row that c keeps, ties apart, or logical.NoLimit.
func (c cut) last() int64 {
	if c.limit == logical.NoLimit || c.limit > math.MaxInt64-c.offset {
		return logical.NoLimit
	}
	return c.offset + c.limit
}

func (b *binder) rowCount(n syntax.Expr, clause string, absent int64) int64 {
	if n == nil {
		return absent
	}
	b.infer(types.Of(types.Int64), n)
	value := b.constant(n, clause)
	count := b.here().must(scalar.Cast(value, types.Of(types.Int64)))
	switch {
	case count.Op != logical.OpConst:
		b.here().errorf("%s must be a whole number", clause)
	case count.Value.Null:
		return absent
	case count.Value.Int < 0:
		b.here().errorf("%s cannot be negative", clause)
	}
	return count.Value.Int
}

// sorted applies ORDER BY and LIMIT. It never leaves a Sort over correlated rows.
func (b *binder) sorted(q ordered, c cut) logical.Relation {
	if c.withTies {
		q.rows, c.limit = b.ranked(q.rows, ranking("rank", nil, q.keys), 0, c.last()), logical.NoLimit
	}
	rows, whole := q.rows, c.offset == 0 && c.limit == logical.NoLimit
	switch {
	case whole && len(q.keys) == 0:
	case !b.correlated(rows):
		rows = &logical.Sort{Input: rows, Keys: q.keys, Offset: c.offset, Limit: c.limit}
	case c.limit == 0:
		rows = &logical.Values{Columns: rows.Fields()}
	case whole, c.offset == 0 && b.sizeOf(rows) != anySize:
	case c.offset == 0 && c.limit == 1 && q.width == 1:
		return b.firstValue(q)
	default:
		rows = b.ranked(rows, ranking("row_number", nil, q.keys), c.offset, c.last())
	}
	if q.width == len(rows.Fields()) {
		return rows
	}
	k := b.over(rows)
	k.columns, k.selects = k.columns[:q.width], k.selects[:q.width]
	return k
}

// firstValue is LIMIT 1 on one correlated column. Each key in turn keeps the rows that tie for
// first, and the least value of those that are left is as good as any.
func (b *binder) firstValue(q ordered) *block {
	rows := q.rows
	for _, key := range q.keys {
		op := ir.Min
		if key.Descending {
			op = ir.Max
		}
		totals := b.summarise(rows, key.Column, op)
		first := totals.column(extremeColumn)
		if key.NullsFirst {
			hasNull := logical.Predicate(logical.OpGt, totals.column(rowsColumn), totals.column(valuesColumn))
			first = b.here().must(scalar.Case(hasNull, scalar.Null(first.Type), first))
		}
		k := b.over(rows)
		k.atoms = append(k.atoms, totals)
		k.where = []*logical.Expr{logical.Predicate(logical.OpSame, k.selects[key.Column], first)}
		rows = k
	}
	totals := b.summarise(rows, 0, ir.Min)
	k := &block{atoms: []*atom{totals}, where: []*logical.Expr{logical.Predicate(logical.OpGt, totals.column(rowsColumn), bigint(0))}}
	k.output(rows.Fields()[0].Name, totals.column(extremeColumn))
	return k
}

// The columns of the atom that summarise returns.
const (
	extremeColumn = iota
	rowsColumn
	valuesColumn
)

// summarise returns a Left atom with the least or greatest value of a column of correlated rows, the
// number of rows, and the number of values that are not NULL.
func (b *binder) summarise(rows logical.Relation, column int, op ir.MeasureOp) *atom {
	input := b.newAtom("subquery", rows)
	b.checkReadable(rows.Fields()[column])
	k := &block{atoms: []*atom{input}, grouped: true}
	k.aggregate("first", logical.Aggregate{Op: op, Arg: input.column(column)})
	k.aggregate("rows", logical.Aggregate{Op: ir.Counting})
	k.aggregate("values", logical.Aggregate{Op: ir.Counting, Arg: input.column(column)})
	totals := b.newAtom("first", k)
	totals.role = logical.Left
	return totals
}
