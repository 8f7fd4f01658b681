package batch

import "reflect"

// invocation is a host function's work on one batch.
type invocation struct {
	args []*vector
	out  *vector
	rows []int32
	row  int32 // the one in hand, which is the one that has failed if the function does
}

// function is a host function in a loop over some rows.
type function func(*invocation)

// An adapter returns a function for a Go func of its signature, and otherwise nil.
type adapter func(impl any) function

// adapters has every signature of one argument, and the others that SQL's functions have.
var adapters = []adapter{
	nullary[int64], nullary[float64], nullary[wide], nullary[string],
	unaryOf[int64], unaryOf[string], unaryOf[float64], unaryOf[wide], unaryOf[bool],
	dyadicOf[int64, int64], dyadicOf[string, string], dyadicOf[float64, float64], dyadicOf[wide, wide],
	dyadic[float64, int64, float64], dyadic[string, int64, string], dyadic[int64, string, string], dyadic[int64, wide, int64],
	dyadic[wide, int64, wide], dyadic[wide, int64, int64], dyadic[wide, int64, float64], dyadic[wide, float64, wide],
	ternary[int64, int64, int64, int64], ternary[int64, int64, float64, int64], ternary[int64, wide, int64, int64],
	ternary[string, int64, int64, string], ternary[string, int64, string, string], ternary[string, string, int64, string],
	ternary[string, string, string, string], ternary[string, string, string, bool],
	quaternary[string, string, int64, int64, string],
}

// adapt returns the loop for a func.
func adapt(impl any) function {
	if f := firstOf(impl, adapters...); f != nil {
		return f
	}
	return reflected(impl)
}

func firstOf(impl any, adapters ...adapter) function {
	for _, try := range adapters {
		if f := try(impl); f != nil {
			return f
		}
	}
	return nil
}

func unaryOf[A element](impl any) function {
	return firstOf(impl, unary[A, bool], unary[A, int64], unary[A, wide], unary[A, float64], unary[A, string])
}

func dyadicOf[A, B element](impl any) function {
	return firstOf(impl, dyadic[A, B, bool], dyadic[A, B, int64], dyadic[A, B, wide], dyadic[A, B, float64], dyadic[A, B, string])
}

func nullary[R element](impl any) function {
	f, ok := impl.(func() R)
	if !ok {
		return nil
	}
	return func(c *invocation) {
		out := *slice[R](c.out)
		for _, c.row = range c.rows {
			out[c.row] = f()
		}
	}
}

func unary[A, R element](impl any) function {
	switch f := impl.(type) {
	case func(A) R:
		return func(c *invocation) {
			out, a := *slice[R](c.out), *slice[A](c.args[0])
			for _, i := range c.rows {
				c.row = i
				out[i] = f(a[i])
			}
		}
	case func(A) (R, bool):
		return func(c *invocation) {
			out, nulls, a := *slice[R](c.out), c.out.nulls, *slice[A](c.args[0])
			for _, i := range c.rows {
				c.row = i
				result, ok := f(a[i])
				out[i], nulls[i] = result, !ok
			}
		}
	}
	return nil
}

func dyadic[A, B, R element](impl any) function {
	switch f := impl.(type) {
	case func(A, B) R:
		return func(c *invocation) {
			out, a, b := *slice[R](c.out), *slice[A](c.args[0]), *slice[B](c.args[1])
			for _, i := range c.rows {
				c.row = i
				out[i] = f(a[i], b[i])
			}
		}
	case func(A, B) (R, bool):
		return func(c *invocation) {
			out, nulls, a, b := *slice[R](c.out), c.out.nulls, *slice[A](c.args[0]), *slice[B](c.args[1])
			for _, i := range c.rows {
				c.row = i
				result, ok := f(a[i], b[i])
				out[i], nulls[i] = result, !ok
			}
		}
	}
	return nil
}

func ternary[A, B, C, R element](impl any) function {
	f, ok := impl.(func(A, B, C) R)
	if !ok {
		return nil
	}
	return func(c *invocation) {
		out, x, y, z := *slice[R](c.out), *slice[A](c.args[0]), *slice[B](c.args[1]), *slice[C](c.args[2])
		for _, i := range c.rows {
			c.row = i
			out[i] = f(x[i], y[i], z[i])
		}
	}
}

func quaternary[A, B, C, D, R element](impl any) function {
	f, ok := impl.(func(A, B, C, D) R)
	if !ok {
		return nil
	}
	return func(c *invocation) {
		out, w, x, y, z := *slice[R](c.out), *slice[A](c.args[0]), *slice[B](c.args[1]), *slice[C](c.args[2]), *slice[D](c.args[3])
		for _, i := range c.rows {
			c.row = i
			out[i] = f(w[i], x[i], y[i], z[i])
		}
	}
}

// reflected serves a signature that has no adapter, at some hundreds of nanoseconds a row, so that a
// new function is right before anyone has made it fast.
func reflected(impl any) function {
	f := reflect.ValueOf(impl)
	values := func(v *vector) reflect.Value {
		return reflect.ValueOf([...]any{v.bools, v.ints, v.wides, v.floats, v.strings}[v.kind])
	}
	return func(c *invocation) {
		out, args, in := values(c.out), make([]reflect.Value, len(c.args)), make([]reflect.Value, len(c.args))
		for k, arg := range c.args {
			args[k] = values(arg)
		}
		for _, c.row = range c.rows {
			for k, arg := range args {
				in[k] = arg.Index(int(c.row))
			}
			results := f.Call(in)
			out.Index(int(c.row)).Set(results[0])
			if len(results) > 1 {
				c.out.nulls[c.row] = !results[1].Bool()
			}
		}
	}
}
