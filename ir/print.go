package ir

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"strings"
)

// String returns the program in the paper's notation.
func (p *Program) String() string { return newPrinter(true).program(p) }

// Hash returns the plan hash: a digest of the program with its types, and without its labels.
func (p *Program) Hash() string {
	sum := sha256.Sum256([]byte(newPrinter(false).program(p)))
	return hex.EncodeToString(sum[:16])
}

type printer struct {
	strings.Builder
	labelled  bool
	vars      map[*Var]string
	relations map[*Relation]string
	columns   map[*Column]string
	params    map[*Param]string
	taken     map[string]int
}

func newPrinter(labelled bool) *printer {
	return &printer{labelled: labelled, vars: map[*Var]string{}, relations: map[*Relation]string{},
		columns: map[*Column]string{}, params: map[*Param]string{}, taken: map[string]int{}}
}

// name returns the name of an object: its label, made distinct, or else its traits and a number.
func name[T comparable](w *printer, names map[T]string, object T, label, traits string) string {
	if names[object] == "" {
		if !w.labelled {
			label = "<" + traits + ">"
		}
		names[object] = label
		w.taken[label]++
		if w.taken[label] > 1 {
			names[object] = fmt.Sprintf("%s'%d", label, w.taken[label])
		}
	}
	return names[object]
}

func (w *printer) variable(v *Var) string { return name(w, w.vars, v, v.Label, v.Type.String()) }

func (w *printer) relation(r *Relation) string {
	return name(w, w.relations, r, r.Label, fmt.Sprint("selected ", r.Selected))
}

func (w *printer) column(c *Column) string {
	relation := w.relation(c.Relation)
	return name(w, w.columns, c, relation+"."+c.Label, fmt.Sprint(relation, c.Type, c.Narrow, c.NullJoins))
}

func (w *printer) line(depth int, parts ...string) {
	w.WriteString(strings.Repeat("  ", depth) + strings.Join(parts, "") + "\n")
}

func (w *printer) program(p *Program) string {
	for _, pipeline := range p.Pipelines {
		for _, t := range pipeline.Tries() {
			w.trie(t)
		}
		if pipeline.Result == nil {
			w.line(w.steps(0, pipeline.Steps), w.ending(pipeline))
			continue
		}
		w.line(0, "let ", w.relation(pipeline.Result), " =")
		w.line(w.steps(1, pipeline.Steps), w.ending(pipeline), " in")
		if !w.labelled { // which column is which field
			w.line(0, each(pipeline.Result.Columns, w.column))
		}
		w.line(0)
	}
	return w.String()
}

func (w *printer) trie(t *Trie) {
	value := t.Leaf.String() + " {i -> 1}"
	switch t.Leaf {
	case Count:
		value = "1"
	case Set:
		value = "@bit true"
	}
	for i := len(t.Levels) - 1; i >= 0; i-- {
		key := w.column(t.Levels[i].Column) + "(i)"
		if second := t.Levels[i].Second; second != nil {
			key = "<" + key + ", " + w.column(second) + "(i)>"
		}
		value = fmt.Sprintf("%v {%s -> %s}", t.Levels[i].Rep, key, value)
	}
	note := ""
	if t.Unique {
		note = " // unique"
	}
	w.line(0, "let ", w.variable(t.Root), " = sum(<i, _> <- range(", w.relation(t.Relation), ".size)) ", value, " in", note)
}

// steps prints a nest and returns the depth at its end.
func (w *printer) steps(depth int, steps []*Step) int {
	for _, s := range steps {
		binds, nodes := each(s.Binds, w.variable), strings.Join(mapped(s.Nodes, w.variable), " ∩ ")
		if s.Divided {
			nodes = "@divided " + nodes
		}
		switch s.Op {
		case Scan:
			w.line(depth, "sum(<", binds, ", _> <- range(", w.relation(s.Relation), ".size))")
			depth++
		case Rows:
			w.line(depth, "sum(<", binds, ", _> <- ", nodes, ")")
			depth++
		case Keys:
			w.line(depth, "sum(<", binds, "> <- ", nodes, ")")
			depth++
		case Probe:
			key := w.expr(s.Expr)
			w.line(depth, "if (", key, " ∈ ", nodes, ") then let ", binds, " = ", nodes, "(", key, ") in")
		case Let:
			w.line(depth, "let ", binds, " = ", w.expr(s.Expr), " in")
		case If:
			w.line(depth, "if (", w.expr(s.Expr), ") then")
		case Fold:
			w.line(depth, "let <", binds, "> =")
			w.line(w.steps(depth+1, s.Body), w.measures(s.Measures, s.Body), " in")
		case Outer, Scalar:
			w.line(depth, "sum(<", binds, ", _> <- ", map[StepOp]string{Outer: "orNull", Scalar: "oneOrNull"}[s.Op], "(")
			w.line(w.steps(depth+2, s.Body), "{", w.expr(s.Expr), " -> 1}))")
			depth++
		case Overlap:
			limits := mapped(s.Limits, func(l Limit) string { return ", key " + infix[l.Op] + " " + w.variable(l.Other) })
			w.line(depth, "let ", binds, " = count(", nodes, strings.Join(limits, ""), ") in")
		case Between:
			limits := each(s.Limits, func(l Limit) string {
				return map[bool]string{false: "first ", true: "second "}[l.Second] + infix[l.Op] + " " + w.variable(l.Other)
			})
			w.line(depth, "let ", binds, " = ", nodes, "[", limits, "] in if (", binds, " != {}) then")
		case Weigh: // shown as a factor at the end
		}
	}
	return depth
}

