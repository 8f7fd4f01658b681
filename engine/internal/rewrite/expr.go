package rewrite

import (
	"hash/maphash"
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// facts is what rules ask about an expression. Expressions share parts, so a walk that did not
// remember where it has been could take exponential time.
type facts struct {
	atoms []int // that it refers to, ascending
	size  int   // in nodes, as a tree, up to maxSize
	hash  uint64
}

const maxSize = 1 << 30

var seed = maphash.MakeSeed()

func mix(h, word uint64) uint64 { return (h ^ h>>29 ^ word) * 0x9e3779b97f4a7c15 }

func (w *rewriter) facts(e *logical.Expr) facts {
	f := facts{size: 1, hash: mix(0, uint64(e.Op)+1)}
	switch e.Op {
	case logical.OpColumn, logical.OpMatched:
		f.atoms, f.hash = w.upTo(e.Atom + 1)[e.Atom:], mix(f.hash, uint64(e.Atom)<<32+uint64(e.Column))
		return f
	case logical.OpConst:
		f.hash = mix(f.hash, maphash.Comparable(seed, identityOf(e.Value)))
		return f
	}
	if known := w.known[e]; known != nil {
		return *known
	}
	if e.Op == logical.OpCall {
		f.hash = mix(f.hash, maphash.String(seed, e.Func.Name))
	}
	for _, arg := range e.Args {
		a := w.facts(arg)
		f = facts{unite(f.atoms, a.atoms), min(f.size+a.size, maxSize), mix(f.hash, a.hash)}
	}
	w.known[e] = new(f)
	return f
}

func unite(a, b []int) []int {
	switch {
	case len(a) == 0:
		return b
	case len(b) == 0 || slices.Equal(a, b):
		return a
	}
	both := slices.Concat(a, b)
	slices.Sort(both)
	return slices.Compact(both)
}

// fallible reports whether e has to stay with the rows that the query gives it. A volatile one does too.
func (w *rewriter) fallible(e *logical.Expr) bool { return w.analysis.Effects(e) != 0 }

func (w *rewriter) volatile(e *logical.Expr) bool { return w.analysis.Effects(e)&logical.Volatile != 0 }

func (w *rewriter) mentions(e *logical.Expr, atom int) bool {
	return slices.Contains(w.facts(e).atoms, atom)
}

// isOver reports whether e refers to this atom and no other.
func (w *rewriter) isOver(e *logical.Expr, atom int) bool {
	atoms := w.facts(e).atoms
	return len(atoms) == 1 && atoms[0] == atom
}

// isFilter reports whether e is over one atom and can be evaluated on any of its rows.
func (w *rewriter) isFilter(e *logical.Expr, atom int) bool {
	return w.isOver(e, atom) && !w.fallible(e)
}

// identity is a constant in a form whose == tells -0 from 0 and holds for NaN.
type identity struct {
	value types.Value
	float uint64
}

func identityOf(v types.Value) identity {
	float := math.Float64bits(v.Float)
	v.Float = 0
	return identity{v, float}
}

// exprSet is a list of expressions, no two of them equal.
type exprSet struct {
	list   []*logical.Expr
	hashes []uint64
}

func (w *rewriter) setOf(exprs []*logical.Expr) *exprSet {
	s := &exprSet{make([]*logical.Expr, 0, len(exprs)), make([]uint64, 0, len(exprs))}
	for _, e := range exprs {
		w.add(s, e)
	}
	return s
}

func (w *rewriter) has(s *exprSet, e *logical.Expr) bool {
	hash := w.facts(e).hash
	for i, h := range s.hashes {
		if h == hash && w.matcher.Equal(s.list[i], e) {
			return true
		}
	}
	return false
}

func (w *rewriter) add(s *exprSet, e *logical.Expr) {
	if !w.has(s, e) {
		s.list, s.hashes = append(s.list, e), append(s.hashes, w.facts(e).hash)
	}
}

// extend adds to a list the conjuncts that it lacks, and reports whether there were any.
func (w *rewriter) extend(list *[]*logical.Expr, conjuncts []*logical.Expr) bool {
	if len(conjuncts) == 0 {
		return false
	}
	s := w.setOf(*list)
	before := len(s.list)
	for _, e := range conjuncts {
		w.add(s, e)
	}
	*list = s.list
	return len(s.list) > before
}

// substitution replaces references. What was shared stays shared, and what is unchanged is not copied.
type substitution struct {
	replace func(ref *logical.Expr) *logical.Expr
	done    map[*logical.Expr]*logical.Expr
}

func (s *substitution) apply(e *logical.Expr) *logical.Expr {
	if e.IsReference() {
		return s.replace(e)
	}
	if len(e.Args) == 0 {
		return e
	}
	result := s.done[e]
	if result == nil {
		result = mapArgs(e, s.apply)
		if s.done == nil {
			s.done = map[*logical.Expr]*logical.Expr{}
		}
		s.done[e] = result
	}
	return result
}

func (s *substitution) applyAll(exprs []*logical.Expr) []*logical.Expr {
	results := make([]*logical.Expr, len(exprs))
	for i, e := range exprs {
		results[i] = s.apply(e)
	}
	return results
}

// mapArgs returns e with f applied to each argument, which is e itself if f changes none. New
// constants are folded.
func mapArgs(e *logical.Expr, f func(*logical.Expr) *logical.Expr) *logical.Expr {
	result, folds := e, false
	for i, arg := range e.Args {
		mapped := f(arg)
		if mapped != arg {
			if result == e {
				result = new(*e)
				result.Args = slices.Clone(e.Args)
			}
			result.Args[i], folds = mapped, folds || mapped.Op == logical.OpConst
		}
	}
	if folds {
		return scalar.Rebuild(e, result.Args)
	}
	return result
}

// moved returns a reference to the same column of an atom at another place.
func moved(ref *logical.Expr, atom int) *logical.Expr {
	if ref.Atom == atom {
		return ref
	}
	return &logical.Expr{Op: ref.Op, Type: ref.Type, Atom: atom, Column: ref.Column}
}

// renumbering moves each reference to its atom's new place.
func renumbering(places []int) *substitution {
	return &substitution{replace: func(ref *logical.Expr) *logical.Expr { return moved(ref, places[ref.Atom]) }}
}

// moveTo restates an expression over one atom for that atom at another place.
func moveTo(atom int) *substitution {
	return &substitution{replace: func(ref *logical.Expr) *logical.Expr { return moved(ref, atom) }}
}

func matched(atom int) *logical.Expr {
	e := logical.Predicate(logical.OpMatched)
	e.Atom = atom
	return e
}

func isComparison(e *logical.Expr) bool { return e.Op >= logical.OpEq && e.Op <= logical.OpSame }

func isEquality(e *logical.Expr) bool { return e.Op == logical.OpEq || e.Op == logical.OpSame }

// joins reports whether e is an equality whose sides both refer to atoms, and to none in common.
func (w *rewriter) joins(e *logical.Expr) bool {
	if !isEquality(e) {
		return false
	}
	left, right := w.facts(e.Args[0]).atoms, w.facts(e.Args[1]).atoms
	return len(left) > 0 && len(right) > 0 && len(w.facts(e).atoms) == len(left)+len(right)
}

// equatedConstant takes apart an OpEq of a column and a constant that is not NULL.
func equatedConstant(e *logical.Expr) (column, constant *logical.Expr, ok bool) {
	if e.Op != logical.OpEq {
		return nil, nil, false
	}
	column, constant = e.Args[0], e.Args[1]
	if column.Op == logical.OpConst {
		column, constant = constant, column
	}
	return column, constant, column.Op == logical.OpColumn && constant.Op == logical.OpConst && !constant.Value.Null
}

// equatesColumns reports whether e is an OpEq of two columns.
func equatesColumns(e *logical.Expr) bool {
	return e.Op == logical.OpEq && e.Args[0].Op == logical.OpColumn && e.Args[1].Op == logical.OpColumn
}

// slot names a column of an atom.
type slot struct{ atom, column int }

func slotOf(ref *logical.Expr) slot { return slot{ref.Atom, ref.Column} }
