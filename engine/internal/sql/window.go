package sql

import (
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// windowing collects the window functions of one SELECT. Until applyWindows, call i is column i of an atom that
// no block has.
type windowing struct {
	named   []syntax.NamedWindow
	id      int   // of that atom, or 0 before the first call
	inputs  block // its selects are the keys and arguments, and it has nothing else
	windows []*logical.Window
	calls   []callPlace
}

type callPlace struct{ window, call int }

func (w *windowing) is(id int) bool { return id == w.id }

func (w *windowing) clone() windowing {
	c := windowing{named: w.named, id: w.id, inputs: *w.inputs.clone(), calls: slices.Clip(w.calls)}
	for _, window := range w.windows {
		c.windows = append(c.windows, window.Over(nil))
	}
	return c
}

// over is a bound OVER clause.
type over struct {
	*windowing
	at        site
	partition []int
	order     []logical.SortKey
	frame     logical.Frame
}

// windowCall binds a call with OVER.
func (b *binder) windowCall(sc *scope, n *syntax.Call, name string) *logical.Expr {
	at := b.at(n)
	if sc.grouping == nil || sc.noWindows != "" {
		at.errorf("a window function is not allowed in %s", choose(sc.grouping == nil, sc.clause, sc.noWindows))
	}
	w := &sc.grouping.windows
	if w.id == 0 {
		w.id = b.newID()
	}
	sc.noWindows = "another window function"
	defer func() { sc.noWindows = "" }()
	o := b.overClause(sc, at, b.definition(w.named, n.Over))
	if scalar.IsAggregate(name) {
		return b.windowAggregate(sc, o, n, name)
	}
	return b.windowFunction(sc, o, n, name)
}

// definition returns a window with what it takes from the one that it names.
func (b *binder) definition(named []syntax.NamedWindow, n *syntax.Window) syntax.Window {
	if n.Base == nil {
		return *n
	}
	b.spend(len(named))
	at := b.at(n.Base)
	i := slices.IndexFunc(named, func(w syntax.NamedWindow) bool { return sameName(w.Name.Text, n.Base.Text) })
	if i < 0 {
		at.errorf("unknown window %q", n.Base.Text)
	}
	base := b.definition(named[:i], named[i].Window)
	switch {
	case n.PartitionBy != nil && base.PartitionBy != nil:
		at.errorf("window %q already has PARTITION BY", n.Base.Text)
	case n.OrderBy != nil && base.OrderBy != nil:
		at.errorf("window %q already has ORDER BY", n.Base.Text)
	case base.Frame != nil && (n.PartitionBy != nil || n.OrderBy != nil || n.Frame != nil):
		at.errorf("window %q has a frame, so nothing can be added to it", n.Base.Text)
	}
	base.PartitionBy, base.OrderBy = slices.Concat(base.PartitionBy, n.PartitionBy), slices.Concat(base.OrderBy, n.OrderBy)
	if n.Frame != nil {
		base.Frame = n.Frame
	}
	return base
}

func (b *binder) checkWindowNames(named []syntax.NamedWindow) {
	seen := map[string]bool{}
	for _, w := range named {
		key := strings.ToLower(w.Name.Text)
		if seen[key] {
			b.at(w.Name).errorf("WINDOW names %q twice", w.Name.Text)
		}
		seen[key] = true
	}
}

func (b *binder) overClause(sc *scope, at site, n syntax.Window) *over {
	o := &over{windowing: &sc.grouping.windows, at: at}
	for _, key := range n.PartitionBy {
		o.partition = append(o.partition, b.windowInput(o, scalar.Key(b.expr(sc, key))))
	}
	slices.Sort(o.partition)
	o.partition = slices.Compact(o.partition)
	var first *logical.Expr
	for i, key := range n.OrderBy {
		if _, all := key.Expr.(*syntax.All); all {
			b.at(key.Expr).unsupported("ORDER BY ALL in a window")
		}
		value := b.expr(sc, key.Expr)
		if i == 0 {
			first = value
		}
		o.order = append(o.order, logical.SortKey{Column: b.windowInput(o, scalar.Key(value)), Descending: key.Descending, NullsFirst: key.NullsFirst})
	}
	o.frame = logical.Frame{Unit: logical.KeyRange, End: logical.Bound{Kind: logical.CurrentRow}}
	if f := n.Frame; f != nil {
		o.frame.Unit, o.frame.Exclude = frameUnits[f.Unit], exclusions[f.Exclude]
		o.frame.Start, o.frame.End = b.frameBound(sc, o, f.Start, first), b.frameBound(sc, o, f.End, first)
	}
	return o
}

var (
	frameUnits = map[string]logical.FrameUnit{"rows": logical.Rows, "groups": logical.Groups, "range": logical.KeyRange}
	exclusions = map[string]logical.Exclusion{"current row": logical.ExcludeCurrentRow, "group": logical.ExcludeGroup, "ties": logical.ExcludeTies}
	boundKinds = map[syntax.BoundKind]logical.BoundKind{
		syntax.Preceding: logical.Preceding, syntax.CurrentRow: logical.CurrentRow, syntax.Following: logical.Following,
	}
)

// frameBound binds one end of a frame, given the first key of the order.
func (b *binder) frameBound(sc *scope, o *over, n syntax.Bound, key *logical.Expr) logical.Bound {
	bound := logical.Bound{Kind: boundKinds[n.Kind]}
	switch {
	case n.Offset == nil:
		return bound
	case o.frame.Unit != logical.KeyRange:
		bound.Offset, bound.Key = b.amount(o, b.wholeNumber(sc, n.Offset)), logical.NoColumn
		return bound
	case len(o.order) != 1:
		b.at(n.Offset).errorf("RANGE with an offset needs exactly one key in ORDER BY")
	}
	offset := b.expr(sc, n.Offset)
	at := b.at(n.Offset)
	value := at.must(scalar.Call(choose((n.Kind == syntax.Preceding) == o.order[0].Descending, "+", "-"), key, offset))
	common, err := scalar.Common(key, value)
	at.check(err)
	bound.Offset.Column = b.windowInput(o, scalar.Key(at.must(scalar.Cast(value, common))))
	bound.Key = b.windowInput(o, scalar.Key(at.must(scalar.Cast(key, common))))
	return bound
}

func (b *binder) wholeNumber(sc *scope, n syntax.Expr) *logical.Expr {
	b.infer(types.Of(types.Int64), n)
	value := b.expr(sc, n)
	return b.at(n).must(scalar.Cast(value, types.Of(types.Int64)))
}

func (b *binder) amount(o *over, e *logical.Expr) logical.Amount {
	if e.Op == logical.OpConst && !e.Value.Null {
		return logical.Amount{Column: logical.NoColumn, Constant: e.Value.Int}
	}
	return logical.Amount{Column: b.windowInput(o, e)}
}

// windowInput returns the column of the windows' input that has the value of e, which may be nil.
func (b *binder) windowInput(o *over, e *logical.Expr) int {
	if e == nil {
		return logical.NoColumn
	}
	b.spend(len(o.inputs.selects))
	return o.inputs.expose(e)
}

// newCall returns a call with no arguments.
func newCall(name string, f logical.WindowFunc, t types.Type) logical.WindowCall {
	return logical.WindowCall{
		Field: types.Field{Name: name, Type: t}, Func: f, Arg: logical.NoColumn, Distinct: logical.NoColumn,
		Amount: logical.Amount{Column: logical.NoColumn},
	}
}

// addCall returns a reference to the value of a call. Calls with the same keys share a window, and so a sort.
func (b *binder) addCall(o *over, call logical.WindowCall) *logical.Expr {
	b.spend(len(o.calls))
	if call.Func >= logical.NthValue {
		call.Frame = o.frame
	}
	i := slices.IndexFunc(o.windows, func(w *logical.Window) bool {
		return slices.Equal(w.Partition, o.partition) && slices.Equal(w.Order, o.order)
	})
	if i < 0 {
		i, o.windows = len(o.windows), append(o.windows, &logical.Window{Partition: o.partition, Order: o.order})
	}
	w := o.windows[i]
	if !slices.Contains(w.Calls, call) {
		o.calls, w.Calls = append(o.calls, callPlace{i, len(w.Calls)}), append(w.Calls, call)
	}
	return logical.ColumnOf(o.id, slices.Index(o.calls, callPlace{i, slices.Index(w.Calls, call)}), call.Type)
}

// applyWindows returns the block of a SELECT with window functions. It computes their keys and arguments in a
// block of their own, which complete joins to FROM or to the groups. The select list and QUALIFY come after the
// windows, and so do the subqueries that read one.
func (b *binder) applyWindows(g *grouping, out *block, qualify []*logical.Expr, complete func(*block) *block) *block {
	w := &g.windows
	below, above := w.inputs.clone(), &block{columns: out.columns, selects: out.selects, where: qualify}
	below.where = out.where
	isAbove := func(id int) bool { return w.is(id) || above.owns(id) }
	for _, a := range out.atoms {
		if mentions(isAbove, b.needs(a)...) {
			above.atoms = append(above.atoms, a)
		} else {
			below.atoms = append(below.atoms, a)
		}
	}
	if mentions(isAbove, below.selects...) {
		b.here().errorf("a window function is not allowed in another window function")
	}
	if mentions(isAbove, below.where...) {
		b.here().errorf("a window function is not allowed in HAVING")
	}
	places := map[slot]int{}
	read := references(slices.Concat(above.selects, above.where, b.needs(above.atoms...))...)
	for _, e := range read {
		if below.owns(e.Atom) || g.owns(e.Atom) {
			b.spend(len(below.selects) / 4)
			places[slotOf(e)] = below.expose(e)
		}
	}
	if len(below.selects) == 0 {
		below.expose(scalar.Bool(true))
	}
	for i, e := range below.selects {
		below.columns[i].Name = g.nameOf(g.expand(e))
	}

	rows := complete(below)
	var results *atom
	firsts := make([]int, len(w.windows))
	for i, window := range w.windows {
		firsts[i] = len(rows.columns)
		results = b.newAtom("window", window.Over(rows))
		rows = selectAll(results)
	}
	for i, c := range w.calls {
		places[slot{logical.OpColumn, w.id, i}] = firsts[c.window] + c.call
	}
	replacements := make(map[slot]*logical.Expr, len(places))
	for reference, place := range places {
		replacements[reference] = rows.selects[place]
	}
	above = b.substitute(above, replacements)
	above.atoms = slices.Insert(above.atoms, 0, results)
	return above
}

// ranked returns the rows whose number or rank in their partition is above skip and at most last, which may be logical.NoLimit.
func (b *binder) ranked(rows logical.Relation, w *logical.Window, skip, last int64) *block {
	k, width := b.over(w.Over(rows)), len(rows.Fields())
	rank := k.selects[width]
	k.selects, k.columns = k.selects[:width], k.columns[:width]
	if skip > 0 {
		k.where = append(k.where, logical.Predicate(logical.OpGt, rank, bigint(skip)))
	}
	if last != logical.NoLimit {
		k.where = append(k.where, logical.Predicate(logical.OpLe, rank, bigint(last)))
	}
	return k
}

// ranking returns a window, without its input, whose one call is row_number or rank.
func ranking(name string, partition []int, order []logical.SortKey) *logical.Window {
	call := newCall(name, windowFunctions[name].function, types.Of(types.Int64))
	return &logical.Window{Partition: partition, Order: order, Calls: []logical.WindowCall{call}}
}

// windowWithDomain is withDomain for a Window: the rows for each value of the domain get partitions of their own.
func (b *binder) windowWithDomain(w *logical.Window, free []*logical.Expr, domain *block) *block {
	width := len(w.Input.Fields())
	w = w.Over(b.withDomain(b.over(w.Input), free, domain))
	for i := range free {
		w.Partition = append(w.Partition, width+i)
	}
	k, calls := b.over(w), width+len(free)
	k.selects = slices.Concat(k.selects[:width], k.selects[calls:], k.selects[width:calls])
	k.columns = slices.Concat(k.columns[:width], k.columns[calls:], k.columns[width:calls])
	return k
}
