package sql

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// target is an item of a select list, with stars expanded.
type target struct {
	name    string
	aliased bool
	node    *pg.Node // nil for a column of a star
	column  *column  // of a star
	offset  int
	value   *logical.Expr // over the groups, once bound
	binding bool
	// overRows is its value where no grouping applies, for as long as subqueries go to the same list. An
	// alias that is named twice is bound once.
	overRows   *logical.Expr
	subqueries *[]*atom
}

func (t *target) isColumn() bool { return t.node == nil || t.node.GetColumnRef() != nil }

// ordered is a query before its ORDER BY and LIMIT are applied.
type ordered struct {
	rows  logical.Relation
	keys  []logical.SortKey
	width int      // the columns after these are there only to sort by
	sides []*scope // of its SELECT, or of each one in a set operation
}

func (b *binder) query(outer *scope, n *pg.SelectStmt) logical.Relation {
	q, cut := b.unsorted(outer, n)
	return b.sorted(q, cut)
}

func (b *binder) unsorted(outer *scope, n *pg.SelectStmt) (ordered, cut) {
	b.checkClauses(n)
	outer = b.with(outer, n.WithClause)
	var rows logical.Relation
	var sides []*scope
	switch {
	case n.Op != pg.SetOperation_SETOP_NONE:
		rows, sides = b.setOperation(outer, n)
	case len(n.ValuesLists) > 0:
		rows = b.values(outer, n.ValuesLists)
	default:
		from := b.from(outer, n.FromClause)
		return b.selectFrom(outer, from, b.targets(from, n.TargetList), n, nil), b.cutOf(n)
	}
	if len(n.SortClause) == 0 {
		return ordered{rows: rows, width: len(rows.Fields()), sides: sides}, b.cutOf(n)
	}
	from := b.sourceOf("", rows)
	targets := b.star(from, "")
	for i, f := range rows.Fields() {
		targets[i].name = f.Name
	}
	return b.selectFrom(outer, from, targets, n, sides), b.cutOf(n)
}

func (b *binder) checkClauses(n *pg.SelectStmt) {
	if len(n.TargetList) > 0 {
		b.at(n.TargetList[0].GetResTarget().GetLocation())
	}
	switch at := b.here(); {
	case n.IntoClause != nil:
		at.near("into").unsupported("SELECT INTO")
	case len(n.WindowClause) > 0:
		at.near("window").unsupported("WINDOW")
	case len(n.LockingClause) > 0:
		at.near("for").unsupported("FOR UPDATE or FOR SHARE")
	case n.LimitOption == pg.LimitOption_LIMIT_OPTION_WITH_TIES:
		at.near("ties").unsupported("WITH TIES")
	case len(n.DistinctClause) > 0 && n.DistinctClause[0].GetNode() != nil:
		b.locate(n.DistinctClause[0]).unsupported("DISTINCT ON")
	case n.GroupDistinct:
		at.near("group").unsupported("GROUP BY DISTINCT")
	case n.Op == pg.SetOperation_SETOP_NONE && len(n.ValuesLists) == 0 && len(n.TargetList) == 0:
		at.near("select").errorf("SELECT needs at least one column")
	}
}

func (b *binder) targets(from *source, list []*pg.Node) []*target {
	var targets []*target
	for _, node := range list {
		n := node.GetResTarget()
		at := b.at(n.Location)
		t := &target{node: n.Val, offset: at.offset, aliased: n.Name != ""}
		if ref := n.Val.GetColumnRef(); ref != nil {
			table, name := b.splitName(ref)
			if name == "" {
				if t.aliased {
					at.errorf("* cannot have an alias")
				}
				targets = append(targets, b.star(from, table)...)
				continue
			}
			t.name = name
			if c := findColumn(at, from.visible, table, name); c != nil {
				t.name = c.name
			}
		}
		if t.aliased {
			t.name = b.alias(n)
		} else if t.name == "" {
			t.name = b.outputName(n)
		}
		targets = append(targets, t)
	}
	return targets
}

func (b *binder) star(from *source, table string) []*target {
	b.spend(4 * len(from.visible))
	var targets []*target
	for i := range from.visible {
		if c := &from.visible[i]; c.visibleAs(table) {
			targets = append(targets, &target{name: c.name, column: c, offset: b.offset})
		}
	}
	switch {
	case len(targets) > 0:
	case table == "":
		b.here().errorf("* needs a FROM clause with at least one column")
	default:
		b.failUnknown(&scope{columns: from.visible}, table, "")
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
	if b.openAliases > MaxChain {
		b.here().errorf("aliases refer to one another more than %d levels deep", MaxChain)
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
func (b *binder) selectFrom(outer *scope, from *source, targets []*target, n *pg.SelectStmt, sides []*scope) ordered {
	sc := &scope{parent: outer, columns: from.visible, targets: targets, clause: "WHERE", subqueries: &from.atoms}
	if n.WhereClause != nil {
		from.where = append(from.where, conjuncts(b.filter(sc, n.WhereClause))...)
	}
	g := b.groupBy(sc, &from.block, n)

	out := &block{}
	sc.clause, sc.subqueries, sc.grouping = "SELECT", &out.atoms, g
	for _, t := range targets {
		t.value = b.targetValue(sc, t)
		out.output(t.name, t.value)
	}
	if n.HavingClause != nil {
		out.where = conjuncts(b.overGroups(sc, n.HavingClause, b.filter))
	}
	distinct := len(n.DistinctClause) > 0
	keys := b.orderBy(sc, out, n.SortClause, distinct, sides)

	if g.active {
		out = b.group(g, out)
	} else {
		out.atoms, out.where, out.written = append(from.atoms, out.atoms...), from.where, from.written
	}
	if distinct {
		out = b.grouped(out)
	}
	if sides == nil {
		sides = []*scope{sc}
	}
	return ordered{out, keys, len(targets), sides}
}

// numbered returns the place in the select list that an integer stands for, or -1 for another node.
func (b *binder) numbered(sc *scope, n *pg.Node, clause string) int {
	constant := n.GetAConst()
	if constant.GetIval() == nil {
		return -1
	}
	position := int(constant.GetIval().Ival)
	if position < 1 || position > len(sc.targets) {
		b.at(constant.Location).errorf("%s %d is out of range: the select list has %s",
			clause, position, plural(len(sc.targets), "column"))
	}
	return position - 1
}

// bareName returns the name in a column reference that has no table, or "".
func (b *binder) bareName(n *pg.Node) string {
	if fields := n.GetColumnRef().GetFields(); len(fields) == 1 {
		return b.name(fields[0].GetString_().GetSval())
	}
	return ""
}
