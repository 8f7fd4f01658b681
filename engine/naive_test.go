package engine_test

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// This file is a join query as data, its SQL, and its answer by nested loops.

// cell is a value of one of three classes, or NULL.
type cell struct {
	null  bool
	class class
	i     int64
	f     float64
	s     string
}

type class int

const (
	integers class = iota
	floats
	texts
)

func (c cell) compare(d cell) int {
	// Negating puts NaN last, as SQL does.
	return cmp.Or(cmp.Compare(c.i, d.i), -cmp.Compare(-c.f, -d.f), strings.Compare(c.s, d.s))
}

func (c cell) String() string {
	switch {
	case c.null:
		return "NULL"
	case c.class == integers:
		return strconv.FormatInt(c.i, 10)
	case c.class == texts:
		return cmp.Or(c.s, "(empty)")
	}
	return strconv.FormatFloat(c.f, 'g', -1, 64)
}

func (c cell) sql() string {
	switch c.class {
	case texts:
		return "'" + c.s + "'"
	case floats:
		return "'" + c.String() + "'::DOUBLE"
	}
	if c.i == math.MinInt64 {
		return "(-9223372036854775807 - 1)"
	}
	return c.String()
}

type naiveTable struct {
	name string
	rows [][]cell
}

type columnRef struct{ atom, column int }

func (r columnRef) sql() string { return fmt.Sprintf("a%d.c%d", r.atom, r.column) }

// condition compares a column with another or with a constant, or else it is its alternative.
type condition struct {
	left     columnRef
	op       string
	right    *columnRef
	constant cell
	or       *condition
}

var outcomes = map[string][]int{"=": {0}, "<>": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "IS NOT DISTINCT FROM": {0}}

func (c *condition) holds(rows [][]cell) bool {
	a, b := at(rows, c.left), c.constant
	if c.right != nil {
		b = at(rows, *c.right)
	}
	return !a.null && !b.null && slices.Contains(outcomes[c.op], a.compare(b)) ||
		a.null && b.null && c.op == "IS NOT DISTINCT FROM" || c.or != nil && c.or.holds(rows)
}

func at(rows [][]cell, r columnRef) cell {
	if rows[r.atom] == nil {
		return cell{null: true}
	}
	return rows[r.atom][r.column]
}

func (c *condition) sql() string {
	right := c.constant.sql()
	if c.right != nil {
		right = c.right.sql()
	}
	text := c.left.sql() + " " + c.op + " " + right
	if c.or != nil {
		return "(" + text + " OR " + c.or.sql() + ")"
	}
	return text
}

type naiveAtom struct {
	table *naiveTable
	join  string // JOIN, LEFT JOIN, EXISTS or NOT EXISTS
	on    []*condition
}

func (a naiveAtom) isTest() bool { return strings.HasSuffix(a.join, "EXISTS") }

type aggregate struct {
	function string
	arg      *columnRef
}

type naiveQuery struct {
	atoms      []naiveAtom
	columns    []columnRef
	aggregates []aggregate
}

func (q naiveQuery) sql() string {
	var keys, outputs, from []string
	where := []string{"true"}
	for _, r := range q.columns {
		keys = append(keys, r.sql())
	}
	for _, a := range q.aggregates {
		if a.arg == nil {
			outputs = append(outputs, "count(*)")
		} else {
			outputs = append(outputs, a.function+"("+a.arg.sql()+")")
		}
	}
	for i, a := range q.atoms {
		on := []string{"true"}
		for _, c := range a.on {
			on = append(on, c.sql())
		}
		table, conditions := fmt.Sprintf("%s a%d", a.table.name, i), strings.Join(on, " AND ")
		switch {
		case i == 0:
			from, where = append(from, table), on
		case a.isTest():
			where = append(where, fmt.Sprintf("%s (SELECT 1 FROM %s WHERE %s)", a.join, table, conditions))
		default:
			from = append(from, fmt.Sprintf("%s %s ON %s", a.join, table, conditions))
		}
	}
	text := fmt.Sprintf("SELECT %s FROM %s WHERE %s", strings.Join(append(keys, outputs...), ", "), strings.Join(from, " "), strings.Join(where, " AND "))
	if keys != nil && outputs != nil {
		text += " GROUP BY " + strings.Join(keys, ", ")
	}
	return text
}

// eachRow visits the rows of the join. It gives up, and returns false, when its budget of steps is spent.
func (q naiveQuery) eachRow(rows [][]cell, budget *int, visit func([][]cell)) bool {
	if len(rows) == len(q.atoms) {
		visit(rows)
		*budget -= 100
		return *budget > 0
	}
	a, matched := q.atoms[len(rows)], false
	*budget -= len(a.table.rows)
	for _, row := range a.table.rows {
		next := append(rows, row)
		if slices.ContainsFunc(a.on, func(c *condition) bool { return !c.holds(next) }) {
			continue
		}
		matched = true
		if !a.isTest() && !q.eachRow(next, budget, visit) {
			return false
		}
	}
	if a.join == "EXISTS" && matched || (a.join == "NOT EXISTS" || a.join == "LEFT JOIN") && !matched {
		return q.eachRow(append(rows, nil), budget, visit)
	}
	return *budget > 0
}

// answer returns the query's rows, sorted, and the size of its join, unless they take too long to find.
func (q naiveQuery) answer() (rows []string, size int, ok bool) {
	groups := map[string][][]cell{} // each aggregate's values that are not NULL
	if q.columns == nil {
		groups[""] = make([][]cell, len(q.aggregates))
	}
	budget := 400_000
	ok = q.eachRow(make([][]cell, 0, len(q.atoms)), &budget, func(joined [][]cell) {
		size++
		key := ""
		for _, r := range q.columns {
			key += at(joined, r).String() + "\t"
		}
		if q.aggregates == nil {
			rows = append(rows, strings.TrimSuffix(key, "\t"))
			return
		}
		if groups[key] == nil {
			groups[key] = make([][]cell, len(q.aggregates))
		}
		for i, a := range q.aggregates {
			if a.arg == nil {
				groups[key][i] = append(groups[key][i], cell{})
			} else if v := at(joined, *a.arg); !v.null {
				groups[key][i] = append(groups[key][i], v)
			}
		}
	})
	for key, values := range groups {
		for i, a := range q.aggregates {
			key += a.of(values[i]) + "\t"
		}
		rows = append(rows, strings.TrimSuffix(key, "\t"))
	}
	slices.Sort(rows)
	return rows, size, ok
}

func (a aggregate) of(values []cell) string {
	switch {
	case a.function == "count":
		return strconv.Itoa(len(values))
	case len(values) == 0:
		return "NULL"
	case a.function == "min":
		return slices.MinFunc(values, cell.compare).String()
	case a.function == "max":
		return slices.MaxFunc(values, cell.compare).String()
	}
	sum := new(big.Int)
	for _, v := range values {
		sum.Add(sum, big.NewInt(v.i))
	}
	return sum.String()
}
