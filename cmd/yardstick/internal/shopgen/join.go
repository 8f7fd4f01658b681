package shopgen

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// role is how an atom comes into its block.
type role int

const (
	inner role = iota
	leftOuter
	fullOuter
	semi // this and the rest are subqueries in WHERE
	anti
	member
	scalar
)

var roles = []role{inner, inner, inner, inner, inner, inner, inner, inner, leftOuter, leftOuter, leftOuter, fullOuter, semi, anti, member, scalar}

// atom is one use of a table.
type atom struct {
	*table
	alias string
	role  role
	on    string

	filters  []string
	filtered float64 // the estimated rows that pass them
	fraction float64 // of those, how many its slice keeps
}

func (a *atom) size() float64 { return a.filtered * a.fraction }

// block is a FROM and a WHERE.
type block struct {
	*generator
	atoms []*atom
	rows  float64 // estimated, of the join so far
}

// The most that DuckDB is given of the joins that it cannot hash.
const (
	sortedRows  = 2e5
	loopedPairs = 3e6
)

// block draws a join of a table with some others.
func (g *generator) block(first *table, joins int) *block {
	a := g.atom(first)
	b := &block{generator: g, atoms: []*atom{a}, rows: a.size()}
	for range joins {
		b.join()
	}
	return b
}

func (g *generator) atom(t *table) *atom {
	g.aliases++
	a := &atom{table: t, alias: fmt.Sprint(t.name[:1], g.aliases), filtered: g.rows(t)}
	for _, i := range g.random.Perm(len(t.filters))[:pick(g, []int{0, 0, 0, 1, 1, 2})] {
		a.filters = append(a.filters, g.on(a, t.filters[i].sql))
		a.filtered *= t.filters[i].selectivity
	}
	a.fraction = min(1, g.budget/a.filtered)
	return a
}

// on spells a pattern for an atom.
func (g *generator) on(a *atom, pattern string) string {
	return strings.ReplaceAll(g.expand(pattern), "T.", a.alias+".")
}

// visible returns the atoms whose columns the block may use.
func (b *block) visible() []*atom {
	return slices.DeleteFunc(slices.Clone(b.atoms), func(a *atom) bool { return a.role >= semi })
}

// link draws a link from a table. Only a first join may be one that DuckDB cannot hash, or a full one,
// since only then can both inputs be cut down to size.
func (b *block) link(from *table) link {
	var choices []link
	for _, l := range links {
		for _, l := range []link{l, l.reversed()} {
			if l.left == from && (l.method == hashing || len(b.atoms) == 1) {
				choices = append(choices, l)
			}
		}
	}
	return pick(b.generator, choices)
}

// join adds an atom, and slices it and the first one until the join is within the budget.
func (b *block) join() {
	from := pick(b.generator, b.visible())
	l := b.link(from.table)
	a := b.atom(l.right)
	a.role, a.on = pick(b.generator, roles), aliased(b.expand(l.on), from.alias, a.alias)
	if a.role == fullOuter && len(b.atoms) > 1 {
		a.role = leftOuter
	}
	if a.role == member && !isEquality(a.on) {
		a.role = semi
	}

	selectivity := l.factor
	if l.domain != nil {
		selectivity /= b.generator.rows(l.domain)
	}
	pairs := b.budget / selectivity
	switch l.method {
	case sorting:
		b.shrink(sortedRows / b.rows)
		a.fraction *= min(1, sortedRows/a.size())
	case looping:
		pairs = min(pairs, loopedPairs)
	}
	if keep := pairs / (b.rows * a.size()); keep < 1 {
		// The larger side gives up more, so that neither is left empty.
		ours := min(1, max(keep, math.Sqrt(keep*a.size()/b.rows)))
		b.shrink(ours)
		a.fraction *= keep / ours
	}

	switch matches := b.rows * a.size() * selectivity; a.role {
	case inner:
		b.rows = matches
	case leftOuter:
		b.rows = max(b.rows, matches)
	case fullOuter:
		b.rows = max(b.rows+a.size(), matches)
	}
	b.atoms = append(b.atoms, a)
}

// shrink leaves a fraction of the join's rows, if that is below 1.
func (b *block) shrink(fraction float64) {
	fraction = min(1, fraction)
	b.rows *= fraction
	for i, a := range b.atoms {
		if i == 0 || a.role == fullOuter {
			a.fraction *= fraction
		}
	}
}

func isEquality(on string) bool {
	return strings.Count(on, " = ") == 1 && !strings.Contains(on, " AND ")
}

// conditions spells an atom's filters and its slice.
func (b *block) conditions(a *atom) []string {
	if a.fraction == 1 {
		return a.filters
	}
	return append(slices.Clone(a.filters), b.on(a, a.slice(a.fraction, b.at)))
}

// clauses spells FROM and WHERE.
func (b *block) clauses() string {
	var from string
	var where []string
	for i, a := range b.atoms {
		source, conditions := a.name+" "+a.alias, b.conditions(a)
		if i < 2 && len(b.atoms) > 1 && b.atoms[1].role == fullOuter && len(conditions) > 0 { // in WHERE, they would drop the padded rows
			source, conditions = fmt.Sprintf("(SELECT * FROM %s%s) %s", source, clause(" WHERE ", conditions), a.alias), nil
		}
		switch {
		case i == 0:
			from, where = "\nFROM "+source, conditions
		case a.role == inner:
			from, where = from+"\nJOIN "+source+" ON "+a.on, slices.Concat(where, conditions)
		case a.role == leftOuter:
			from += "\nLEFT JOIN " + source + " ON " + a.on + clause(" AND ", conditions)
		case a.role == fullOuter:
			from += "\nFULL JOIN " + source + " ON " + a.on
		default:
			where = slices.Concat(where, []string{b.subquery(a, source, conditions)})
		}
	}
	return from + clause("\nWHERE ", where)
}

// subquery spells the predicate for an atom that is not visible.
func (b *block) subquery(a *atom, source string, conditions []string) string {
	correlated := "FROM " + source + " WHERE " + a.on + clause(" AND ", conditions)
	switch a.role {
	case semi:
		return "EXISTS (SELECT 1 " + correlated + ")"
	case anti:
		return "NOT EXISTS (SELECT 1 " + correlated + ")"
	case member:
		outside, inside, _ := strings.Cut(a.on, " = ")
		if strings.Contains(outside, a.alias+".") {
			outside, inside = inside, outside
		}
		return fmt.Sprintf("%s %s (SELECT %s FROM %s%s)", outside, b.expand("{IN|IN|NOT IN}"), inside, source, clause(" WHERE ", conditions))
	}
	ours := b.atoms[0]
	if len(ours.measures) == 0 || len(a.measures) == 0 {
		return fmt.Sprintf("(SELECT count(*) %s) %s", correlated, b.expand("{> 0|> 1|< 3}"))
	}
	// The odd factor keeps a value from meeting its own average, where rounding would decide.
	total := b.expand("{1.0001 * (SELECT avg|(SELECT max|(SELECT min}")
	return fmt.Sprintf("%s >= %s(%s) %s)", b.on(ours, pick(b.generator, ours.measures)), total, b.on(a, pick(b.generator, a.measures)), correlated)
}

// clause joins conditions after a keyword, or is empty if there are none.
func clause(keyword string, conditions []string) string {
	if len(conditions) == 0 {
		return ""
	}
	return keyword + strings.Join(conditions, " AND ")
}
