package sql

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// grouping collects the keys and aggregates of one SELECT.
type grouping struct {
	active  bool   // the query has GROUP BY, HAVING or an aggregate
	rows    *block // FROM and WHERE
	id      int    // of the atom that gives the keys, which is the first fold's
	keys    []*logical.Expr
	sets    []keySet // nil unless there are several
	folds   []*fold
	uses    []use
	windows windowing
	only    *logical.Expr // if set, the condition on the rows of the aggregates that are being bound
}

// fold is the aggregates that read the same rows: all rows, or one for each distinct value of an
// argument. Each fold becomes an atom, with the keys and then the parts as its columns.
type fold struct {
	id       int
	value    *logical.Expr // the one argument of the parts, or nil if each has its own
	distinct bool          // each value counts once in a group
	valuesID int           // of the atom that the parts read, whose column 0 is value
	parts    []logical.Aggregate
	names    []string
}

func (g *grouping) clone() *grouping {
	c := &grouping{active: g.active, rows: g.rows.clone(), id: g.id, keys: g.keys, sets: g.sets, windows: g.windows.clone()}
	for _, f := range g.folds {
		c.folds = append(c.folds, &fold{f.id, f.value, f.distinct, f.valuesID, slices.Clip(f.parts), slices.Clip(f.names)})
	}
	return c
}

// owns reports whether an atom is one of FROM or a fold.
func (g *grouping) owns(id int) bool {
	return id == g.id || g.rows.owns(id) || slices.ContainsFunc(g.folds, func(f *fold) bool { return f.id == id })
}

// use is a mention of a column, kept in case it turns out to be neither grouped nor aggregated.
type use struct {
	column *column
	at     site
}

func (b *binder) groupBy(sc *scope, rows *block, n *syntax.Select) *grouping {
	g := &grouping{rows: rows, id: b.newID(), active: len(n.GroupBy) > 0 || n.Having != nil}
	sc.clause, g.windows.named = "GROUP BY", n.Windows
	b.groupByItems(sc, g, n.GroupBy)
	if n.GroupByAll {
		for _, t := range b.ungrouped(sc, rows, n.Windows) {
			b.groupByTarget(sc, g, t)
			g.active = true
		}
	}
	return g
}

// ungrouped returns the keys of GROUP BY ALL: the items of the select list that read a column of this
// query and have none of its aggregates. Only binding can tell whose a column or an aggregate is, so it
// binds them in a copy of the scope. An item that reads only aliases follows from the items it names.
func (b *binder) ungrouped(sc *scope, rows *block, named []syntax.NamedWindow) (keys []*target) {
	trial := b.trialScope(sc, rows)
	trial.grouping.windows.named = named
	for i, t := range trial.targets {
		g := trial.grouping
		g.active, g.uses = false, nil
		t.value = b.targetValue(trial, t)
		if !g.active && len(g.uses) > 0 && !mentions(g.windows.is, t.value) {
			keys = append(keys, sc.targets[i])
		}
	}
	return keys
}

// trialScope returns a copy of the scope of a select list, in which binding changes nothing of the query.
func (b *binder) trialScope(sc *scope, rows *block) *scope {
	trial := &scope{
		parent: sc.parent, columns: sc.columns, read: sc.read, clause: "SELECT", subqueries: new([]*atom),
		grouping: &grouping{rows: rows.clone(), id: b.newID()},
	}
	for _, t := range sc.targets {
		trial.targets = append(trial.targets, new(*t))
	}
	return trial
}

// groupKey binds a key, and returns its place.
func (b *binder) groupKey(sc *scope, g *grouping, n syntax.Expr) int {
	var t *target
	if place := b.numbered(sc, n, "GROUP BY"); place >= 0 {
		t = sc.targets[place]
	} else if name := bareName(n); name != "" && findColumn(b.at(n), sc.columns, "", name) == nil {
		t = sc.aliased(name)
	}
	if t != nil {
		return b.groupByTarget(sc, g, t)
	}
	return b.addGroupKey(g, b.expr(sc, n))
}

