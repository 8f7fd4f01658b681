package scalar

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// function is an entry of the table of functions and operators.
type function struct {
	names string // commas separate synonyms, and spaces functions that share the entry
	help  string // its row in docs/functions.md
	bind  binder
}

// A binder returns a call of the named function, or nil if the arguments do not suit it.
type binder func(name string, args []*logical.Expr) *logical.Expr

// binding is a binder with the name that it is called by.
type binding struct {
	name string
	bind binder
}

var functionsByName = func() map[string]binding {
	byName := map[string]binding{}
	for _, section := range sections {
		for _, f := range section.functions {
			for _, group := range strings.Fields(f.names) {
				synonyms := strings.Split(group, ",")
				for _, name := range synonyms {
					byName[name] = binding{synonyms[0], f.bind}
				}
			}
		}
	}
	return byName
}()

// volatile lists functions whose value changes from one run to the next, which a cached query would not show.
var volatile = strings.Fields(`now today current_date current_time current_timestamp localtime localtimestamp
	get_current_time get_current_timestamp transaction_timestamp statement_timestamp clock_timestamp current_localtime
	current_localtimestamp random setseed uuid uuidv4 uuidv7 gen_random_uuid nextval currval`)

// Call returns a call of a function or an operator.
func Call(name string, args ...*logical.Expr) (*logical.Expr, error) {
	name = strings.ToLower(name)
	f := functionsByName[name]
	switch {
	case slices.Contains(volatile, name):
		return nil, fmt.Errorf("%s is not supported, since its value changes from run to run: pass the value as a parameter", name)
	case f.bind == nil:
		return nil, fmt.Errorf("unknown function %s", name)
	}
	return guard(func() *logical.Expr {
		if e := f.bind(f.name, args); e != nil {
			return e
		}
		return mismatch(name, args...)
	})
}

func mismatch(name string, args ...*logical.Expr) *logical.Expr {
	given := make([]types.Type, len(args))
	for i, arg := range args {
		given[i] = arg.Type
	}
	return failf("%s does not take arguments of type (%s)", name, listTypes(given))
}

// Names returns, in order, the names of all functions and aggregates, also those that Call refuses
// by name. It leaves out the operators.
func Names() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(functionsByName)), maps.Keys(aggregatesByName))
	names = append(names, volatile...)
	slices.Sort(names)
	return slices.DeleteFunc(names, func(name string) bool { return !unicode.IsLetter(rune(name[0])) })
}

// IsOperator reports whether Call knows an operator by a symbol.
func IsOperator(symbol string) bool {
	return functionsByName[symbol].bind != nil && !unicode.IsLetter(rune(symbol[0]))
}

func listTypes(ts []types.Type) string {
	names := make([]string, len(ts))
	for i, t := range ts {
		names[i] = t.String()
	}
	return strings.Join(names, ", ")
}

// typed names a func that depends on SQL types which its Go signature does not show.
func typed(name string, ts ...types.Type) string { return name + "[" + listTypes(ts) + "]" }

// form is one signature of a function, with its implementation. As a binder, it converts the
// arguments to the parameters' types.
type form struct {
	impl     any
	result   types.Type
	params   []types.Type
	fallible bool
}

// pure returns a form that never fails.
func pure(impl any, result types.Type, params ...types.Type) form {
	return form{impl, result, params, false}
}

func fallible(impl any, result types.Type, params ...types.Type) form {
	return form{impl, result, params, true}
}

// overloads binds the first form that the arguments convert to.
func overloads(forms ...form) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		for _, f := range forms {
			if !slices.EqualFunc(args, f.params, converts) {
				continue
			}
			if len(forms) > 1 {
				name = typed(name, f.params...)
			}
			converted := make([]*logical.Expr, len(args))
			for i, arg := range args {
				converted[i] = cast(arg, f.params[i])
			}
			return apply(logical.Func{Name: name, Impl: f.impl, Fallible: f.fallible}, f.result, converted...)
		}
		return nil
	}
}

// plain binds a function with one form, which never fails.
func plain(impl any, result types.Type, params ...types.Type) binder {
	return overloads(pure(impl, result, params...))
}

// either binds with the first binder that the arguments suit.
func either(binders ...binder) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		for _, bind := range binders {
			if e := bind(name, args); e != nil {
				return e
			}
		}
		return nil
	}
}

// commuted binds two arguments in either order.
func commuted(bind binder) binder {
	return either(bind, func(name string, args []*logical.Expr) *logical.Expr {
		if len(args) != 2 {
			return nil
		}
		return bind(name, []*logical.Expr{args[1], args[0]})
	})
}

// keepingZone makes a TIMESTAMP result a TIMESTAMPTZ if an argument is one. In UTC the values are the same.
func keepingZone(bind binder) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		e := bind(name, args)
		if e != nil && e.Type == timestamp && slices.ContainsFunc(args, func(arg *logical.Expr) bool { return arg.Type == timestampTZ }) {
			return cast(e, timestampTZ)
		}
		return e
	}
}

// many is the most arguments of a function that takes any number.
const many = math.MaxInt

// taking binds a function that is built from others, given the least and most arguments it takes.
func taking(least, most int, build func(...*logical.Expr) *logical.Expr) binder {
	return func(_ string, args []*logical.Expr) *logical.Expr {
		if len(args) < least || len(args) > most {
			return nil
		}
		return build(args...)
	}
}

// byField binds a function whose first argument names a part of a date, and which takes n more.
func byField(n int, build binder) binder {
	return func(name string, args []*logical.Expr) *logical.Expr {
		if len(args) != n+1 || !converts(args[0], varchar) {
			return nil
		}
		if !isValue(args[0]) {
			failf("the first argument of %s must be a constant such as 'year'", name)
		}
		return build(args[0].Value.String, args[1:])
	}
}
