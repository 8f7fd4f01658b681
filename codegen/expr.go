package codegen

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/ir"
)

// expr writes the statements that e needs, and returns its value.
func (f *function) expr(e *ir.Expr) value {
	switch e.Op {
	case ir.Ref:
		if force := f.thunks[e.Var]; force != "" {
			f.printf("%s()", force)
		}
		return f.values[e.Var]
	case ir.With:
		f.values[e.Var] = f.named(f.expr(e.Args[0]))
		return f.expr(e.Args[1])
	case ir.Lazy:
		f.thunk(e.Var, e.Args[0])
		return f.expr(e.Args[1])
	case ir.Const:
		return value{text: f.input(Input{Role: Parameter, Param: e.Param}, goTypes[e.Type.Kind])}
	case ir.Null:
		return value{f.define("v", zeros[e.Type.Kind]), f.define("null", "true")}
	case ir.Zero:
		return value{text: "int64(0)"}
	case ir.One:
		return value{text: "int64(1)"}
	case ir.Load:
		return f.load(e.Column, e.Args[0])
	case ir.Decode:
		return value{text: "int64(" + f.expr(e.Args[0]).text + ")"}
	case ir.Joinable:
		size := f.input(Input{Role: DomainSize, Column: e.Column}, "int")
		return value{text: fmt.Sprintf("(uint(%s) < uint(%s))", f.expr(e.Args[0]).text, size)}
	case ir.Size:
		if e.Relation != nil {
			return value{text: "int64(" + f.input(Input{Role: RowCount, Relation: e.Relation}, "int") + ")"}
		}
		return value{text: f.leafSize(e.Args[0].Var)}
	case ir.SumOf, ir.MinOf, ir.MaxOf:
		return f.partTotal(e)
	case ir.And, ir.Or:
		return f.logic(e)
	case ir.Case:
		return f.choice(e)
	case ir.IsNull:
		v := f.named(f.expr(e.Args[0]))
		f.mayBeUnread(v.text)
		if v.null == "" {
			return value{text: f.define("v", "false")}
		}
		return value{text: v.null}
	}
	args := make([]value, len(e.Args))
	for i, arg := range e.Args {
		args[i] = f.named(f.expr(arg))
	}
	return f.apply(e, args)
}

// thunk declares v, and a closure that gives it the value of e when first called. Each read of v
// calls it, so e is written once however many branches need it. The closure does not outlive the
// row, which is the one use of closures that yaegi gets right.
func (f *function) thunk(v *ir.Var, e *ir.Expr) {
	result := f.declare(e.Type)
	pending, force := f.define("pending", "true"), f.fresh("force")
	f.block(force+" := func()", "", func() {
		f.block("if "+pending, "", func() {
			f.printf("%s = false", pending)
			f.assign(result, f.expr(e))
		})
	})
	f.mayBeUnread(force)
	f.values[v], f.thunks[v] = result, force
}

// apply writes an operation that needs all its arguments.
func (f *function) apply(e *ir.Expr, args []value) value {
	if e.Op == ir.Call {
		return f.call(e, args)
	}
	kind, null := e.Args[0].Type.Kind, anyNull(args...)
	switch e.Op {
	case ir.Not:
		return value{"!" + args[0].text, null}
	case ir.Same:
		equal := isTrue(value{compare(ir.Eq, kind, args[0].text, args[1].text), null})
		if args[0].null != "" && args[1].null != "" {
			equal += fmt.Sprintf(" || %s && %s", args[0].null, args[1].null)
		}
		return value{text: "(" + equal + ")"}
	case ir.Add, ir.Sub, ir.Mul:
		return f.arithmetic(e, args[0], args[1])
	case ir.Scale:
		return f.scale(kind, args[0], args[1].text)
	}
	return value{compare(e.Op, kind, args[0].text, args[1].text), null}
}

func anyNull(values ...value) string {
	var nulls []string
	for _, v := range values {
		if v.null != "" && !slices.Contains(nulls, v.null) {
			nulls = append(nulls, v.null)
		}
	}
	if len(nulls) > 1 {
		return "(" + strings.Join(nulls, " || ") + ")"
	}
	return strings.Join(nulls, "")
}

// isTrue returns the condition that a boolean is neither NULL nor false.
func isTrue(v value) string {
	if v.null == "" {
		return v.text
	}
	return "!" + v.null + " && " + v.text
}

func (f *function) unlessNull(v value, body func()) {
	if v.null == "" {
		body()
	} else {
		f.block("if !"+v.null, "", body)
	}
}

func (f *function) boolAsInt(condition string) string {
	n := f.define("v", "int64(0)")
	f.block("if "+condition, "", func() { f.printf("%s = 1", n) })
	return n
}

// load reads a column at a row, which is negative if it is an outer join's row of NULLs.
func (f *function) load(c *ir.Column, at *ir.Expr) value {
	row := f.expr(at).text
	if !at.Type.Nullable {
		return f.loadRow(c, row)
	}
	padding := zeros[c.Type.Kind]
	if c.NullJoins {
		padding = "int32(0)"
	}
	result := value{text: f.define("v", padding)}
	if c.Type.Kind != ir.Key {
		result.null = f.define("null", "true")
	}
	f.block("if "+row+" >= 0", "", func() { f.assign(result, f.loadRow(c, row)) })
	return result
}