func (b *binder) groupByTarget(sc *scope, g *grouping, t *target) int {
	key := b.targetValue(sc, t)
	place := b.addGroupKey(g, key)
	t.value = g.match(key)
	return place
}

func (b *binder) addGroupKey(g *grouping, key *logical.Expr) int {
	b.spend(len(g.keys))
	place := indexOf(g.keys, key)
	if place < 0 {
		place, g.keys = len(g.keys), append(g.keys, key)
	}
	return place
}

// match returns a reference to the key that e is, or else e. The binder calls it on each
// expression from the leaves up, so parts of e may already be references to other keys.
func (g *grouping) match(e *logical.Expr) *logical.Expr {
	if e.Op == logical.OpConst {
		return e
	}
	matcher := logical.Matcher{Expand: g.expand}
	for i, key := range g.keys {
		if matcher.Equal(e, key) {
			return logical.ColumnOf(g.id, i, key.Type)
		}
	}
	return e
}

// expand returns the key that e refers to, or else e.
func (g *grouping) expand(e *logical.Expr) *logical.Expr {
	if e.Op == logical.OpColumn && e.Atom == g.id && e.Column < len(g.keys) {
		return g.keys[e.Column]
	}
	return e
}

// overGroups binds HAVING or a key of ORDER BY. A name there is a column, unless the column is not
// grouped and the name is also an alias.
func (b *binder) overGroups(sc *scope, n syntax.Expr, bind func(*scope, syntax.Expr) *logical.Expr) *logical.Expr {
	g := sc.grouping
	before, windows := len(*sc.subqueries), g.windows.clone()
	b.spend(len(windows.calls) + len(windows.inputs.selects))
	e := bind(sc, n)
	read := slices.Concat(b.needs((*sc.subqueries)[before:]...), g.windows.inputs.selects[len(windows.inputs.selects):], []*logical.Expr{e})
	if g.active && mentions(g.rows.owns, read...) {
		*sc.subqueries, sc.preferAlias, g.windows = (*sc.subqueries)[:before], true, windows
		e = bind(sc, n)
		sc.preferAlias = false
	}
	return e
}

// aggregateCall binds an aggregate. It belongs to the innermost query whose columns it reads.
func (b *binder) aggregateCall(sc *scope, n *syntax.Call, name string) *logical.Expr {
	at := b.at(n)
	var resolved []int
	for s := sc; s != nil; s = s.parent {
		resolved = append(resolved, s.resolved)
	}
	g, clause, subqueries := sc.grouping, sc.clause, sc.subqueries
	var atoms []*atom
	sc.grouping, sc.clause, sc.subqueries = nil, "the argument of an aggregate", &atoms
	arg := b.aggregateArgument(sc, n, name)
	sc.grouping, sc.clause, sc.subqueries = g, clause, subqueries

	for s, i := sc, 0; s != nil; s, i = s.parent, i+1 {
		if s.resolved == resolved[i] {
			continue
		}
		if s != sc {
			return b.aggregateCall(s, n, name)
		}
		break
	}
	if g == nil {
		at.errorf("an aggregate is not allowed in %s", clause)
	}
	if g.only != nil {
		arg = filtered(at, g.only, arg)
	}
	g.active, g.rows.atoms = true, append(g.rows.atoms, atoms...)
	return b.addAggregate(at, g, name, arg, n.Distinct && name != "min" && name != "max")
}

// aggregateArgument returns the argument with FILTER applied, or nil to count every row.
func (b *binder) aggregateArgument(sc *scope, n *syntax.Call, name string) *logical.Expr {
	at := b.at(n)
	var arg *logical.Expr
	switch {
	case len(n.Args) == 1:
		arg = b.expr(sc, n.Args[0])
	case len(n.Args) > 1, name != "count":
		at.errorf("%s takes one argument", name)
	}
	if n.Filter == nil {
		return arg
	}
	return filtered(at, b.filter(sc, n.Filter), arg)
}

