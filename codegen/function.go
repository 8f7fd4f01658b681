package codegen

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/ir"
)

// function is the Go function of one pipeline, as it is being written.
type function struct {
	head       strings.Builder // declarations of inputs and buffers
	lines      []string
	inputs     []Input
	inputNames map[Input]string
	outputs    []ir.Type
	counters   map[string]int
	values     map[*ir.Var]value
	thunks     map[*ir.Var]string // the closure that computes the variable of a Lazy
	parts      map[*ir.Var]part   // the leaves that Between steps have bound
	driver     *ir.Step           // the loop that morsels divide
	dividing   bool               // the next loop is Divided
	until      string             // a condition on which the loops being written stop early
}

// value is a Go expression without side effects, and another that says whether it is NULL.
// It is safe to evaluate even then.
type value struct {
	text string
	null string // empty if it never is
}

func newFunction() *function {
	return &function{inputNames: map[Input]string{}, counters: map[string]int{}, values: map[*ir.Var]value{}, thunks: map[*ir.Var]string{},
		parts: map[*ir.Var]part{}}
}

func (f *function) printf(format string, args ...any) {
	f.lines = append(f.lines, fmt.Sprintf(format, args...))
}

// block writes an opening line, a body and the closing brace.
func (f *function) block(opening, comment string, body func()) {
	if comment != "" {
		comment = " // " + comment
	}
	f.printf("%s {%s", opening, comment)
	body()
	f.printf("}")
}

func (f *function) fresh(prefix string) string {
	f.counters[prefix]++
	return fmt.Sprint(prefix, f.counters[prefix]-1)
}

// define declares a variable and returns its name.
func (f *function) define(prefix, text string) string {
	name := f.fresh(prefix)
	f.printf("%s := %s", name, text)
	f.mayBeUnread(name)
	return name
}

var identifier = regexp.MustCompile(`^\w+$`)

// named returns v as variables, so that it can be written twice and computed once.
func (f *function) named(v value) value {
	if !identifier.MatchString(v.text) {
		v.text = f.define("v", v.text)
	}
	if v.null != "" && !identifier.MatchString(v.null) {
		v.null = f.define("null", v.null)
	}
	return v
}

const blank = "_ = "

// mayBeUnread keeps Go from refusing a variable that nothing goes on to read.
func (f *function) mayBeUnread(name string) { f.printf("%s%s", blank, name) }

var (
	word       = regexp.MustCompile(`\w+`)
	assignment = regexp.MustCompile(`^\w+(, \w+)* :?= `)
)

// body returns the text written, without the blank assignments that proved needless.
func (f *function) body() string {
	read := map[string]bool{}
	for _, line := range f.lines {
		if !strings.HasPrefix(line, blank) {
			line = strings.TrimPrefix(assignment.ReplaceAllString(line, ""), "for _, row")
			for _, name := range word.FindAllString(line, -1) {
				read[name] = true
			}
		}
	}
	lines := slices.DeleteFunc(f.lines, func(line string) bool {
		return strings.HasPrefix(line, blank) && read[line[len(blank):]]
	})
	return f.head.String() + "\n" + strings.Join(lines, "\n") + "\n"
}

// pipeline returns the body of p's function.
func (f *function) pipeline(p *ir.Pipeline) string {
	f.driver = driverOf(p)
	f.printf("steps := 0\nfilled := 0")
	switch {
	case !p.Grouped:
		f.nest(p.Steps, func() { f.emitCopies(f.each(p.Fields), p.Multiplicity()) })
	case len(p.Fields) == 0:
		f.emit(f.fold(p.Steps, p.Measures))
	default:
		f.nest(p.Steps, func() { f.emit(f.each(groupedRow(p))) })
	}
	f.block("if filled > 0", "", func() { f.printf("%s(filled)", f.flush()) })
	f.printf("%s(steps)", f.input(Input{Role: Report}, "func(int)"))
	return f.body()
}

// driverOf returns the loop that morsels divide, or nil.
func driverOf(p *ir.Pipeline) *ir.Step {
	if len(p.Steps) > 0 && (p.Steps[0].Op == ir.Scan || p.Steps[0].Op == ir.Keys) {
		return p.Steps[0]
	}
	return nil
}

// groupedRow returns what a pipeline with groups gives the host to add up: its fields, then its addends.
func groupedRow(p *ir.Pipeline) []*ir.Expr {
	row := slices.Clone(p.Fields)
	for _, m := range p.Measures {
		row = append(row, m.Addend(p.Steps))
	}
	return row
}

// typed is a value with its type.
type typed struct {
	value
	ir.Type
}

func (f *function) each(exprs []*ir.Expr) []typed {
	var row []typed
	for _, e := range exprs {
		row = append(row, typed{f.expr(e), e.Type})
	}
	return row
}

func (f *function) flush() string { return f.input(Input{Role: Flush}, "func(int)") }

// emit writes a row to the outputs, and hands them to the host when they are full.
func (f *function) emit(row []typed) {
	for i, v := range row {
		element := goTypes[v.Kind]
		switch v.Kind {
		case ir.Bool:
			element, v.text = "int64", f.boolAsInt(v.text)
		case ir.Key:
			element, v.text = "int64", "int64("+v.text+")"
		}
		f.printf("%s[filled] = %s", f.input(Input{Role: Output, Index: i}, "[]"+element), v.text)
		if v.null != "" {
			f.printf("%s[filled] = %s", f.input(Input{Role: Nulls, Index: i}, "[]bool"), v.null)
		}
		f.outputs = append(f.outputs, ir.Type{Kind: v.Kind, Nullable: v.null != ""})
	}
	f.printf("filled++")
	f.block("if filled == "+f.input(Input{Role: Batch}, "int"), "", func() { f.printf("%s(filled)\nfilled = 0", f.flush()) })
}

func (f *function) emitCopies(row []typed, copies *ir.Expr) {
	if copies.Op == ir.One {
		f.emit(row)
		return
	}
	left := f.fresh("copies")
	f.loop(fmt.Sprintf("for %s := %s; %[1]s > 0; %[1]s--", left, f.expr(copies).text), "tables are bags", func() { f.emit(row) })
}

// loop writes a loop whose every turn counts as a step, so that any nest can be cancelled.
func (f *function) loop(opening, comment string, body func()) {
	f.block(opening, comment, func() {
		f.printf("steps++")
		f.block("if steps&1023 == 0", "", func() { f.printf("%s()", f.input(Input{Role: Poll}, "func()")) })
		body()
		if f.until != "" {
			f.block("if "+f.until, "", func() { f.printf("break") })
		}
	})
}

// failIf ends the query on a condition. The return tells the compiler that no value need survive the call.
func (f *function) failIf(condition string, reason int) {
	f.block("if "+condition, "", func() { f.printf("%s(%d)\nreturn", f.input(Input{Role: Fail}, "func(int)"), reason) })
}
