package exec

import (
	"errors"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/group"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
	"github.com/trefoil-engine/trefoil/ir"
)

const noLimit = logical.NoLimit

func typesOf(fields []types.Field) []types.Type {
	ts := make([]types.Type, len(fields))
	for i, field := range fields {
		ts[i] = field.Type
	}
	return ts
}

// collect computes a block from the tables of its atoms: all of it, or at least limit rows.
func (r *Run) collect(b *logical.Block, tables []*storage.Table, limit int64) *column.Table {
	x, scope := r.joinTables(b, tables, want{limit: limit, coded: true}), r.View.Scope
	switch {
	case x != nil && b.Grouped:
		return x.decodeText(x.aggregateBlock(x.block.Block, limit))
	case x != nil:
		return x.decodeText(x.materialise(x.last(), typesOf(x.block.Columns), limit, keepsOrder(b)))
	case b.Grouped:
		return group.Merge(scope, []*group.Table{group.New(scope, groupsOf(b))})
	}
	return concat(scope, typesOf(b.Columns), nil)
}

// keepsOrder reports whether a relation's rows come in an order that the query has asked for.
func keepsOrder(relation logical.Relation) bool {
	switch relation := relation.(type) {
	case *logical.Sort:
		return len(relation.Keys) > 0 || keepsOrder(relation.Input)
	case *logical.Window:
		return keepsOrder(relation.Input)
	case *logical.Block:
		return !relation.Grouped && len(relation.Atoms) > 0 && keepsOrder(relation.Atoms[0].Input)
	}
	return false
}

// untilEnough runs f, which ends early and well if it calls the function that it is given.
func untilEnough(f func(enough func())) {
	stopped := errors.New("enough rows")
	if err := fault.Catch(func() { f(func() { fault.Fail(stopped) }) }); err != nil && !errors.Is(err, stopped) {
		fault.Fail(err)
	}
}

// materialise runs a pipeline into a table.
func (x *execution) materialise(index int, ts []types.Type, limit int64, ordered bool) *column.Table {
	var builders []*column.Builder
	var made atomic.Int64
	untilEnough(func(enough func()) {
		x.runPipeline(index, sink{ts, limit, ordered || limit != noLimit && limit <= mostLimitRows, func(w *worker) {
			builder := column.NewBuilder(x.scope(), ts)
			builders = append(builders, builder)
			w.flush = func(rows int) {
				builder.Append(w.vectors, rows)
				total := made.Add(int64(rows))
				if limit != noLimit && total >= limit {
					enough()
				}
			}
		}})
	})
	var parts []*column.Table
	for _, builder := range builders {
		parts = append(parts, builder.Table())
	}
	defer x.run.View.Clock.Enter(x.run.View.Clock.Enter(clock.Join))
	return concat(x.scope(), ts, parts)
}

func concat(s *mem.Scope, ts []types.Type, parts []*column.Table) *column.Table {
	if len(parts) == 0 {
		return column.NewBuilder(s, ts).Table()
	} else if len(parts) == 1 {
		return parts[0]
	}
	return column.ConcatTables(s, s, parts)
}

// aggregate runs a grouped pipeline into a table. It may stop at limit groups.
func (x *execution) aggregate(index int, spec group.Spec, limit int64) *column.Table {
	var ts []types.Type
	for _, key := range spec.Keys {
		ts = append(ts, key.Type)
	}
	for _, measure := range spec.Measures {
		ts = append(ts, measure.Result)
	}
	spec.Eager = limit != noLimit
	var tables []*group.Table
	untilEnough(func(enough func()) {
		x.runPipeline(index, sink{ts, noLimit, false, func(w *worker) {
			table := group.New(x.scope(), spec)
			tables = append(tables, table)
			w.flush = func(rows int) {
				table.Add(w.vectors, rows)
				if limit != noLimit && int64(table.Groups()) >= limit {
					enough()
				}
			}
		}})
	})
	if tables == nil {
		tables = append(tables, group.New(x.scope(), spec))
	}
	defer x.run.View.Clock.Enter(x.run.View.Clock.Enter(clock.Join))
	return group.Merge(x.scope(), tables)
}

func (x *execution) aggregateBlock(b *logical.Block, limit int64) *column.Table {
	spec, keys := groupsOf(b), x.encodedKeys(b)
	measures := make([]group.Measure, len(x.lowered.Pipelines[x.last()].Measures))
	for aggregate, m := range x.lowered.Measures {
		measures[m] = spec.Measures[aggregate]
	}
	grouped := x.aggregate(x.last(), group.Spec{Keys: keys, Measures: measures}, limit)
	result := &column.Table{Rows: grouped.Rows, Columns: x.decodedKeys(b, grouped.Columns)}
	for _, m := range x.lowered.Measures {
		result.Columns = append(result.Columns, grouped.Columns[len(keys)+m])
	}
	return result
}

// groupKey returns a key of a block's grouping, with its range if that is known.
func (x *execution) groupKey(b *logical.Block, i int) group.Key {
	key, r := group.Key{Type: b.Columns[i].Type}, x.lowered.Ranges[i]
	switch kind := key.Type.Kind(); {
	case x.block.isCoded(i): // an encoding also sees the rows whose keys join nothing
		key.Lo, key.Hi, key.Bounded = -1, int64(x.data.Codes(i).Entries.Len-1), true
	case kind != types.KindInt && kind != types.KindBool, x.data.Determined[i]:
	case r.Variable != nil:
		key = x.keyOver(key.Type, r.Variable.ID)
	case r.Column != nil:
		key.Lo, key.Hi, key.Bounded = x.data.Bounds(r.Column.Atom, r.Column.Column)
	case kind == types.KindBool:
		key.Hi, key.Bounded = 1, true
	default:
		values := (&logical.Analysis{Column: x.rangeOf}).Range(b.Select[i])
		key.Lo, key.Hi, key.Bounded = values.Lo, values.Hi, true
	}
	return key
}

func (x *execution) rangeOf(column *logical.Expr) logical.Range {
	lo, hi, known := x.data.Bounds(column.Atom, column.Column)
	if !known {
		return logical.Range{}
	}
	return logical.Range{Lo: lo, Hi: hi}
}

// groupsOf returns the grouping of a block, whatever its data.
func groupsOf(b *logical.Block) group.Spec {
	var spec group.Spec
	for _, field := range b.Columns[:len(b.Select)] {
		spec.Keys = append(spec.Keys, group.Key{Type: field.Type})
	}
	for i, aggregate := range b.Aggregates {
		spec.Measures = append(spec.Measures, group.Measure{Op: aggregate.Op, Result: b.Columns[len(b.Select)+i].Type})
	}
	return spec
}

// partialSums returns the grouping of a pipeline that sums by the keys of a trie.
func (x *execution) partialSums(p *ir.Pipeline, ts []types.Type) group.Spec {
	var spec group.Spec
	for i := range p.Fields {
		spec.Keys = append(spec.Keys, x.keyOver(ts[i], p.Result.Columns[i].ID))
	}
	for i, m := range p.Measures {
		spec.Measures = append(spec.Measures, group.Measure{Op: m.Op, Result: ts[len(p.Fields)+i]})
	}
	return spec
}

func (x *execution) keyOver(t types.Type, variable int) group.Key {
	return group.Key{Type: t, Hi: int64(max(x.data.DomainSize(variable)-1, 0)), Bounded: true}
}