// filtered returns the argument of an aggregate that passes over the rows where a condition fails.
func filtered(at site, condition, arg *logical.Expr) *logical.Expr {
	if arg == nil {
		arg = scalar.Bool(true)
	}
	return at.must(scalar.Case(condition, arg, scalar.Null(arg.Type)))
}

func (b *binder) addAggregate(at site, g *grouping, name string, arg *logical.Expr, distinct bool) *logical.Expr {
	parts, finish, err := scalar.Aggregate(name, arg)
	at.check(err)
	var f *fold
	if distinct || slices.ContainsFunc(parts, isDeviations) {
		f = b.foldOf(g, arg, distinct)
		parts, finish, err = scalar.Aggregate(name, logical.ColumnOf(f.valuesID, 0, arg.Type))
		at.check(err)
	} else {
		f = b.foldOf(g, nil, false)
	}
	results := make([]*logical.Expr, len(parts))
	for i, part := range parts {
		b.spend(len(f.parts))
		place := slices.IndexFunc(f.parts, func(p logical.Aggregate) bool { return p.Op == part.Op && logical.Equal(p.Arg, part.Arg) })
		if place < 0 {
			place, f.parts, f.names = len(f.parts), append(f.parts, part), append(f.names, name)
		}
		results[i] = logical.ColumnOf(f.id, len(g.keys)+place, scalar.AggregateType(part))
	}
	return at.must(finish(results))
}

func (b *binder) foldOf(g *grouping, value *logical.Expr, distinct bool) *fold {
	for _, f := range g.folds {
		if f.distinct == distinct && logical.Equal(f.value, value) {
			return f
		}
	}
	f := &fold{id: g.id, value: value, distinct: distinct, valuesID: b.newID()}
	if len(g.folds) > 0 {
		f.id = b.newID()
	}
	g.folds = append(g.folds, f)
	return f
}

// group puts the folds, joined on their keys, in front of the atoms of out.
func (b *binder) group(g *grouping, out *block) *block {
	b.checkGrouped(g, out)
	if len(g.folds) == 0 {
		if f := b.foldOf(g, nil, false); len(g.keys) == 0 || g.sets != nil {
			f.parts, f.names = []logical.Aggregate{{Op: ir.Counting}}, []string{"count"}
		}
	}
	var atoms []*atom
	counts := map[slot]*logical.Expr{}
	for _, f := range g.folds {
		a := &atom{id: f.id, name: "groups", input: b.foldBlock(g, f)}
		atoms = append(atoms, a)
		for i := range g.keys {
			if a != atoms[0] {
				out.where = append(out.where, b.here().must(scalar.Compare(logical.OpSame, atoms[0].column(i), a.column(i))))
			}
		}
		if len(g.keys) == 0 && b.correlated(a.input) {
			a.role = logical.Left // the block is sparse, and a count of no rows is 0
			for i, part := range f.parts {
				if count := a.column(i); part.Op == ir.Counting {
					counts[slotOf(count)] = b.here().must(scalar.Call("coalesce", count, bigint(0)))
				}
			}
		}
	}
	if len(counts) > 0 {
		out = b.substitute(out, counts)
	}
	out.atoms = append(atoms, out.atoms...)
	return out
}

func (b *binder) foldBlock(g *grouping, f *fold) logical.Relation {
	switch {
	case g.sets != nil:
		return b.foldSets(g, f)
	case f.value != nil:
		return b.foldValues(g.keyedRows(g.keys, f), f)
	}
	return b.foldRows(g.keyedRows(g.keys, f), f)
}

// keyedRows returns the join with some keys as its columns, and then the value of a fold, if it has one.
func (g *grouping) keyedRows(keys []*logical.Expr, f *fold) *block {
	k := g.rows.clone()
	for _, key := range keys {
		k.output(g.nameOf(key), key)
	}
	if f.value != nil {
		k.output(g.nameOf(f.value), f.value)
	}
	return k
}

