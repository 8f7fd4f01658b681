package sql

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
)

// source is an item of FROM, or several joined: the start of a block, and the names it gives.
type source struct {
	block
	visible []column
}

// Views are bound anew at each use, so that each can be merged into the query around it. Past this
// many atoms they are shared instead, which stops views of views from growing exponentially.
const maxUnsharedAtoms = 256

func (b *binder) from(outer *scope, items []syntax.FromItem) *source {
	all := &source{}
	for _, item := range items {
		all.cross(b.fromItem(lateral(outer, all), item))
	}
	return all
}

// lateral returns the scope of what follows a source in FROM. As in DuckDB, a subquery sees the
// items before it whether or not it says LATERAL.
func lateral(outer *scope, before *source) *scope {
	return &scope{parent: outer, columns: before.visible, clause: "FROM"}
}

func (s *source) cross(other *source) {
	s.atoms = append(s.atoms, other.atoms...)
	s.where = append(s.where, other.where...)
	s.written = joinTrees(s.written, other.written)
	s.visible = append(s.visible, other.visible...)
}

func (b *binder) fromItem(sc *scope, item syntax.FromItem) *source {
	switch n := item.(type) {
	case *syntax.Table:
		b.at(n)
		name := b.tableName(n.Path)
		if len(n.Path) > 1 {
			sc = nil // a WITH query is in no schema
		}
		return b.sourceOf(name, b.lookUp(sc, name))
	case *syntax.Aliased:
		return b.aliased(b.fromItem(sc, n.Item), n)
	case *syntax.Join:
		return b.join(sc, n)
	case *syntax.Subquery:
		return b.derived(sc, n)
	case *syntax.Call:
		return b.tableFunction(n)
	case *syntax.File:
		return b.file(sc, n)
	case *syntax.Pivot:
		return b.sourceOf("", b.pivot(sc, n))
	case *syntax.Unpivot:
		return b.sourceOf("", b.unpivot(sc, n))
	}
	return nil
}

// sourceOf returns a source of one new atom.
func (b *binder) sourceOf(name string, r logical.Relation) *source {
	a := b.newAtom(cmp.Or(name, "subquery"), r)
	s := sourceOfAtom(a)
	s.visible = make([]column, len(r.Fields()))
	for i, f := range r.Fields() {
		s.visible[i] = column{table: name, name: f.Name, value: a.column(i)}
	}
	s.distinguishNames()
	return s
}

func sourceOfAtom(a *atom) *source {
	return &source{block: block{atoms: []*atom{a}, written: &logical.Tree{Atom: a.id}}}
}

// distinguishNames renames the second column called a to a_1, and so on.
func (s *source) distinguishNames() {
	uses := make(map[string]int, len(s.visible))
	for i := range s.visible {
		c := &s.visible[i]
		key := strings.ToLower(c.name)
		for base, baseKey := c.name, key; uses[key] > 0; key = strings.ToLower(c.name) {
			c.name = base + "_" + strconv.Itoa(uses[baseKey])
			uses[baseKey]++
		}
		uses[key]++
	}
}

// aliased gives a source its alias, and the column names that follow it.
func (b *binder) aliased(s *source, alias *syntax.Aliased) *source {
	table := alias.Folded()
	if len(s.atoms) == 1 {
		s.atoms[0].name = table
	}
	s.visible = slices.DeleteFunc(s.visible, func(c column) bool { return c.hidden })
	names := alias.Columns
	b.checkColumnList(table, names, len(s.visible))
	for i := range s.visible {
		s.visible[i].table = table
		if i < len(names) {
			s.visible[i].name = names[i].Text
		}
	}
	if len(names) > 0 || len(s.atoms) != 1 {
		s.distinguishNames()
	}
	return s
}

func (b *binder) checkColumnList(table string, list []syntax.Name, width int) {
	if len(list) > width {
		b.at(list[width]).errorf("%q has %s, but %d are named", table, plural(width, "column"), len(list))
	}
}

