package lower

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/ir"
)

// A logical expression is a graph and an IR expression is a tree, so each operation with several users
// is bound to a variable, and must still not be evaluated on a row for which no user wants it.
//
// One that several expressions have in common becomes a Let step, where the later ones find it too, if
// it is sure to be evaluated or cannot fail. Any other is bound at its immediate dominator, the
// lowest operation through which all its uses pass: by With on the same terms, and otherwise by Lazy.

// commonTo returns the operations that several of the roots use. Each of those counts as a root itself,
// since its Let step is lowered apart.
func commonTo(roots []*logical.Expr) map[*logical.Expr]bool {
	var ordered []*logical.Expr // arguments first
	seen := map[*logical.Expr]bool{}
	var visit func(exprs []*logical.Expr)
	visit = func(exprs []*logical.Expr) {
		for _, e := range exprs {
			if !isLeaf(e) && !seen[e] {
				seen[e] = true
				visit(e.Args)
				ordered = append(ordered, e)
			}
		}
	}
	visit(roots)
	common, rootOf := map[*logical.Expr]bool{}, map[*logical.Expr]*logical.Expr{}
	for _, root := range roots {
		common[root], rootOf[root] = rootOf[root] != nil, root
	}
	for _, e := range slices.Backward(ordered) {
		for _, arg := range e.Args {
			if rootOf[arg] == nil {
				rootOf[arg] = rootOf[e]
			} else if rootOf[arg] != rootOf[e] {
				common[arg], rootOf[arg] = true, arg
			}
		}
	}
	return common
}

// isLeaf reports whether e costs no more to repeat than a variable does.
func isLeaf(e *logical.Expr) bool {
	return e.IsReference() || e.Op == logical.OpConst || e.Op == logical.OpRetype && isLeaf(e.Args[0])
}

// isBranching reports whether e may leave its arguments unevaluated, the first aside.
func isBranching(e *logical.Expr) bool {
	return e.Op == logical.OpCase || e.Op == logical.OpAnd || e.Op == logical.OpOr
}

// expr lowers an expression, after adding Let steps for what it has in common with others.
func (n *nest) expr(e *logical.Expr) *ir.Expr {
	n.hoist(e, true, map[*logical.Expr]bool{})
	return n.tree(e)
}

// hoist adds the Let steps for e and what is under it. seen says of each operation that has been
// visited whether it was known by then to be certain of evaluation.
func (n *nest) hoist(e *logical.Expr, certain bool, seen map[*logical.Expr]bool) {
	wasCertain, visited := seen[e]
	if isLeaf(e) || n.bound[e] != nil || visited && (wasCertain || !certain) {
		return
	}
	certain = certain || n.common[e] && n.analysis.Effects(e)&logical.Fallible == 0
	seen[e] = certain
	for i, arg := range e.Args {
		n.hoist(arg, certain && (i == 0 || !isBranching(e)), seen)
	}
	if certain && n.common[e] {
		value := n.tree(e)
		n.bound[e] = &ir.Var{Label: "t", Type: value.Type}
		n.add(&ir.Step{Op: ir.Let, Binds: []*ir.Var{n.bound[e]}, Expr: value})
	}
}

// term is a node of one expression's graph. A CASE, AND or OR is a chain of them, each with one arm and
// then the rest, so that a value can be bound just before the first arm that needs it.
type term struct {
	expr      *logical.Expr
	args      []*term
	isRest    bool // it stands for the later arms of expr
	order     int  // greater than that of every term under it
	users     int
	dominator *term
	binds     []*term // the terms with several users that it dominates, lowest first
	variable  *ir.Var // once it is bound
}

type termGraph struct {
	*nest
	byExpr map[*logical.Expr]*term
	terms  []*term // by order
}

// tree lowers an expression, and binds within it what it uses more than once.
func (n *nest) tree(e *logical.Expr) *ir.Expr {
	g := termGraph{nest: n, byExpr: map[*logical.Expr]*term{}}
	root := g.termOf(e)
	for _, t := range slices.Backward(g.terms) { // so each term has its dominator before its arguments do
		for _, arg := range t.args {
			arg.users++
			arg.dominator = commonDominator(arg.dominator, t)
		}
	}
	for _, t := range g.terms {
		if t.users > 1 {
			t.dominator.binds = append(t.dominator.binds, t)
		}
	}
	return g.lower(root)
}