func (w *printer) ending(p *Pipeline) string {
	var fields []string
	for i, field := range p.Fields {
		fields = append(fields, fmt.Sprintf("c%d=%s", i, w.expr(field)))
	}
	record := "<" + strings.Join(fields, ", ") + ">"
	switch {
	case p.Encodes:
		return "{" + w.variable(p.Steps[0].Binds[0]) + " -> <code=encode(" + record + ")>}"
	case p.Result != nil && p.Result.Extends != nil:
		return "{" + w.variable(p.Steps[0].Binds[0]) + " -> " + record + "}"
	case !p.Grouped:
		return "{" + record + " -> " + w.expr(p.Multiplicity()) + "}"
	case len(fields) == 0:
		return w.measures(p.Measures, p.Steps)
	}
	return "{" + record + " -> " + w.measures(p.Measures, p.Steps) + "}"
}

func (w *printer) measures(measures []Measure, steps []*Step) string {
	return "<" + each(measures, func(m Measure) string {
		addend := w.expr(m.Addend(steps))
		if m.Op == Counting {
			return addend
		}
		return "promote[" + [...]string{Sum: "sum", Min: "min_sum", Max: "max_sum", Any: "any"}[m.Op] + "](" + addend + ")"
	}) + ">"
}

var infix = map[Op]string{Eq: "==", Ne: "!=", Lt: "<", Le: "<=", Gt: ">", Ge: ">=", Same: "<=>",
	And: "&&", Or: "||", Add: "+", Sub: "-", Mul: "*", Scale: "*"}

func (w *printer) expr(e *Expr) string {
	text := w.untyped(e)
	if !w.labelled {
		return fmt.Sprintf("%s:%v#%d", text, e.Type, e.Op)
	}
	return text
}

func (w *printer) untyped(e *Expr) string {
	if symbol := infix[e.Op]; symbol != "" {
		if e.Hi != 0 && e.Hi != math.MaxInt64 && !w.labelled {
			symbol += fmt.Sprint(e.Lo, "..", e.Hi)
		}
		if e.InRange && !w.labelled {
			symbol += "in range"
		}
		return strings.Join(mapped(e.Args, w.operand), " "+symbol+" ")
	}
	if e.Op == With || e.Op == Lazy {
		keyword := map[Op]string{With: "let", Lazy: "let lazy"}[e.Op]
		return fmt.Sprintf("(%s %s = %s in %s)", keyword, w.variable(e.Var), w.expr(e.Args[0]), w.expr(e.Args[1]))
	}
	args := each(e.Args, w.expr)
	switch e.Op {
	case Ref:
		return w.variable(e.Var)
	case Const:
		return w.param(e.Param)
	case Load:
		return w.column(e.Column) + "(" + args + ")"
	case SumOf, MinOf, MaxOf:
		return map[Op]string{SumOf: "sum", MinOf: "min", MaxOf: "max"}[e.Op] + "(" + w.column(e.Column) + ", " + args + ")"
	case Decode:
		return args
	case Size:
		if e.Relation != nil {
			return w.relation(e.Relation) + ".size"
		}
		return args
	case Call:
		return w.param(e.Param) + "(" + args + ")"
	case Null, Zero, One:
		return map[Op]string{Null: "null", Zero: "0", One: "1"}[e.Op]
	}
	return map[Op]string{Joinable: "joinable", Not: "not", IsNull: "isNull", Case: "case"}[e.Op] + "(" + args + ")"
}

func (w *printer) operand(e *Expr) string {
	if infix[e.Op] != "" {
		return "(" + w.expr(e) + ")"
	}
	return w.expr(e)
}

func (w *printer) param(p *Param) string {
	if w.labelled {
		return p.Label
	}
	return name(w, w.params, p, "", fmt.Sprint("param ", p.Partial))
}

func mapped[T any](items []T, text func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return texts
}

func each[T any](items []T, text func(T) string) string {
	return strings.Join(mapped(items, text), ", ")
}
