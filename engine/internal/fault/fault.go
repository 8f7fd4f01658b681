// Package fault carries an error out of code that has no error results.
//
// Kernels and generated loops are called billions of times and fail almost never, so they do not
// return errors. [Fail] unwinds to the nearest [Catch], which every goroutine of a query has at its
// base. Code in between may assume that nothing follows a failure but its deferred calls.
package fault

import (
	"context"
	"fmt"
	"runtime/debug"
)

// failure carries an error up through kernels and generated code, which have no error results.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

// Fail ends the running query with err. The nearest Catch receives it.
func Fail(err error) { panic(failure{err}) }

// Failf is Fail with a formatted error.
func Failf(format string, args ...any) { Fail(fmt.Errorf(format, args...)) }

// Try ends the running query with err, unless that is nil.
func Try(err error) {
	if err != nil {
		Fail(err)
	}
}

// Must is Try for a function that also returns a value.
func Must[T any](v T, err error) T {
	Try(err)
	return v
}

// Check ends the running query if ctx has ended, with the cause.
func Check(ctx context.Context) {
	if ctx.Err() != nil {
		Fail(context.Cause(ctx))
	}
}

// InternalError is a panic that no input should be able to cause.
type InternalError struct {
	Cause string
	Stack []byte
}

func (e *InternalError) Error() string { return "internal error: " + e.Cause }

// Catch runs f and returns the error that it failed with. Any other panic becomes an
// *InternalError, so that a fault ends one query and not the host.
func Catch(f func()) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.error
		default:
			err = &InternalError{fmt.Sprint(r), debug.Stack()}
		}
	}()
	f()
	return nil
}
