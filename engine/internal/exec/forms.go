package exec

import (
	"sync"

	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/ir"
	"github.com/trefoil-engine/trefoil/jit"
)

// form is one of the two ways in which a program is written in Go.
type form int

const (
	fused   form = iota // a loop nest, which is compiled into a plugin
	batched             // loops over batches, which yaegi interprets
)

// forms is a program in both forms. Each is generated when it is first needed, since a first run
// seldom needs the fused one, and a warm one seldom the other.
type forms struct {
	fused   func() *codegen.Code
	unit    func() jit.Unit // of the fused form
	batched func() *codegen.BatchCode
	trials  []trial // by pipeline
}

func newForms(p *ir.Program) *forms {
	f := &forms{trials: make([]trial, len(p.Pipelines))}
	f.fused = sync.OnceValue(func() *codegen.Code { return codegen.Generate(p) })
	f.unit = sync.OnceValue(func() jit.Unit { return jit.Unit{Key: f.fused().Digest(), Source: f.fused().Source} })
	f.batched = sync.OnceValue(func() *codegen.BatchCode { return codegen.GenerateBatches(p) })
	return f
}

// source returns the Go that a backend is chosen for: batches for yaegi, and otherwise the fused form.
func (f *forms) source(backend jit.Backend) string {
	if backend == jit.Yaegi {
		return f.batched().Source
	}
	return f.fused().Source()
}

// loaded is a program's code, for one run.
type loaded struct {
	plugin      *jit.Code // its Func is nil until there is one
	interpreted func() (jit.Func, error)
}

// loadCode finds or orders a program's plugin and, if that is not at hand, starts yaegi.
func (r *Run) loadCode(p *program) *loaded {
	if progress := r.View.Progress; progress != nil && r.Backend == jit.Plugin {
		defer progress("building a plugin")()
	}
	ctx := r.View.Scope.Context()
	code := &loaded{plugin: fault.Must(r.Compiler.LoadPlugin(ctx, p.hash, p.forms.unit, r.Backend))}
	code.interpreted = sync.OnceValues(func() (jit.Func, error) {
		source := p.forms.batched().Source
		code, err := r.Compiler.Load(ctx, jit.Unit{Key: source, Source: func() string { return source }}, jit.Yaegi)
		if err != nil {
			return nil, err
		}
		run, _ := code.Func()
		return run, nil
	})
	if !code.native() {
		fault.Must(code.interpreted())
	}
	return code
}

func (l *loaded) native() bool {
	_, native := l.plugin.Func()
	return native
}

// formFor returns the form in which to run a pipeline's next morsel.
func (x *execution) formFor(index int) form {
	switch {
	case !x.loaded.native():
		return batched
	case x.run.Backend == jit.Plugin:
		return fused
	}
	return x.forms.trials[index].next()
}