// foldRows groups k by its columns, and adds the parts of a fold.
func (b *binder) foldRows(k *block, f *fold) *block {
	for i, part := range f.parts {
		k.aggregate(f.names[i], part)
	}
	return b.grouped(k)
}

// foldValues is foldRows for a fold whose value is the last column of rows.
func (b *binder) foldValues(rows *block, f *fold) *block {
	keys := len(rows.columns) - 1
	if f.distinct {
		rows = b.grouped(rows)
	}
	k := selectAll(b.newAtom(choose(f.distinct, "distinct", "values"), rows))
	parts := mapping(func(*logical.Expr) *logical.Expr { return k.selects[keys] }).aggregates(f.parts)
	if i := slices.IndexFunc(parts, isDeviations); i >= 0 {
		k = b.withDeviations(k, keys, parts[i].Arg)
		parts = mapping(func(*logical.Expr) *logical.Expr { return k.selects[keys] }).aggregates(f.parts)
		parts[i] = logical.Aggregate{Op: ir.Max, Arg: k.selects[len(k.selects)-1]}
	}
	k.selects, k.columns = k.selects[:keys], k.columns[:keys]
	return b.foldRows(k, &fold{parts: parts, names: f.names})
}

func isDeviations(part logical.Aggregate) bool { return part.Op == scalar.Deviations }

// withDeviations gives each row of k, as its last column, the deviations of x in the group of its first columns.
func (b *binder) withDeviations(k *block, keys int, x *logical.Expr) *block {
	call := newCall("deviations", logical.Deviations, x.Type)
	call.Arg = k.expose(x)
	w := &logical.Window{Input: k, Calls: []logical.WindowCall{call}}
	for _, key := range k.selects[:keys] {
		w.Partition = append(w.Partition, k.expose(scalar.Key(key)))
	}
	return b.over(w)
}

// grouped groups k by its Select. Where equal values differ as machine values, as 1 day and 24 hours
// do, it groups by what they share and keeps one of them.
func (b *binder) grouped(k *block) *block {
	k.grouped = true
	width := len(k.columns)
	b.checkReadable(k.columns...)
	if !slices.ContainsFunc(k.selects, func(e *logical.Expr) bool { return scalar.Key(e) != e }) {
		return k
	}
	k = k.clone()
	kept := map[int]int{}
	for i, e := range k.selects {
		if key := scalar.Key(e); key != e {
			k.selects[i], k.columns[i].Type, kept[i] = key, key.Type, len(k.columns)
			k.aggregate(k.columns[i].Name, logical.Aggregate{Op: ir.Min, Arg: e})
		}
	}
	out := b.over(k)
	for i, place := range kept {
		out.selects[i], out.columns[i] = out.selects[place], out.columns[place]
	}
	out.selects, out.columns = out.selects[:width], out.columns[:width]
	return out
}

// nameOf returns a name for plans to show.
func (g *grouping) nameOf(e *logical.Expr) string {
	for _, a := range g.rows.atoms {
		if e.Op == logical.OpColumn && a.is(e.Atom) {
			return a.input.Fields()[e.Column].Name
		}
	}
	return "key"
}

func (b *binder) checkGrouped(g *grouping, out *block) {
	for _, e := range references(slices.Concat(out.selects, out.where, b.needs(out.atoms...))...) {
		if !g.rows.owns(e.Atom) {
			continue
		}
		for _, u := range g.uses {
			if indexOf(references(u.column.value), e) >= 0 {
				u.at.errorf("column %q must be in GROUP BY or inside an aggregate", u.column.name)
			}
		}
		b.here().errorf("a column must be in GROUP BY or inside an aggregate")
	}
}

func bigint(n int64) *logical.Expr {
	return &logical.Expr{Op: logical.OpConst, Type: types.Of(types.Int64), Value: types.Value{Int: n}}
}
