package sql

import (
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// side is an operand of a set operation.
type side struct {
	query   *syntax.Query
	rows    logical.Relation
	selects []*scope // whose targets are in the order of the columns of rows
}

// setOperation returns the rows of a set operation, and the select lists of all its sides.
func (b *binder) setOperation(outer *scope, n *syntax.SetOperation) (_ logical.Relation, sides []*scope) {
	var all []side
	for _, operand := range operands(nil, n) {
		q, cut := b.unsorted(outer, operand)
		all = append(all, side{operand, b.sorted(q, cut), q.sides})
	}
	if n.ByName {
		b.alignByName(all)
	}
	var inputs []logical.Relation
	for _, s := range all {
		inputs, sides = append(inputs, s.rows), append(sides, s.selects...)
		if first, this := len(inputs[0].Fields()), len(s.rows.Fields()); this != first {
			b.at(s.query).errorf("the sides of %s have %d and %d columns", n.Op, first, this)
		}
	}
	union := b.unite(inputs)
	switch {
	case n.Op != syntax.Union:
		return b.compareSides(union, n.Op == syntax.Intersect, n.All), sides
	case n.All:
		return union, sides
	}
	return b.grouped(b.over(union)), sides
}

// operands appends the sides of a set operation, taking a chain of UNION ALL as one.
func operands(list []*syntax.Query, n *syntax.SetOperation) []*syntax.Query {
	for _, side := range []*syntax.Query{n.Left, n.Right} {
		inner, isSet := side.Body.(*syntax.SetOperation)
		bare := side.With == nil && side.Limit == nil && side.Offset == nil && side.OrderBy == nil
		if isSet && bare && n.Op == syntax.Union && inner.Op == n.Op && inner.ByName == n.ByName && (inner.All || !n.All) {
			list = operands(list, inner)
		} else {
			list = append(list, side)
		}
	}
	return list
}

// alignByName gives each side the columns of all, in the order in which their names first come. A
// column that a side lacks is NULL there.
func (b *binder) alignByName(sides []side) {
	var names []string
	known := map[string]bool{}
	places := make([]map[string]int, len(sides))
	for i, s := range sides {
		places[i] = map[string]int{}
		for place, f := range s.rows.Fields() {
			key := strings.ToLower(f.Name)
			if _, twice := places[i][key]; twice {
				b.at(s.query).errorf("a side of UNION BY NAME has two columns called %q", f.Name)
			}
			places[i][key] = place
			if !known[key] {
				known[key], names = true, append(names, f.Name)
			}
		}
	}
	for i := range sides {
		b.align(&sides[i], names, places[i])
	}
}

// align gives a side the named columns. Places has those of its own, by lower-case name.
func (b *binder) align(s *side, names []string, places map[string]int) {
	b.spend(4 * len(names) * (1 + len(s.selects)))
	a := b.newAtom("subquery", s.rows)
	k := &block{atoms: []*atom{a}}
	selects := make([]*scope, len(s.selects))
	for i, sc := range s.selects {
		selects[i] = &scope{columns: sc.columns, grouping: sc.grouping}
	}
	for _, name := range names {
		place, has := places[strings.ToLower(name)]
		value := scalar.Null(types.Of(types.Null))
		if has {
			value = a.column(place)
		}
		k.output(name, value)
		for i, sc := range selects {
			t := &target{name: name}
			if has {
				t = s.selects[i].targets[place]
			}
			sc.targets = append(sc.targets, t)
		}
	}
	s.rows, s.selects = k, selects
}

// unite returns the UNION ALL of relations of one width, cast to their common types.
func (b *binder) unite(inputs []logical.Relation) *logical.Union {
	union := &logical.Union{Columns: slices.Clone(inputs[0].Fields()), Inputs: inputs}
	for c := range union.Columns {
		for _, input := range inputs[1:] {
			union.Columns[c].Type = b.unitedType(union.Columns[c], input.Fields()[c])
		}
	}
	sameType := func(x, y types.Field) bool { return x.Type == y.Type }
	for i, input := range inputs {
		if !slices.EqualFunc(input.Fields(), union.Columns, sameType) {
			k := b.over(input)
			for c, f := range union.Columns {
				if k.columns[c].Type != f.Type {
					k.selects[c] = b.here().must(scalar.Cast(k.selects[c], f.Type))
				}
			}
			k.columns, inputs[i] = union.Columns, k
		}
	}
	return union
}

func (b *binder) unitedType(x, y types.Field) types.Type {
	if x.Type == y.Type {
		return x.Type
	}
	b.checkReadable(x, y)
	t, err := scalar.Common(logical.ColumnOf(0, 0, x.Type), logical.ColumnOf(0, 1, y.Type))
	if err != nil && (x.Type.ID == types.Text || y.Type.ID == types.Text) {
		return types.Of(types.Text)
	}
	if err != nil {
		b.here().errorf("column %q: %v", x.Name, err)
	}
	return t
}

// compareSides returns INTERSECT or EXCEPT of the two inputs of a union, from what each side
// has of each row.
func (b *binder) compareSides(sides *logical.Union, intersect, all bool) logical.Relation {
	width := len(sides.Columns)
	counted := b.newAtom("counts", b.countSides(sides, all))
	left, right := counted.column(width), counted.column(width+1)
	k := selectAll(counted)
	k.columns, k.selects = slices.Clip(sides.Columns), k.selects[:width]
	positive := func(e *logical.Expr) *logical.Expr { return logical.Predicate(logical.OpGt, e, bigint(0)) }
	switch {
	case intersect:
		k.where = []*logical.Expr{positive(left), positive(right)}
		if all {
			b.repeat(k, b.here().must(scalar.Case(logical.Predicate(logical.OpLt, left, right), left, right)))
		}
	case all:
		k.where = []*logical.Expr{logical.Predicate(logical.OpGt, left, right)}
		b.repeat(k, b.here().must(scalar.Call("-", left, right)))
	default:
		k.where = []*logical.Expr{scalar.IsNull(right)}
	}
	return k
}

// countSides returns the distinct rows of a union, each with its count in either input. Unless
// exact, the count is 1 for some and NULL for none, which leaves the inputs free to drop repeats.
func (b *binder) countSides(sides *logical.Union, exact bool) *block {
	tagged, op := &logical.Union{}, ir.Max
	if exact {
		op = ir.Counting
	}
	one := &logical.Expr{Op: logical.OpConst, Type: types.Of(types.Int32), Value: types.Value{Int: 1}}
	for i, side := range sides.Inputs {
		k := b.over(side)
		tags := [2]*logical.Expr{scalar.Null(one.Type), scalar.Null(one.Type)}
		tags[i] = one
		k.output("left", tags[0])
		k.output("right", tags[1])
		tagged.Columns, tagged.Inputs = k.columns, append(tagged.Inputs, k)
	}
	k, width := b.over(tagged), len(sides.Columns)
	tags := k.selects[width:]
	k.selects, k.columns = k.selects[:width:width], k.columns[:width]
	k.aggregate("left", logical.Aggregate{Op: op, Arg: tags[0]})
	k.aggregate("right", logical.Aggregate{Op: op, Arg: tags[1]})
	return b.grouped(k)
}

// repeat makes each row of k come a number of times, which is positive and fits 32 bits, as the
// rows of any table do. It counts up to that number in hexadecimal, with one atom for each digit.
func (b *binder) repeat(k *block, times *logical.Expr) {
	const base, highest = 16, 1 << 28
	remaining := times
	for weight := int64(highest); weight > 0; weight /= base {
		digits := &logical.Values{Columns: []types.Field{{Name: "digit", Type: types.Of(types.Int64)}}}
		for digit := range int64(base) {
			digits.Rows = append(digits.Rows, []types.Value{{Int: digit * weight}})
		}
		// Digit 0 always matches. The role only keeps the digits in this order.
		a := b.newAtom("digits", digits)
		a.role, a.on = logical.Left, []*logical.Expr{logical.Predicate(logical.OpLt, a.column(0), remaining)}
		k.atoms = append(k.atoms, a)
		remaining = b.here().must(scalar.Call("-", remaining, a.column(0)))
	}
}
