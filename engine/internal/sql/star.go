package sql

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
)

// star returns the columns of one table, or of all if the table is "".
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
		b.failUnknownTable(&scope{columns: from.visible}, table)
	}
	return targets
}

// expand returns the columns of a star, after its EXCLUDE and REPLACE.
func (b *binder) expand(from *source, n *syntax.Star) []*target {
	table := b.qualifier(n.Table)
	targets := b.star(from, table)
	named := map[*target]bool{}
	find := func(clause string, path syntax.Path) []*target {
		found := b.ofStar(targets, clause, path)
		for _, t := range found {
			if named[t] {
				b.at(path).errorf("EXCLUDE and REPLACE name column %q more than once", t.name)
			}
			named[t] = true
		}
		return found
	}
	for _, path := range n.Exclude {
		if table == "" {
			b.checkNotMerged(from, path)
		}
		find("EXCLUDE", path)
	}
	replacements := map[*target]*target{}
	for _, item := range n.Replace {
		found := find("REPLACE", syntax.Path{*item.Alias})
		if len(found) > 1 {
			b.at(item.Alias).errorf("column %q is ambiguous; put REPLACE after the * of one table", item.Alias.Text)
		}
		replacements[found[0]] = &target{name: item.Alias.Text, aliased: true, node: item.Expr, offset: item.Pos}
	}
	var kept []*target
	for _, t := range targets {
		if replacement := replacements[t]; replacement != nil {
			kept = append(kept, replacement)
		} else if !named[t] {
			kept = append(kept, t)
		}
	}
	return kept
}

// ofStar returns the one or more columns of a star that have a name.
func (b *binder) ofStar(targets []*target, clause string, path syntax.Path) (found []*target) {
	b.spend(len(targets) / 4)
	table, name := b.splitName(&syntax.Column{Path: path})
	for _, t := range targets {
		if sameName(t.name, name) && (table == "" || t.column.visibleAs(table)) {
			found = append(found, t)
		}
	}
	if found == nil {
		var names []string
		for _, t := range targets {
			if table == "" || t.column.visibleAs(table) {
				names = append(names, t.name)
			}
		}
		b.at(path).errorf("%s names %q, which is not a column of this *%s", clause, dotted(path), suggest(name, names))
	}
	return found
}

// checkNotMerged refuses to exclude one half of a column of USING, of which * has only the whole.
func (b *binder) checkNotMerged(from *source, path syntax.Path) {
	table, name := b.splitName(&syntax.Column{Path: path})
	if slices.ContainsFunc(from.visible, func(c column) bool { return c.hidden && sameName(c.table, table) && sameName(c.name, name) }) {
		b.at(path).unsupported("EXCLUDE of one side of a column of USING")
	}
}
