package sql

import (
	"cmp"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// heading is one combination of the values of a PIVOT's keys.
type heading struct {
	names   []string
	matches *logical.Expr
}

// pivot binds PIVOT as one GROUP BY, with each aggregate once for each heading, filtered to its rows.
func (b *binder) pivot(outer *scope, n *syntax.Pivot) *block {
	from := b.fromItem(outer, n.Source)
	sc := &scope{parent: outer, columns: from.visible, read: map[*column]bool{}, clause: "PIVOT", subqueries: &from.atoms}
	headings := []heading{{matches: scalar.Bool(true)}}
	for _, key := range n.On {
		headings = b.crossHeadings(headings, b.headingsOf(sc, key))
	}
	using := n.Using
	if using == nil && n.On != nil {
		using = []syntax.Item{{Pos: n.Pos, Expr: &syntax.Call{Path: syntax.Path{{Pos: n.Pos, Text: "count"}}, Star: true}}}
	}
	b.checkAggregates(sc, &from.block, using)

	g := &grouping{rows: &from.block, id: b.newID(), active: true}
	groups := b.pivotGroups(sc, from, n.GroupBy)
	for _, t := range groups {
		b.addGroupKey(g, b.targetValue(sc, t))
	}
	out := &block{}
	sc.grouping, sc.subqueries = g, &out.atoms
	for _, t := range groups {
		out.output(t.name, b.targetValue(sc, t))
	}
	for _, h := range headings {
		g.only = h.matches
		for _, item := range using {
			out.output(b.pivotName(h, item, len(using) > 1), b.expr(sc, item.Expr))
		}
	}
	return b.group(g, out)
}

// checkAggregates checks that each item has an aggregate. It also notes the columns that they read.
func (b *binder) checkAggregates(sc *scope, rows *block, items []syntax.Item) {
	trial := b.trialScope(sc, rows)
	for _, item := range items {
		trial.grouping.active = false
		b.expr(trial, item.Expr)
		if !trial.grouping.active {
			b.at(item).errorf("PIVOT takes an aggregate here, such as sum or count")
		}
	}
}

// pivotGroups returns the columns that are listed, or else those that nothing has read.
func (b *binder) pivotGroups(sc *scope, from *source, listed []syntax.Expr) (groups []*target) {
	for _, n := range listed {
		name, ok := n.(*syntax.Column)
		if !ok {
			b.at(n).errorf("the GROUP BY of PIVOT takes only columns")
		}
		groups = append(groups, b.targets(from, []syntax.Item{{Pos: name.At(), Expr: name}})...)
	}
	if listed != nil {
		return groups
	}
	return b.unread(sc, from)
}

// unread returns the columns of * that have not been read in a scope.
func (b *binder) unread(sc *scope, from *source) (targets []*target) {
	for _, t := range b.star(from, "") {
		if !sc.read[t.column] {
			targets = append(targets, t)
		}
	}
	return targets
}

func (b *binder) pivotName(h heading, item syntax.Item, several bool) string {
	names := slices.Clip(h.names)
	switch {
	case item.Alias != nil:
		names = append(names, item.Alias.Text)
	case several, len(names) == 0:
		names = append(names, b.outputName(item))
	}
	return strings.Join(names, "_")
}

func (b *binder) crossHeadings(left, right []heading) (crossed []heading) {
	for _, x := range left {
		for _, y := range right {
			b.spend(256) // each becomes an aggregate
			crossed = append(crossed, heading{slices.Concat(x.names, y.names), scalar.And(x.matches, y.matches)})
		}
	}
	return crossed
}

func (b *binder) headingsOf(sc *scope, key syntax.PivotKey) (headings []heading) {
	if key.Values == nil {
		b.at(key.Expr).errorf("a PIVOT that finds its own values is not supported; list them, as in ON year IN (2020, 2021)")
	}
	fields := fieldsOf(key.Expr)
	keys, seen := b.exprs(sc, fields), map[string]bool{}
	for _, item := range key.Values {
		values := fieldsOf(item.Expr)
		checkWidths(b.at(item), fields, values)
		var names []string
		var matches []*logical.Expr
		for i, n := range values {
			text := b.pivotValue(n)
			names, matches = append(names, pivotLabel(text)), append(matches, b.isSpelled(keys[i], text))
		}
		name := strings.Join(names, "_")
		if item.Alias != nil {
			name = item.Alias.Text
		}
		if seen[name] {
			b.at(item).errorf("PIVOT lists %q twice", name)
		}
		seen[name], headings = true, append(headings, heading{[]string{name}, scalar.And(matches...)})
	}
	return headings
}

// pivotValue returns a listed value as text. A bare name stands for itself.
func (b *binder) pivotValue(n syntax.Expr) types.Value {
	if name := bareName(n); name != "" {
		return types.Value{String: name}
	}
	if p, ok := n.(*syntax.Param); ok {
		b.at(p).unsupported("a parameter as a value of PIVOT") // it would name a column
	}
	text := b.at(n).must(scalar.Cast(b.constant(n, "a value of PIVOT"), types.Of(types.Text)))
	return text.Value
}

func pivotLabel(text types.Value) string {
	if text.Null {
		return "NULL"
	}
	return cmp.Or(text.String, "''")
}

// isSpelled returns whether a key, cast to text, is the given one, which is how DuckDB matches them.
// Where each value has one spelling, it compares values, and so spares the cast of each row.
func (b *binder) isSpelled(key *logical.Expr, text types.Value) *logical.Expr {
	at, varchar := b.here(), types.Of(types.Text)
	if text.Null {
		return scalar.IsNull(key)
	}
	literal := scalar.Text(text.String)
	if scalar.Identity(key) == key && scalar.Key(key) == key {
		value, err := scalar.Cast(literal, key.Type)
		if err == nil && at.must(scalar.Cast(value, varchar)).Value == text {
			return at.must(scalar.Compare(logical.OpEq, key, value))
		}
	}
	return at.must(scalar.Compare(logical.OpEq, at.must(scalar.Cast(key, varchar)), literal))
}
