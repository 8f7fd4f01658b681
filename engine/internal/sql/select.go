package sql

import (
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// target is an item of a select list, with stars expanded.
type target struct {
	name    string
	aliased bool
	node    syntax.Expr // nil for a column of a star
	column  *column     // of a star
	offset  syntax.Pos
	value   *logical.Expr // over the groups, once bound
	binding bool
	// overRows is its value where no grouping applies, for as long as subqueries go to the same list. An
	// alias that is named twice is bound once.
	overRows   *logical.Expr
	subqueries *[]*atom
}

func (t *target) isColumn() bool { return t.node == nil || isColumn(t.node) }

func isColumn(n syntax.Expr) bool {
	_, ok := n.(*syntax.Column)
	return ok
}

// ordered is a query before its ORDER BY and LIMIT are applied.
type ordered struct {
	rows  logical.Relation
	keys  []logical.SortKey
	width int      // the columns after these are there only to sort by
	sides []*scope // of its SELECT, or of each one in a set operation
}

func (b *binder) query(outer *scope, n *syntax.Query) logical.Relation {
	q, cut := b.unsorted(outer, n)
	return b.sorted(q, cut)
}

func (b *binder) unsorted(outer *scope, n *syntax.Query) (ordered, cut) {
	if n.WithTies != 0 && n.OrderBy == nil {
		b.at(n.WithTies).errorf("WITH TIES needs ORDER BY")
	}
	outer = b.with(outer, n.With)
	var rows logical.Relation
	var sides []*scope
	switch body := n.Body.(type) {
	case *syntax.Select:
		b.checkWindowNames(body.Windows)
		from := b.from(outer, body.From)
		return b.selectFrom(outer, from, b.targets(from, body.Items), body, n.OrderBy, nil), b.cutOf(n)
	case *syntax.SetOperation:
		rows, sides = b.setOperation(outer, body)
	case *syntax.Values:
		rows = b.values(outer, body.Rows)
	case *syntax.Describe:
		b.at(body).unsupported(choose(body.Summarize, "SUMMARIZE", "DESCRIBE"))
	}
	if n.OrderBy == nil {
		return ordered{rows: rows, width: len(rows.Fields()), sides: sides}, b.cutOf(n)
	}
	from := b.sourceOf("", rows)
	targets := b.star(from, "")
	for i, f := range rows.Fields() {
		targets[i].name = f.Name
	}
	return b.selectFrom(outer, from, targets, &syntax.Select{}, n.OrderBy, sides), b.cutOf(n)
}

func (b *binder) targets(from *source, items []syntax.Item) []*target {
	var targets []*target
	for _, item := range items {
		at := b.at(item)
		t := &target{node: item.Expr, offset: at.offset, aliased: item.Alias != nil}
		switch n := item.Expr.(type) {
		case *syntax.Star:
			if t.aliased {
				at.errorf("* cannot have an alias")
			}
			targets = append(targets, b.expand(from, n)...)
			continue
		case *syntax.Column:
			table, name := b.splitName(n)
			t.name = n.Last().Folded()
			if c := findColumn(at, from.visible, table, name); c != nil {
				t.name = c.name
			}
		}
		if t.aliased {
			t.name = item.Alias.Text
		} else if t.name == "" {
			t.name = b.outputName(item)
		}
		targets = append(targets, t)
	}
	if len(targets) == 0 {
		b.at(items[0]).errorf("EXCLUDE leaves no column to select")
	}
	return targets
}

// targetValue binds an item of the select list, which other clauses may name by its alias.
func (b *binder) targetValue(sc *scope, t *target) *logical.Expr {
	if sc.grouping != nil && t.value != nil {
		return t.value
	}
	if t.column != nil {
		b.offset = t.offset
		if t.column.value.Type.ID == types.Unsupported && sc.grouping != nil && len(sc.grouping.keys) == 0 {
			sc.grouping.uses = append(sc.grouping.uses, use{t.column, b.here()})
			return t.column.value // a star may carry it, so long as nothing reads it
		}
		return b.use(sc, t.column)
	}
	if sc.grouping == nil && t.overRows != nil && t.subqueries == sc.subqueries {
		return t.overRows
	}
	b.openAliases++
	if b.openAliases > syntax.MaxChain {
		b.here().errorf("aliases refer to one another more than %d levels deep", syntax.MaxChain)
	}
	t.binding = true
	value := b.expr(sc, t.node)
	t.binding = false
	b.openAliases--
	if sc.grouping == nil {
		t.overRows, t.subqueries = value, sc.subqueries
	}
	return value
}

// selectFrom binds the clauses from WHERE to ORDER BY. It has sides if from is a set operation.
func (b *binder) selectFrom(outer *scope, from *source, targets []*target, n *syntax.Select, keys []syntax.SortKey, sides []*scope) ordered {
	sc := &scope{parent: outer, columns: from.visible, targets: targets, clause: "WHERE", subqueries: &from.atoms}
	if n.Where != nil {
		from.where = append(from.where, conjuncts(b.filter(sc, n.Where))...)
	}
	g := b.groupBy(sc, &from.block, n)

	out := &block{}
	sc.clause, sc.subqueries, sc.grouping = "SELECT", &out.atoms, g
	for _, t := range targets {
		t.value = b.targetValue(sc, t)
		out.output(t.name, t.value)
	}
	if n.Having != nil {
		sc.noWindows = "HAVING"
		out.where = conjuncts(b.overGroups(sc, n.Having, b.filter))
		sc.noWindows = ""
	}
	var qualify []*logical.Expr
	if n.Qualify != nil {
		qualify = conjuncts(b.overGroups(sc, n.Qualify, b.filter))
		if len(g.windows.calls) == 0 {
			b.at(n.QualifyPos).errorf("QUALIFY needs a window function, in itself or in the select list")
		}
	}
	distinct := n.Distinct && n.DistinctOn == nil
	order := b.orderBy(sc, out, keys, distinct, sides)
	var distinctOn []int
	for _, key := range n.DistinctOn {
		distinctOn = append(distinctOn, b.orderBy(sc, out, []syntax.SortKey{{Expr: key}}, false, nil)[0].Column)
	}

	complete := func(k *block) *block {
		if g.active {
			return b.group(g, k)
		}
		k.atoms, k.where, k.written = append(from.atoms, k.atoms...), from.where, from.written
		return k
	}
	if len(g.windows.calls) > 0 {
		out = b.applyWindows(g, out, qualify, complete)
	} else {
		out = complete(out)
	}
	if distinct {
		out = b.grouped(out)
	} else if distinctOn != nil {
		out = b.ranked(out, ranking("row_number", distinctOn, order), 0, 1)
	}
	if sides == nil {
		sides = []*scope{sc}
	}
	return ordered{out, order, len(targets), sides}
}

// numbered returns the place in the select list that an integer stands for, or -1 for another node.
func (b *binder) numbered(sc *scope, n syntax.Expr, clause string) int {
	constant, ok := n.(*syntax.Literal)
	if !ok {
		return -1
	}
	position, ok := constant.Int()
	if !ok {
		return -1
	}
	if position < 1 || position > len(sc.targets) {
		b.at(n).errorf("%s %d is out of range: the select list has %s",
			clause, position, plural(len(sc.targets), "column"))
	}
	return position - 1
}

// bareName returns the name in a column reference that has no table, or "".
func bareName(n syntax.Expr) string {
	if c, ok := n.(*syntax.Column); ok && len(c.Path) == 1 {
		return c.Last().Text
	}
	return ""
}
