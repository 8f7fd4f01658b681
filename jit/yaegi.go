package jit

import (
	"fmt"
	"io"

	"github.com/traefik/yaegi/interp"
)

// evaluate returns the Run of source on an interpreter of its own, which is
// collected with the function. Each call of it has its own frames, so that
// goroutines can share it.
func evaluate(source string) (run Func, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%v", r)
		}
		if err != nil {
			err = fmt.Errorf("yaegi cannot run the generated code: %w", err)
		}
	}()
	if _, _, err := parse("unit.go", source); err != nil {
		return nil, err
	}
	// Yaegi prints a line for each frame that a panic passes.
	in := interp.New(interp.Options{Stdout: io.Discard, Stderr: io.Discard})
	if _, err := in.Eval(source); err != nil {
		return nil, err
	}
	value, err := in.Eval("main." + entryPoint)
	if err != nil {
		return nil, err
	}
	run, ok := value.Interface().(Func)
	if !ok {
		return nil, errEntryPoint
	}
	return run, nil
}
