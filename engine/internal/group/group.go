// Package group is GROUP BY. Each worker adds its rows to a [Table] of its own, and [Merge] adds the
// tables up.
//
// A key is a column that tells groups apart, with NULL as a value, -0 as 0 and all NaNs as one. A
// measure is a column that is folded within a group, by an addition that also merges two partial
// results. The clover query grouped by x with COUNT(*) has the key x and one measure, to which each
// x adds the product of its counts in r, s and t.
//
// Keys with known ranges are first packed into words. A batch of rows then gets group numbers, from an
// array if there is one word of a small range and otherwise by hashing, and each measure runs one loop.
//
// A hash table that has outgrown the cache misses it on every row. That is worth it only while most rows
// meet a group that is there. Otherwise rows are dealt into radix partitions as they are, and at the end
// each partition is grouped within the cache. If a sample shows that rows do repeat after all, the table
// takes them back, so memory stays proportional to the groups.
package group

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

// Spec describes the vectors that a Table is given: its keys, then its measures.
type Spec struct {
	Keys     []Key
	Measures []Measure
	// Eager says that each row must have its group when Add returns, for Numbers or Groups.
	Eager bool
}

// Key is a column to group by. If it is Bounded, its values are integers from Lo to Hi, or NULL.
type Key struct {
	Type    types.Type
	Lo, Hi  int64
	Bounded bool
	// Determined says that rows which agree on the keys that are not agree on this one too.
	Determined bool
}

// Measure is a column to fold.
type Measure struct {
	// Counting adds Ints that are never NULL, and Sum adds kinds Int and Wide into a Wide; both fail on
	// overflow. Among floats, NaN is the greatest. Any keeps the value of the first row.
	Op     ir.MeasureOp
	Result types.Type
}

// Table is the groups that one goroutine has seen. It copies the text of keys, and not that of measures.
type Table struct {
	packing *packing
	groups  *table
	rows    int         // that it has been given
	pending *partitions // rows that have not been grouped; nil if all are
	settled bool        // no row will be left pending again
}

// New returns a table with no groups.
func New(s *mem.Scope, spec Spec) *Table {
	p := newPacking(spec)
	return &Table{packing: p, groups: newTable(s, p.packed, 0), settled: spec.Eager || hasText(p.packed.Keys)}
}

// hasText reports whether rows must be grouped before their vectors are used again.
func hasText(keys []Key) bool {
	return slices.ContainsFunc(keys, func(k Key) bool { return k.Type.Kind() == types.KindString })
}

// Add folds in the first n rows, at most column.BatchRows, of the keys and then the measures.
func (t *Table) Add(vectors []*column.Vector, n int) {
	if n == 0 {
		return
	}
	vectors = t.packing.pack(vectors, n)
	t.rows += n
	if t.pending == nil {
		t.groups.add(vectors, n)
		if !t.settled && t.groups.outgrewCache() && t.rows < cost.GroupRepeats*t.groups.count {
			t.pending = newPartitions(t.groups.scope, len(t.packing.packed.Keys))
		}
		return
	}
	t.pending.add(vectors, n)
	if t.pending.repeats() {
		t.pending.flush()
		for i := range cost.Partitions {
			t.pending.each(i, t.groups.add)
		}
		t.pending.free()
		t.pending, t.settled = nil, true
	}
}

// Numbers returns the group of each row of the last Add to an Eager table, until the next.
func (t *Table) Numbers() []int32 { return t.groups.numbers }

// Groups returns how many groups an Eager table has.
func (t *Table) Groups() int { return t.groups.count }

// Result returns the groups of an Eager table in the order of their numbers. It uses the table up.
func (t *Table) Result(s *mem.Scope) *column.Table { return t.packing.unpack(s, t.groups.result(s)) }