func (g *termGraph) termOf(e *logical.Expr) *term {
	if isLeaf(e) || g.bound[e] != nil {
		return &term{expr: e, order: -1, variable: g.bound[e]}
	}
	if g.byExpr[e] == nil {
		g.byExpr[e] = g.newTerm(e, e.Args)
	}
	return g.byExpr[e]
}

func (g *termGraph) newTerm(e *logical.Expr, args []*logical.Expr) *term {
	t, own := &term{expr: e, isRest: len(args) < len(e.Args)}, len(args)
	switch {
	case e.Op == logical.OpCase && own > 3:
		own = 2
	case e.Op != logical.OpCase && isBranching(e) && own > 2:
		own = 1
	}
	for _, arg := range args[:own] {
		t.args = append(t.args, g.termOf(arg))
	}
	if own < len(args) {
		t.args = append(t.args, g.newTerm(e, args[own:]))
	}
	t.order, g.terms = len(g.terms), append(g.terms, t)
	return t
}

// commonDominator returns the lowest term that dominates both a, which may be nil, and b.
func commonDominator(a, b *term) *term {
	for a != nil && a != b {
		if a.order < b.order {
			a = a.dominator
		} else {
			b = b.dominator
		}
	}
	return b
}

// needs reports whether evaluating t is sure to evaluate part.
func (t *term) needs(part *term, known map[*term]bool) bool {
	if t.order <= part.order {
		return t == part
	}
	result, found := known[t]
	if found {
		return result
	}
	needs := func(arg *term) bool { return arg.needs(part, known) }
	if isBranching(t.expr) {
		result = needs(t.args[0]) || t.expr.Op == logical.OpCase && needs(t.args[1]) && needs(t.args[2])
	} else {
		result = slices.ContainsFunc(t.args, needs)
	}
	known[t] = result
	return result
}

func (g *termGraph) lower(t *term) *ir.Expr {
	switch {
	case t.variable != nil:
		return ir.Use(t.variable)
	case isLeaf(t.expr):
		leaf := t.expr
		for leaf.Op == logical.OpRetype {
			leaf = leaf.Args[0]
		}
		return g.operation(leaf, nil)
	}
	values := make([]*ir.Expr, len(t.binds))
	for i, part := range t.binds {
		values[i] = g.lower(part)
		part.variable = &ir.Var{Label: "t", Type: values[i].Type}
	}
	body := g.operation(t.expr, g.lowerArgs(t))
	for i, part := range slices.Backward(t.binds) {
		if g.analysis.Effects(part.expr) != 0 && !t.needs(part, map[*term]bool{}) {
			body = lazily(part.variable, values[i], body)
		} else {
			body = binding(ir.With, part.variable, values[i], body)
		}
	}
	return body
}

func binding(op ir.Op, v *ir.Var, value, body *ir.Expr) *ir.Expr {
	return &ir.Expr{Op: op, Type: body.Type, Var: v, Args: []*ir.Expr{value, body}}
}

// lazily binds v by Lazy. Lazy bindings at the top of the value move out of it, which costs nothing, so
// that a chain of them is a list in generated code and not a nest.
func lazily(v *ir.Var, value, body *ir.Expr) *ir.Expr {
	if value.Op == ir.Lazy {
		return binding(ir.Lazy, value.Var, value.Args[0], lazily(v, value.Args[1], body))
	}
	return binding(ir.Lazy, v, value, body)
}

// lowerArgs puts a chain of arms together again, as far as nothing is bound between them.
func (g *termGraph) lowerArgs(t *term) (args []*ir.Expr) {
	for rest := t.args; len(rest) > 0; {
		if rest[0].isRest && len(rest[0].binds) == 0 {
			rest = rest[0].args
		} else {
			args, rest = append(args, g.lower(rest[0])), rest[1:]
		}
	}
	return args
}
