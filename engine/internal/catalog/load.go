package catalog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func columnKey(c *Column) key { return keyOf(columnSort, Coding{Column: c}) }

// Loaded reports whether Load would have no file to read.
func (s *Session) Loaded(c *Column) bool {
	return c.source() == nil && c.parts == nil || s.has(columnKey(c)) || s.hasDictionary(c)
}

// Load returns all of a column.
func (s *Session) Load(c *Column) *column.Column {
	switch {
	case !c.Stored():
		return c.data
	case c.base != nil:
		return s.loadSorted(c)
	case s.wantsDictionary(c):
		return s.withDictionary(c)
	}
	return s.asDecoded(c)
}

func (s *Session) asDecoded(c *Column) *column.Column {
	return s.keep(columnKey(c), clock.Load, func(into *mem.Scope) thing { return thing{column: s.decode(into, c, nil)} }).column
}

// decode reads a column, or from a file only some of its parts.
func (s *Session) decode(into *mem.Scope, c *Column, parts []bool) *column.Column {
	switch source := c.source(); {
	case c.parts != nil:
		var loaded []*column.Column
		for _, part := range c.parts {
			loaded = append(loaded, s.Load(part))
		}
		return column.Concat(into, c.Type, loaded)
	case source == nil:
		return column.FromArrow(into, c.arrowType, c.chunks)
	default:
		if s.Progress != nil {
			defer s.Progress("loading " + c.tables[0].Fields[c.index].Name)()
		}
		options := arrowio.ReadOptions{Threads: into.Threads(), Allocator: column.Allocator(into), Parts: parts}
		array := fault.Must(source.ReadColumn(into.Context(), c.index, options))
		data := column.FromArrow(into, array.DataType(), []arrow.Array{array})
		if c.IsOwnKeys(data) && data.Valid != nil {
			kernel.FillNulls(into, data.I32, data.Valid, -1)
		}
		return data
	}
}

// IsOwnKeys reports whether a column's data serves as its keys, with -1 under each NULL.
// Only what was decoded from a file is ours to write that in.
func (c *Column) IsOwnKeys(data *column.Column) bool {
	return data.Narrow && data.Type.Kind() == types.KindInt && (data.Valid == nil || c.Base().source() != nil)
}

// inPart reports whether a column might be read in part. Only the first query to need it does so.
func (s *Session) inPart(c *Column) bool {
	const repaidAfter = 2
	return c.source() != nil && len(c.source().Parts()) > 1 && !s.wants(columnKey(c), repaidAfter, 0)
}

// mostParts is the share of a file's parts above which it is read whole.
const mostParts = 0.8

// LoadRows returns a column that is right at least for these rows, and whether it is for all.
func (s *Session) LoadRows(c *Column, rows kernel.Rows) (data *column.Column, whole bool) {
	if rows.N == c.Rows || s.Loaded(c) || !s.inPart(c) {
		return s.Load(c), true
	}
	defer s.Clock.Enter(s.Clock.Enter(clock.Load))
	starts := partStarts(c)
	parts, needed, part := make([]bool, len(starts)-1), 0, 0
	for i := range rows.N {
		if row := int(rows.At(i)); row < starts[part] || row >= starts[part+1] {
			part, _ = slices.BinarySearch(starts, row+1)
			part--
		}
		if !parts[part] {
			parts[part], needed = true, needed+1
		}
	}
	if float64(needed) > mostParts*float64(len(parts)) {
		return s.Load(c), true
	}
	return s.decode(s.Scope, c, parts), false
}

func partStarts(c *Column) []int {
	starts := []int{0}
	for i, n := range c.source().Parts() {
		starts = append(starts, starts[i]+int(n))
	}
	return starts
}

// Candidates returns the rows of a column that is not loaded, without the parts of its file in whose
// range of values a test certainly fails. It returns all rows if that would spare little.
func (s *Session) Candidates(c *Column, misses func(lo, hi int64) bool) kernel.Rows {
	if s.Loaded(c) || !s.inPart(c) {
		return kernel.Rows{N: c.Rows}
	}
	starts, n := partStarts(c), 0
	var parts []int
	for part := range len(starts) - 1 {
		if lo, hi, ok := c.source().Bounds(c.index, part); !ok || !misses(lo, hi) {
			parts, n = append(parts, part), n+starts[part+1]-starts[part]
		}
	}
	if float64(n) > mostParts*float64(c.Rows) {
		return kernel.Rows{N: c.Rows}
	}
	rows := mem.Scratch[int32](s.Scope, n)[:0]
	for _, part := range parts {
		for row := starts[part]; row < starts[part+1]; row++ {
			rows = append(rows, int32(row))
		}
	}
	return kernel.Listed(rows)
}

// Union returns the column that is some columns, one after another. It is stored if they all are.
func (s *Session) Union(t types.Type, parts []*Column) *Column {
	if slices.ContainsFunc(parts, func(c *Column) bool { return !c.Stored() }) {
		data := s.decode(s.Scope, &Column{Type: t, parts: parts}, nil)
		return &Column{Type: t, Rows: data.Len, data: data}
	}
	var name strings.Builder
	union := &Column{Type: t, parts: parts}
	for _, part := range parts {
		fmt.Fprintf(&name, "%p %v,", part, t)
		union.Rows, union.tables = union.Rows+part.Rows, append(union.tables, part.tables...)
	}
	return s.store.intern(name.String(), union)
}
