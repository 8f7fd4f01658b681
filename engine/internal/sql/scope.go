package sql

import (
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// column is a name that FROM makes visible.
type column struct {
	table, name string
	value       *logical.Expr
	hidden      bool // merged by USING, so seen only with its table's name
}

// scope is what names mean at one place of a query.
type scope struct {
	parent   *scope
	ctes     map[string]logical.Relation // by lower-case name
	cteRead  bool                        // one of them has been named
	columns  []column
	targets  []*target        // the select list, whose aliases name what the columns do not
	resolved int              // how many names have been found here
	read     map[*column]bool // which columns, if it is not nil

	clause      string    // for messages
	subqueries  *[]*atom  // where the atoms of subqueries go
	grouping    *grouping // set while the expressions are over groups, if there turn out to be any
	noWindows   string    // where the binder is, if that is over groups and can have no window function
	preferAlias bool      // an alias hides a column that is not grouped
}

// findColumn returns the column with a name, or nil. The table may be "".
func findColumn(at site, columns []column, table, name string) *column {
	var found *column
	for i := range columns {
		c := &columns[i]
		if !sameName(c.name, name) || !c.visibleAs(table) {
			continue
		}
		if found != nil {
			if found.table == "" || c.table == "" || strings.EqualFold(found.table, c.table) {
				at.errorf("column %q is ambiguous; give its tables different aliases and name one", name)
			}
			at.errorf("column %q is ambiguous; write %s.%s or %s.%s", name, found.table, found.name, c.table, c.name)
		}
		found = c
	}
	return found
}

func (c *column) visibleAs(table string) bool {
	if table == "" {
		return !c.hidden
	}
	return sameName(c.table, table)
}

// sameName compares in any letter case. Most names differ in length, which is quick to see.
func sameName(x, y string) bool { return len(x) == len(y) && strings.EqualFold(x, y) }

// splitName returns the parts of a column reference. The table may be "".
func (b *binder) splitName(n *syntax.Column) (table, name string) {
	return b.qualifier(n.Path[:len(n.Path)-1]), n.Last().Text
}

// qualifier returns the table that stands before a column or a star, or "".
func (b *binder) qualifier(path syntax.Path) string {
	switch {
	case len(path) == 0:
		return ""
	case !isOwnSchema(path[:len(path)-1]):
		b.at(path).unsupported("a field of a column, or a schema other than main,")
	}
	return path.Last().Text
}

// resolve binds a column reference. In each scope from the inside out, a column comes before an alias.
func (b *binder) resolve(sc *scope, n *syntax.Column) *logical.Expr {
	at := b.at(n)
	table, name := b.splitName(n)
	for s := sc; s != nil; s = s.parent {
		b.spend(len(s.columns)/16 + len(s.targets)/16)
		c := findColumn(at, s.columns, table, name)
		if table == "" && (c == nil || s.preferAlias && s.grouping != nil && indexOf(s.grouping.keys, c.value) < 0) {
			if t := s.aliased(name); t != nil {
				s.resolved++
				return b.targetValue(s, t)
			}
		}
		if c != nil {
			return b.use(s, c)
		}
	}
	b.failUnknown(sc, table, n.Last())
	return nil
}

// use returns the value of a column of a scope.
func (b *binder) use(sc *scope, c *column) *logical.Expr {
	sc.resolved++
	if sc.read != nil {
		sc.read[c] = true
	}
	b.checkReadable(types.Field{Name: c.name, Type: c.value.Type})
	if sc.grouping == nil {
		return c.value
	}
	sc.grouping.uses = append(sc.grouping.uses, use{c, b.here()})
	return sc.grouping.match(c.value)
}

// aliased returns the last item of the select list with an alias, unless it is being bound.
func (sc *scope) aliased(name string) *target {
	for _, t := range slices.Backward(sc.targets) {
		if t.aliased && !t.binding && strings.EqualFold(t.name, name) {
			return t
		}
	}
	return nil
}

func (b *binder) failUnknown(sc *scope, table string, name syntax.Name) {
	var names []string
	for s := sc; s != nil; s = s.parent {
		for _, c := range s.columns {
			if c.visibleAs(table) {
				names = append(names, c.name)
			}
		}
		for _, t := range s.targets {
			if table == "" && t.aliased && !t.binding {
				names = append(names, t.name)
			}
		}
	}
	hint := suggest(name.Text, names)
	switch {
	case table == "" && hint == "" && name.Quoted:
		b.here().errorf("unknown column %q; text goes in single quotes", name.Text)
	case table == "":
		b.here().errorf("unknown column %q%s", name.Text, hint)
	case len(names) == 0:
		b.failUnknownTable(sc, table)
	}
	b.here().errorf("unknown column %q in %q%s", name.Text, table, hint)
}

func (b *binder) failUnknownTable(sc *scope, table string) {
	var tables []string
	for s := sc; s != nil; s = s.parent {
		for _, c := range s.columns {
			if c.table != "" && !slices.Contains(tables, c.table) {
				tables = append(tables, c.table)
			}
		}
	}
	b.here().errorf("no table in FROM is called %q%s", table, suggest(table, tables))
}
