package storage

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Form returns the recipe for the form in which the view has, or would have, all of a stored column.
func (v *View) Form(c *Column) Recipe {
	if c.Type.Kind() == types.KindString && v.Has(Dictionary{c}) {
		return Dictionary{c}
	}
	return Decoded{c}
}

// Resident reports whether a column can be had without reading a file or joining up parts.
func (v *View) Resident(c *Column) bool {
	return !c.Stored() || c.source() == nil && c.parts == nil || v.Has(v.Form(c))
}

// Column returns all of a column. One that is not resident is read, and kept.
func (v *View) Column(c *Column) *column.Column {
	if !c.Stored() {
		return c.result
	}
	return &v.Get(v.Form(c)).(*Values).Column
}

// ColumnAt is Column for a caller that will read only some rows. It may fail with ErrDamaged.
func (v *View) ColumnAt(c *Column, rows kernel.Rows) *column.Column {
	if !c.Stored() {
		return c.result
	}
	value, verifier := v.Peek(v.Form(c))
	values := &value.(*Values).Column
	verifier.Column(values, rows)
	return values
}

// Read returns a column's values at some rows, side by side, and how many rows had to be decoded for
// them. Unless the column is resident, the rows must ascend. Nothing is kept of a seekable one.
func (v *View) Read(c *Column, rows kernel.Rows) (values *column.Column, decoded int) {
	if c.Seekable() && !v.Resident(c) {
		return v.assemble(v.Scope, c, rows)
	}
	if rows.List == nil {
		return column.Head(v.Column(c), rows.N), 0
	}
	return column.Reorder(v.Scope, v.ColumnAt(c, rows), rows.List), 0
}

// assemble reads rows of a file's column into one.
func (v *View) assemble(into *mem.Scope, c *Column, rows kernel.Rows) (values *column.Column, decoded int) {
	scan := v.NewScan([]*Column{c}, rows)
	scan.fromFile[0] = true
	assembler := column.NewAssembler(into, c.Type, scan.Sizes())
	defer assembler.Close()
	decoded = scan.Run(func(chunk *Chunk) { assembler.Put(chunk.Number, chunk.Columns[0], chunk.Scope) })
	defer v.Clock.Enter(v.Clock.Enter(clock.Load))
	return assembler.Column(), decoded
}

// decode makes a whole stored column from its origin.
func (v *View) decode(into *mem.Scope, c *Column) *column.Column {
	switch {
	case c.derive != nil:
		return c.derive(into, v.Scope, v.Column(c.parts[0]))
	case c.parts != nil:
		return v.concat(into, c.Type, c.parts)
	case c.source() != nil:
		values, _ := v.assemble(into, c, kernel.Rows{N: c.Rows})
		return values
	}
	arrays := slices.Clone(c.tables[0].arrays[c.path[0]])
	for i := range arrays {
		arrays[i] = column.Leaf(into, arrays[i], c.path[1:])
	}
	return column.FromArrow(into, c.arrowType, arrays)
}

func (v *View) concat(into *mem.Scope, t types.Type, parts []*Column) *column.Column {
	scratch := v.Scope.Child()
	defer scratch.Close()
	values := make([]*column.Column, len(parts))
	for i, part := range parts {
		if v.Resident(part) {
			values[i] = v.Column(part)
		} else { // the union is what will be asked for again
			values[i] = v.decode(scratch, part)
		}
	}
	return column.ConcatNarrow(into, t, values)
}

// Union returns the column that is some columns, one after another. It is stored if they all are, and
// can then have indexes of its own.
func (v *View) Union(t types.Type, parts []*Column) *Column {
	if len(parts) == 0 || slices.ContainsFunc(parts, func(c *Column) bool { return !c.Stored() }) {
		all := make([]*column.Column, len(parts))
		for i, part := range parts {
			all[i] = v.Column(part)
		}
		values := column.Concat(v.Scope, t, all)
		return &Column{Type: t, Rows: values.Len, result: values}
	}
	union, identity := &Column{Type: t, parts: parts}, t.String()
	var names []string
	for _, part := range parts {
		identity, names = identity+fmt.Sprintf(" %p", part), append(names, part.Name)
		union.Rows, union.tables = union.Rows+part.Rows, append(union.tables, part.tables...)
	}
	union.Name = strings.Join(names, " + ")
	return v.store.only(identity, union)
}

// Derivation computes a column, in memory of into, from all of another.
type Derivation func(into, scratch *mem.Scope, from *column.Column) *column.Column

// Derived returns the column that is a function of a stored one, with no literal. Its values are an index
// on that expression, and it can have others. The name tells the function from every other.
func (v *View) Derived(from *Column, name string, t types.Type, derive Derivation) *Column {
	c := &Column{Name: name + "(" + from.Name + ")", Type: t, Rows: from.Rows, tables: from.tables, parts: []*Column{from}, derive: derive}
	return v.store.only(fmt.Sprintf("%s %s of %p", t, name, from), c)
}

// only returns the first column that was made under an identity.
func (s *Store) only(identity string, c *Column) *Column {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.composed[identity] == nil {
		s.composed[identity] = c
	}
	return s.composed[identity]
}
