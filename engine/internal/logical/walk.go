package logical

import (
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Most expressions are small, so a traversal remembers where it has been only after this many operations.
const unremembered = 32

// Walk calls visit on e and everything under it, each at least once, and a parent before its
// arguments. It takes time linear in the number of distinct nodes.
func (e *Expr) Walk(visit func(*Expr)) { WalkAll([]*Expr{e}, visit) }

// WalkAll is Walk for several expressions, which may have parts in common.
func WalkAll(exprs []*Expr, visit func(*Expr)) {
	w := walker{visit: visit}
	w.walk(exprs)
}

type walker struct {
	visit      func(*Expr)
	operations int
	seen       map[*Expr]bool
}

func (w *walker) walk(exprs []*Expr) {
	for _, e := range exprs {
		if len(e.Args) == 0 || w.enter(e) {
			w.visit(e)
			w.walk(e.Args)
		}
	}
}

func (w *walker) enter(e *Expr) bool {
	w.operations++
	switch {
	case w.operations <= unremembered:
		return true
	case w.seen[e]:
		return false
	case w.seen == nil:
		w.seen = map[*Expr]bool{}
	}
	w.seen[e] = true
	return true
}

// IsReference reports whether e names an atom: one of its columns, or whether it matched.
func (e *Expr) IsReference() bool { return e.Op == OpColumn || e.Op == OpMatched }

// Substitution replaces references. What was shared stays shared, also between the expressions of
// several calls, and what is unchanged is not copied.
type Substitution struct {
	// Replace returns what stands for a reference, which may be the reference itself.
	Replace func(reference *Expr) *Expr
	done    map[*Expr]*Expr
}

// Apply returns e with its references replaced, or nil for nil.
func (s *Substitution) Apply(e *Expr) *Expr {
	switch {
	case e == nil || e.Op == OpConst:
		return e
	case e.IsReference():
		return s.Replace(e)
	case s.done[e] != nil:
		return s.done[e]
	case s.done == nil:
		s.done = map[*Expr]*Expr{}
	}
	result, args := e, s.ApplyAll(e.Args)
	if !slices.Equal(args, e.Args) {
		result = new(*e)
		result.Args = args
	}
	s.done[e] = result
	return result
}

// ApplyAll is Apply for each of a list, which it does not change.
func (s *Substitution) ApplyAll(exprs []*Expr) []*Expr {
	results := slices.Clone(exprs)
	for i, e := range exprs {
		results[i] = s.Apply(e)
	}
	return results
}

// Equal reports whether two expressions, which may be nil, are spelled alike, and so have one value.
func Equal(a, b *Expr) bool { return new(Matcher).Equal(a, b) }

// Matcher compares expressions, and remembers its answers. The zero value is ready for use.
type Matcher struct {
	// Expand, if set, is applied to each part of the first expression before it is compared.
	Expand     func(*Expr) *Expr
	operations int
	known      map[[2]*Expr]bool
}

// Equal is as the function of that name.
func (m *Matcher) Equal(a, b *Expr) bool {
	if a != nil && m.Expand != nil {
		a = m.Expand(a)
	}
	if a == b || a == nil || b == nil || !sameOperation(a, b) {
		return a == b
	}
	m.operations++
	if m.operations <= unremembered || len(a.Args) == 0 {
		return slices.EqualFunc(a.Args, b.Args, m.Equal)
	}
	if m.known == nil {
		m.known = map[[2]*Expr]bool{}
	}
	same, known := m.known[[2]*Expr{a, b}]
	if !known {
		same = slices.EqualFunc(a.Args, b.Args, m.Equal)
		m.known[[2]*Expr{a, b}] = same
	}
	return same
}

func sameOperation(a, b *Expr) bool {
	return a.Op == b.Op && a.Type == b.Type && a.Atom == b.Atom && a.Column == b.Column &&
		sameValue(a.Value, b.Value) && slices.EqualFunc(a.Set, b.Set, sameValue) &&
		(a.Op != OpCall || a.Func.Name == b.Func.Name && !a.Func.Volatile)
}

// sameValue tells -0 from 0, and holds for NaN.
func sameValue(a, b types.Value) bool {
	same := math.Float64bits(a.Float) == math.Float64bits(b.Float)
	a.Float, b.Float = 0, 0
	return same && a == b
}