// renamed applies the column list of a view or a WITH query.
func (b *binder) renamed(r logical.Relation, table string, list []syntax.Name) logical.Relation {
	if len(list) == 0 {
		return r
	}
	k := b.over(r)
	b.checkColumnList(table, list, len(k.columns))
	for i, name := range list {
		k.columns[i].Name = name.Text
	}
	return k
}

func (b *binder) derived(sc *scope, n *syntax.Subquery) *source {
	r := b.query(sc, n.Query)
	s := b.sourceOf("", r)
	if k := b.inlinable(r); k != nil && b.correlated(k) {
		s.block = block{atoms: slices.Clone(k.atoms), where: slices.Clone(k.where)}
		for i, e := range k.selects {
			s.visible[i].value = e
		}
	}
	return s
}

// find returns the WITH query, view or table with a name, in that order, or nil.
func (b *binder) find(sc *scope, name string) logical.Relation {
	key := strings.ToLower(name)
	for s := sc; s != nil; s = s.parent {
		if r := s.ctes[key]; r != nil {
			s.cteRead = true
			return r
		}
	}
	if slices.Contains(b.openViews, key) {
		b.here().errorf("view %q refers to itself", name)
	}
	if b.catalog.View != nil {
		if definition := b.catalog.View(name); definition != nil {
			return b.view(definition)
		}
	}
	if b.catalog.Table != nil {
		if table := mustScan(b.catalog.Table(name)); table != nil {
			return table
		}
	}
	return nil
}

// lookUp is find for a name that must be known.
func (b *binder) lookUp(sc *scope, name string) logical.Relation {
	if r := b.find(sc, name); r != nil {
		return r
	}
	var names []string
	for s := sc; s != nil; s = s.parent {
		names = slices.AppendSeq(names, maps.Keys(s.ctes))
	}
	if b.catalog.Names != nil {
		names = append(names, b.catalog.Names()...)
	}
	b.here().errorf("unknown table %q%s", name, suggest(name, names))
	return nil
}

func mustScan(scan *logical.Scan, err error) *logical.Scan {
	if err != nil {
		panic(failure{err})
	}
	return scan
}

// view binds a use of a view. An error in its text is reported at the use.
func (b *binder) view(definition *Statement) logical.Relation {
	if r := b.views[definition]; r != nil && b.atoms > maxUnsharedAtoms {
		return r
	}
	at, outermost := b.here(), b.Statement == b.root
	if len(b.openViews) > syntax.MaxNesting {
		at.errorf("views nest more than %d levels deep", syntax.MaxNesting)
	}
	err := catch(func() {
		b.Statement, b.offset = definition, definition.start
		b.views[definition] = b.viewBody()
	})
	b.Statement, b.offset = at.Statement, at.offset
	var inside *Error
	if outermost && errors.As(err, &inside) {
		at.errorf("in view %q: %s", definition.View, inside.Message)
	}
	if err != nil {
		panic(failure{err})
	}
	return b.views[definition]
}

// viewBody binds the query of the current statement, which is a CREATE VIEW.
func (b *binder) viewBody() logical.Relation {
	b.openViews = append(b.openViews, strings.ToLower(b.View))
	r := b.query(nil, b.body)
	b.openViews = b.openViews[:len(b.openViews)-1]
	b.offset = b.start
	return b.renamed(r, b.View, b.viewColumns)
}

// with returns the scope in which the queries of a WITH clause are visible.
func (b *binder) with(outer *scope, n *syntax.With) *scope {
	if n == nil {
		return outer
	}
	sc := &scope{parent: outer, ctes: map[string]logical.Relation{}}
	for _, named := range n.Queries {
		name, key := named.Name.Text, strings.ToLower(named.Name.Text)
		if sc.ctes[key] != nil {
			b.at(named.Name).errorf("WITH names %q twice", name)
		}
		if n.Recursive {
			sc.ctes[key] = b.recursive(sc, named)
		}
		if sc.ctes[key] == nil {
			sc.ctes[key] = b.renamed(b.query(sc, named.Query), name, named.Columns)
		}
	}
	return sc
}
