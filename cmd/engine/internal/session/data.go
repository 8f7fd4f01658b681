package session

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine"
)

const stdinPath = "-"

type table struct{ name, path string }

// tableList is the value of --table.
type tableList []table

func (l *tableList) Type() string   { return "table" }
func (l *tableList) String() string { return "" }

func (l *tableList) Set(text string) error {
	name, path, _ := strings.Cut(text, "=")
	if name == "" || path == "" {
		return errors.New("want NAME=PATH")
	}
	*l = slices.DeleteFunc(*l, func(t table) bool { return strings.EqualFold(t.name, name) })
	if path == stdinPath && l.readsStdin() {
		return errors.New("only one table can come from standard input")
	}
	*l = append(*l, table{name, path})
	return nil
}

func (l tableList) readsStdin() bool {
	return slices.ContainsFunc(l, func(t table) bool { return t.path == stdinPath })
}

// ReadsStdin reports whether a table takes standard input.
func (f *Flags) ReadsStdin() bool {
	return f.tables.readsStdin()
}

// HasData reports whether --data or --table takes the place of the demo data.
func (f *Flags) HasData() bool {
	return f.Data != "" || len(f.tables) > 0
}

func (f *Flags) registerData(ctx context.Context, e *engine.Engine, stdin io.Reader) error {
	if f.Data != "" {
		if err := f.registerFolder(e); err != nil {
			return fmt.Errorf("--data: %w", err)
		}
	}
	for _, t := range f.tables {
		var err error
		if t.path == stdinPath {
			_, err = Interruptible(ctx, func() (struct{}, error) { return struct{}{}, registerStream(e, t.name, stdin) })
		} else {
			err = e.RegisterFile(t.name, t.path, arrowio.Options{CSV: f.CSV.Options})
		}
		if err != nil {
			return fmt.Errorf("--table %s: %w", t.name, err)
		}
	}
	return nil
}

func (f *Flags) registerFolder(e *engine.Engine) error {
	if !f.CSV.given {
		return e.RegisterDir(f.Data)
	}
	paths, err := arrowio.List(f.Data)
	if err != nil {
		return err
	}
	for name, path := range paths {
		if err := e.RegisterFile(name, path, arrowio.Options{CSV: f.CSV.Options}); err != nil {
			return err
		}
	}
	return nil
}

func registerStream(e *engine.Engine, name string, stdin io.Reader) error {
	if IsTerminal(stdin) {
		return errors.New("standard input is a terminal; pipe an Arrow stream into it")
	}
	stream, err := arrowio.ReadStream(stdin)
	if err != nil {
		return fmt.Errorf("standard input: %w", err)
	}
	defer stream.Release()
	return e.RegisterReader(name, stream)
}
