// Package session turns the flags that several commands share into an open engine with its tables.
package session

import (
	"context"
	"fmt"
	"io"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/engine"
)

// Open opens an engine, registers the tables, runs --init and loads what --preload asks for.
// Without --data and --table, the tables are the demo data.
func (f *Flags) Open(ctx context.Context, stdin io.Reader, stderr io.Writer) (*engine.Engine, error) {
	return f.open(ctx, stdin, stderr, true)
}

// OpenFor is Open for a command that knows its queries. It runs their views too, and leaves out
// the demo data if they cannot need it.
func (f *Flags) OpenFor(ctx context.Context, stdin io.Reader, stderr io.Writer, set queries.Set) (*engine.Engine, error) {
	e, err := f.open(ctx, stdin, stderr, f.Init != "" || !f.HasData() && mayNeedDemo(set))
	if err != nil {
		return nil, err
	}
	// Views that --init has made cannot be made again.
	if !sameFile(f.Init, set.Views.Path) {
		if err := Exec(ctx, e, set.Views); err != nil {
			e.Close()
			return nil, err
		}
	}
	return e, nil
}

func (f *Flags) open(ctx context.Context, stdin io.Reader, stderr io.Writer, demo bool) (*engine.Engine, error) {
	status := NewStatus(stderr)
	opts := f.Options
	opts.Notify = status.Notify
	if status.terminal {
		opts.Progress = status.Begin
	}
	e, err := engine.Open(opts)
	if err != nil {
		return nil, Usagef("%w", err) // it only checks the options
	}
	if demo && !f.HasData() {
		err = f.registerDemo(ctx, e, status)
	} else {
		err = f.registerData(ctx, e, stdin)
	}
	if err == nil {
		err = f.initialise(ctx, e)
	}
	if err != nil {
		e.Close()
		return nil, err
	}
	return e, nil
}

func (f *Flags) initialise(ctx context.Context, e *engine.Engine) error {
	if f.Init != "" {
		var err error
		f.initScript, err = queries.ReadFile(f.Init)
		if err != nil {
			return fmt.Errorf("--init: %w", err)
		}
		if err := Exec(ctx, e, f.initScript); err != nil {
			return err
		}
	}
	if f.Preload {
		return e.Preload(ctx)
	}
	return nil
}

// Interruptible returns what read returns, or at once when ctx ends. A read from standard input
// cannot be cancelled, so it is then left behind for the exit that follows.
func Interruptible[T any](ctx context.Context, read func() (T, error)) (T, error) {
	var value, none T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
