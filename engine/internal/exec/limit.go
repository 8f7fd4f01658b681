package exec

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// A bare LIMIT is content with any of its input's rows. Unions, DISTINCT, and joins in their Inner
// atoms, are monotone: from some of the rows of their inputs they give some of their own. So they are
// tried on the first rows of what they would have to materialise, and on more if that gives too few.
// The tries grow geometrically, so the last one costs more than all before it.
const (
	firstTryRows = 1 << 14
	tryGrowth    = 16
	// mostLimitRows is the largest limit that counts as a few rows, which are cheap to hold and to
	// make with one worker.
	mostLimitRows = 1 << 20
)

// atLeast returns limit or more of a relation's rows, or else all of them.
func (r *Run) atLeast(relation logical.Relation, limit int64) *storage.Table {
	if limit == noLimit || !r.canStop(relation) {
		return r.table(relation)
	}
	if t := r.partial[relation]; t != nil && int64(t.Rows) >= limit {
		return t
	}
	var t *storage.Table
	switch relation := relation.(type) {
	case *logical.Union:
		t = r.union(relation, limit)
	case *logical.Recursive:
		t = r.recursion(relation, limit)
	case *logical.Block:
		t = r.block(relation, limit)
	}
	if int64(t.Rows) < limit {
		return remember(&r.tables, relation, t)
	}
	return remember(&r.partial, relation, t)
}

func remember(tables *map[logical.Relation]*storage.Table, relation logical.Relation, t *storage.Table) *storage.Table {
	if *tables == nil {
		*tables = map[logical.Relation]*storage.Table{}
	}
	(*tables)[relation] = t
	return t
}

// canStop reports whether some of a relation's rows may cost less than all of them.
func (r *Run) canStop(relation logical.Relation) bool {
	if r.tables[relation] != nil {
		return false
	}
	switch relation := relation.(type) {
	case *logical.Union:
		return slices.ContainsFunc(relation.Inputs, func(input logical.Relation) bool { return !readsStored(input) })
	case *logical.Recursive:
		return true
	case *logical.Block:
		if isProjection(relation) {
			return r.canStop(relation.Atoms[0].Input)
		}
		return !isConstant(relation) && (!relation.Grouped || isDistinct(relation))
	}
	return false
}

// readsStored reports whether a relation only picks columns of a stored table.
func readsStored(relation logical.Relation) bool {
	if b, ok := relation.(*logical.Block); ok && isProjection(b) {
		return readsStored(b.Atoms[0].Input)
	}
	_, ok := relation.(*logical.Scan)
	return ok
}

// isDistinct reports whether a block's groups are complete from their first row on.
func isDistinct(b *logical.Block) bool {
	return b.Grouped && len(b.Select) > 0 && len(b.Aggregates) == 0
}

// mayStopInputs reports whether a block is worth trying on part of its inputs.
func (r *Run) mayStopInputs(b *logical.Block, limit int64) bool {
	return limit != noLimit && limit <= mostLimitRows && slices.ContainsFunc(b.Atoms, func(a *logical.Atom) bool {
		return a.Role == logical.Inner && r.canStop(a.Input)
	})
}

// firstTry returns how many rows of each Inner atom a block is tried on first.
func firstTry(b *logical.Block, limit int64) int64 {
	if limit == noLimit {
		return noLimit
	}
	if readsRecursion(b) { // each further row may take a round, and a round may fail
		return max(limit, 1)
	}
	return max(limit, firstTryRows)
}

// collectAtLeast computes limit or more of a monotone block's rows, or else all of them.
func (r *Run) collectAtLeast(b *logical.Block, limit int64) *column.Table {
	for rows := firstTry(b, limit); ; rows *= tryGrowth {
		tables, whole := r.inputs(b, rows)
		result := r.inOwnScope(func() *column.Table { return r.collect(b, tables, limit) })
		if limit == noLimit {
			r.releaseInputs(b)
		}
		if whole || int64(result.Rows) >= limit {
			return result
		}
	}
}
