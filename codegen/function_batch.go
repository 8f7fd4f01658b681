package codegen

import (
	"slices"
	"strconv"
	"strings"

	"github.com/trefoil-engine/trefoil/ir"
)

// batches is the batch form of one pipeline, as it is being written. It is written as gofmt would
// have it, because formatting would take longer than many a query.
//
// A value is a Go expression for the number of a vector. It cannot fail, so it may be evaluated
// later than it was written, on fewer rows.
type batches struct {
	kernels *kernelSet
	lines   []string
	indent  int

	operands     []Operand
	operandNames []string
	known        map[Operand]string
	constants    map[constant]string
	counters     map[string]int

	values   map[*ir.Var]string
	deferred map[*ir.Var]*ir.Expr // a load that waits for its first reader, by when rows may have been dropped
	thunks   map[*ir.Var]string   // the closure that computes the variable of a Lazy
	divided  map[*ir.Var]*ir.Step // the Divided step that binds it first
	loaded   []loaded             // those in scope
	driver   *ir.Step             // the loop that morsels divide
	fallible int                  // how many calls so far can fail
}

// loaded is a column that has been read at the rows of some vector.
type loaded struct {
	column    *ir.Column
	row, name string
}

func newBatches(kernels *kernelSet) *batches {
	return &batches{kernels: kernels, indent: 2, known: map[Operand]string{}, constants: map[constant]string{}, counters: map[string]int{},
		values: map[*ir.Var]string{}, deferred: map[*ir.Var]*ir.Expr{}, thunks: map[*ir.Var]string{}, divided: map[*ir.Var]*ir.Step{}}
}

// pipeline returns the statements of p.
func (b *batches) pipeline(p *ir.Pipeline) string {
	b.driver = driverOf(p)
	switch {
	case !p.Grouped:
		b.nest(p.Steps, func() { b.emitCopies(b.each(p.Fields), p.Multiplicity()) })
	case len(p.Fields) == 0:
		b.do("emit", b.fold(p.Steps, p.Measures)...)
	default:
		b.nest(p.Steps, func() { b.do("emit", b.each(groupedRow(p))...) })
	}
	if len(b.operands) > 0 {
		numbers := make([]string, len(b.operands))
		for i := range numbers {
			numbers[i] = strconv.Itoa(i)
		}
		b.lines = slices.Insert(b.lines, 0, "\t\tconst "+strings.Join(b.operandNames, ", ")+" = "+strings.Join(numbers, ", "))
	}
	return strings.Join(b.lines, "\n") + "\n"
}

func (b *batches) emitCopies(row []string, copies *ir.Expr) {
	if copies.Op == ir.One {
		b.do("emit", row...)
		return
	}
	count := b.define("v", b.expr(copies)) // a loop's condition is evaluated at each turn
	b.block("for "+b.test("repeat", b.variable("copies"), count), "tables are bags", func() { b.do("emit", row...) })
}

func (b *batches) each(exprs []*ir.Expr) []string {
	row := make([]string, len(exprs))
	for i, e := range exprs {
		row[i] = b.expr(e)
	}
	return row
}

func (b *batches) line(text string) { b.lines = append(b.lines, strings.Repeat("\t", b.indent)+text) }

// block writes an opening line, a body and the closing brace.
func (b *batches) block(opening, comment string, body func()) {
	if comment != "" {
		comment = " // " + comment
	}
	b.line(opening + " {" + comment)
	b.indent++
	b.scoped(body)
	b.indent--
	b.line("}")
}

// scoped writes statements whose vectors end with them.
func (b *batches) scoped(body func()) {
	outer := len(b.loaded)
	body()
	b.loaded = b.loaded[:outer]
}

// vector, test and do call a kernel that returns a vector, whether it leaves any rows, and nothing.
func (b *batches) vector(kernel string, args ...string) string {
	return b.kernels.call(kernel, " int", args)
}

func (b *batches) test(kernel string, args ...string) string {
	return b.kernels.call(kernel, " bool", args)
}

func (b *batches) do(kernel string, args ...string) { b.line(b.kernels.call(kernel, "", args)) }

func (b *batches) fresh(prefix string) string {
	b.counters[prefix]++
	return prefix + strconv.Itoa(b.counters[prefix]-1)
}

// define evaluates a value now, unless it is a name already, and returns its name.
func (b *batches) define(prefix, value string) string {
	if !strings.HasSuffix(value, ")") {
		return value
	}
	name := b.fresh(prefix)
	b.line(name + " := " + value)
	return name
}

// mayFail writes a call that can fail, so that failures come in the order of the fused form.
func (b *batches) mayFail(call string) string {
	b.fallible++
	return b.define("v", call)
}

func (b *batches) newOperand(prefix string, o Operand) string {
	b.operands, b.operandNames = append(b.operands, o), append(b.operandNames, b.fresh(prefix))
	return b.operandNames[len(b.operands)-1]
}

// operand returns the name of an operand, and numbers it on first use.
func (b *batches) operand(prefix string, o Operand) string {
	if b.known[o] == "" {
		b.known[o] = b.newOperand(prefix, o)
	}
	return b.known[o]
}

// variable returns a new operand for a kernel to bind, and to keep its place under.
func (b *batches) variable(prefix string) string { return b.newOperand(prefix, Operand{}) }

func (b *batches) bind(v *ir.Var, prefix string) string {
	b.values[v] = b.newOperand(prefix, Operand{Step: b.divided[v]})
	return b.values[v]
}

// constant is what tells constants apart.
type constant struct {
	op       ir.Op
	kind     ir.Kind
	param    *ir.Param
	relation *ir.Relation
	column   *ir.Column
}

func (b *batches) constant(prefix string, e *ir.Expr) string {
	key := constant{e.Op, e.Type.Kind, e.Param, e.Relation, e.Column}
	if b.constants[key] == "" {
		b.constants[key] = b.newOperand(prefix, Operand{Expr: e})
	}
	return b.constants[key]
}

func (b *batches) null(kind ir.Kind) string {
	return b.constant("null", &ir.Expr{Op: ir.Null, Type: ir.Type{Kind: kind, Nullable: true}})
}

func (b *batches) zero(prefix string, kind ir.Kind) string {
	return b.constant(prefix, &ir.Expr{Op: ir.Zero, Type: ir.Type{Kind: kind}})
}
