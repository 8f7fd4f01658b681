package rewrite

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// dropIdleWindow replaces a Window that has lost all its calls by its input.
func dropIdleWindow(_ *rewriter, window *logical.Window) logical.Relation {
	if len(window.Calls) > 0 || window.Top > 0 {
		return nil
	}
	return window.Input
}

// filterWindows moves the filters on a Window's partition keys below it, since they drop whole partitions. From
// a filter that bounds a rank, it tells the Window how many rows of each partition are wanted.
func filterWindows(w *rewriter, b *logical.Block) (changed bool) {
	for i, a := range b.Atoms {
		window, is := owned[*logical.Window](w, a.Input)
		if !is {
			continue
		}
		filters := take(conditionOf(b, i), func(e *logical.Expr) bool { return w.isFilter(e, i) && picksPartitions(window, e) })
		if len(filters) > 0 {
			filtered := w.wrap(window.Input)
			filtered.Where = moveTo(0).applyAll(filters)
			window.Input, changed = filtered, true
		}
		if slices.ContainsFunc(window.Calls, func(c logical.WindowCall) bool { return c.Func != logical.RowNumber && c.Func != logical.Rank }) {
			continue
		}
		for _, e := range *conditionOf(b, i) {
			if top := highestRank(e, i, window); top > 0 && (window.Top == 0 || top < window.Top) {
				window.Top, changed = top, true
			}
		}
	}
	return changed
}

func picksPartitions(window *logical.Window, filter *logical.Expr) bool {
	keys, calls, floats := true, false, false
	filter.Walk(func(e *logical.Expr) {
		calls = calls || e.Op == logical.OpCall
		if e.IsReference() {
			keys = keys && e.Op == logical.OpColumn && slices.Contains(window.Partition, e.Column)
			floats = floats || isFloat(e)
		}
	})
	// A call can tell -0 from 0, which are one partition.
	return keys && (!calls || !floats)
}

// highestRank returns the most that a conjunct lets a call of an atom's Window be, or 0 if it does not say.
func highestRank(e *logical.Expr, atom int, window *logical.Window) int64 {
	var rank, bound *logical.Expr
	switch {
	case e.Op == logical.OpLt, e.Op == logical.OpLe, e.Op == logical.OpEq && e.Args[1].Op == logical.OpConst:
		rank, bound = e.Args[0], e.Args[1]
	case e.Op == logical.OpGt, e.Op == logical.OpGe, e.Op == logical.OpEq:
		rank, bound = e.Args[1], e.Args[0]
	default:
		return 0
	}
	isCall := rank.Op == logical.OpColumn && rank.Atom == atom && rank.Column >= len(window.Input.Fields())
	if !isCall || bound.Op != logical.OpConst || bound.Type.Kind() != types.KindInt || bound.Value.Null || bound.Value.Int < 1 {
		return 0
	}
	if e.Op == logical.OpLt || e.Op == logical.OpGt {
		return bound.Value.Int - 1
	}
	return bound.Value.Int
}

// narrowWindow drops the calls that nobody needs. Until followWindow, it counts the input's columns as kept.
func (p *pruner) narrowWindow(window *logical.Window) {
	width, calls := len(window.Input.Fields()), window.Calls
	p.kept[window], window.Calls = p.upTo(width), nil
	for c, needed := range p.needed[window] {
		switch {
		case needed && c < width:
			p.need(window.Input, c)
		case needed:
			p.kept[window], window.Calls = append(p.kept[window], c), append(window.Calls, calls[c-width])
		}
	}
	for _, column := range window.Reads() {
		p.need(window.Input, *column)
	}
}

func (p *pruner) followWindow(window *logical.Window) {
	for _, column := range window.Reads() {
		*column = p.place(window.Input, *column)
	}
	if input, own := p.kept[window.Input], p.kept[window]; input != nil {
		p.kept[window] = slices.Concat(input, own[len(own)-len(window.Calls):])
	}
}
