package sql

import (
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// entry is one of the rows that UNPIVOT makes of each row of its source.
type entry struct {
	name   string
	values []*logical.Expr
}

// unpivot binds UNPIVOT as the product of its source and a table that numbers the entries, so the
// source is read once.
func (b *binder) unpivot(outer *scope, n *syntax.Unpivot) *block {
	from := b.fromItem(outer, n.Source)
	sc := &scope{parent: outer, columns: from.visible, read: map[*column]bool{}, clause: "UNPIVOT", subqueries: &from.atoms}
	var entries []entry
	for _, item := range n.On {
		for _, e := range b.entriesOf(sc, from, item) {
			if len(e.values) != len(n.ValueColumns) {
				b.at(item).errorf("UNPIVOT has %s here, and names %d for the values", plural(len(e.values), "column"), len(n.ValueColumns))
			}
			entries = append(entries, e)
		}
	}
	numbered := &logical.Values{Columns: []types.Field{{Name: "entry", Type: types.Of(types.Int64)}, {Name: "name", Type: types.Of(types.Text)}}}
	for i, e := range entries {
		numbered.Rows = append(numbered.Rows, []types.Value{{Int: int64(i)}, {String: e.name}})
	}
	a, k := b.newAtom("entries", numbered), &from.block
	k.atoms = append(k.atoms, a)
	for _, t := range b.unread(sc, from) {
		k.output(t.name, t.column.value)
	}
	k.output(n.NameColumn.Text, a.column(1))
	for c, name := range n.ValueColumns {
		at := b.at(n)
		value := pick(at, a.column(0), 0, valuesAt(at, entries, c))
		k.output(name.Text, value)
		if !n.IncludeNulls {
			k.where = append(k.where, conjuncts(scalar.Not(scalar.IsNull(value)))...)
		}
	}
	return k
}

// entriesOf returns an entry for each column of a star, or else one for the item.
func (b *binder) entriesOf(sc *scope, from *source, item syntax.Item) (entries []entry) {
	if _, ok := item.Expr.(*syntax.Star); ok {
		for _, t := range b.targets(from, []syntax.Item{item}) {
			entries = append(entries, entry{t.name, []*logical.Expr{b.targetValue(sc, t)}})
		}
		return entries
	}
	var e entry
	var names []string
	for _, field := range fieldsOf(item.Expr) {
		name, value := b.ofOneColumn(sc, field)
		names, e.values = append(names, name), append(e.values, value)
	}
	e.name = strings.Join(names, "_")
	if item.Alias != nil {
		e.name = item.Alias.Text
	}
	return []entry{e}
}

// ofOneColumn binds an expression that reads one column, and returns that column's name too. A string
// on its own names a column.
func (b *binder) ofOneColumn(sc *scope, n syntax.Expr) (name string, value *logical.Expr) {
	if text, ok := n.(*syntax.Literal); ok && text.Kind == syntax.String {
		n = &syntax.Column{Path: syntax.Path{{Pos: text.Pos, Text: text.Text}}}
	}
	own := *sc
	own.read = map[*column]bool{}
	value = b.expr(&own, n)
	if len(own.read) != 1 {
		b.at(n).errorf("an expression of UNPIVOT must read one column, and this reads %d", len(own.read))
	}
	for c := range own.read {
		name, sc.read[c] = c.name, true
	}
	return name, value
}

// valuesAt returns what each entry has for one column, as their common type.
func valuesAt(at site, entries []entry, c int) []*logical.Expr {
	values := make([]*logical.Expr, len(entries))
	for i, e := range entries {
		values[i] = e.values[c]
	}
	t, err := scalar.Common(values...)
	if err != nil {
		at.errorf("the columns of UNPIVOT need a common type: %v", err)
	}
	for i, value := range values {
		values[i] = at.must(scalar.Cast(value, t))
	}
	return values
}

// pick returns the value that a number chooses, counting from first, by a binary search.
func pick(at site, number *logical.Expr, first int, values []*logical.Expr) *logical.Expr {
	half := len(values) / 2
	if half == 0 {
		return values[0]
	}
	below := logical.Predicate(logical.OpLt, number, bigint(int64(first+half)))
	return at.must(scalar.Case(below, pick(at, number, first, values[:half]), pick(at, number, first+half, values[half:])))
}