func (f *function) assign(to, from value) {
	f.printf("%s = %s", to.text, from.text)
	switch {
	case from.null != "":
		f.printf("%s = %s", to.null, from.null)
	case to.null != "":
		f.printf("%s = false", to.null)
	}
}

func (f *function) loadRow(c *ir.Column, row string) value {
	part := func(role Role, goType string) string { return f.input(Input{Role: role, Column: c}, goType) }
	var v value
	if c.Type.Nullable {
		v.null = f.define("null", fmt.Sprintf("len(%s) > 0 && %[1]s[%s>>3]>>uint(%[2]s&7)&1 == 0", part(Validity, "[]byte"), row))
	}
	switch kind := c.Type.Kind; {
	case kind == ir.String:
		entry, codes, starts := f.define("entry", row), part(Codes, "[]int32"), part(Starts, "[]int64")
		f.block("if len("+codes+") > 0", "", func() { f.printf("%s = %s[%s]", entry, codes, row) })
		v.text = fmt.Sprintf("%s[%s[%s]:%[2]s[%[3]s+1]]", part(Text, "string"), starts, entry)
	case kind == ir.Bool:
		v.text = fmt.Sprintf("(%s[%s] != 0)", part(Values, "[]int32"), row)
	case c.Narrow:
		v.text = fmt.Sprintf("int64(%s[%s])", part(Values, "[]int32"), row)
	default:
		v.text = fmt.Sprintf("%s[%s]", part(Values, "[]"+goTypes[kind]), row)
	}
	return v
}

// logic writes AND or OR. An argument is evaluated only while the result is open.
func (f *function) logic(e *ir.Expr) value {
	decisive, not := "false", "!" // for AND
	result := value{text: f.define("v", fmt.Sprint(e.Op == ir.And))}
	open := result.text
	if e.Op == ir.Or {
		decisive, not, open = "true", "", "!"+open
	}
	if e.Type.Nullable {
		result.null = f.define("null", "false")
	}
	for i, arg := range e.Args {
		consider := func() {
			v := f.expr(arg)
			opening := "if "
			if v.null != "" {
				opening = fmt.Sprintf("if %s {\n%s = true\n} else if ", v.null, result.null)
			}
			f.block(opening+not+v.text, "", func() { f.assign(result, value{text: decisive}) })
		}
		if i == 0 {
			consider()
		} else {
			f.block("if "+open, "", consider)
		}
	}
	return result
}

// declare returns variables for a value that is assigned later.
func (f *function) declare(t ir.Type) value {
	result := value{text: f.define("v", zeros[t.Kind])}
	if t.Nullable {
		result.null = f.define("null", "true")
	}
	return result
}

// choice writes CASE, flat, however many arms it has. An ELSE that binds a value for another CASE, as
// COALESCE has for each argument, only adds arms.
func (f *function) choice(e *ir.Expr) value {
	result, open := f.declare(e.Type), f.define("open", "true")
	arms := e.Args
	for len(arms) > 1 || arms[0].Op == ir.With && arms[0].Args[1].Op == ir.Case {
		if len(arms) == 1 {
			shared := f.declare(arms[0].Var.Type)
			f.block("if "+open, "", func() { f.assign(shared, f.expr(arms[0].Args[0])) })
			f.values[arms[0].Var], arms = shared, arms[0].Args[1].Args
			continue
		}
		f.block("if "+open, "", func() {
			f.block("if "+isTrue(f.expr(arms[0])), "", func() {
				f.assign(result, f.expr(arms[1]))
				f.printf("%s = false", open)
			})
		})
		arms = arms[2:]
	}
	f.block("if "+open, "", func() { f.assign(result, f.expr(arms[0])) })
	return result
}

// call writes a call of a host function, unless an argument is NULL.
func (f *function) call(e *ir.Expr, args []value) value {
	var parameters, arguments []string
	for i, arg := range args {
		parameters, arguments = append(parameters, goTypes[e.Args[i].Type.Kind]), append(arguments, arg.text)
	}
	results := goTypes[e.Type.Kind]
	if e.Param.Partial {
		results = "(" + results + ", bool)"
	}
	callee := f.input(Input{Role: Parameter, Param: e.Param}, "func("+strings.Join(parameters, ", ")+") "+results)
	call := callee + "(" + strings.Join(arguments, ", ") + ")"
	if !e.Type.Nullable {
		return value{text: f.define("v", call)}
	}
	result := value{f.define("v", zeros[e.Type.Kind]), f.define("null", "true")}
	f.unlessNull(value{null: anyNull(args...)}, func() {
		got := value{text: call}
		if e.Param.Partial {
			got = value{f.fresh("v"), "!" + f.fresh("ok")}
			f.printf("%s, %s := %s", got.text, got.null[1:], call)
		}
		f.assign(result, got)
	})
	return result
}
