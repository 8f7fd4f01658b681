package session

import (
	"errors"
	"fmt"
	"io"
	"os"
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

func (f *Flags) hasData() bool {
	return f.Data != "" || len(f.tables) > 0
}

func (f *Flags) registerData(e *engine.Engine, stdin io.Reader) error {
	if f.Data != "" {
		if err := f.registerFolder(e); err != nil {
			return fmt.Errorf("--data: %w", err)
		}
	}
	for _, t := range f.tables {
		var err error
		if t.path == stdinPath {
			err = registerStream(e, t.name, stdin)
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

// Inputs returns the files, globs and folders that the flags give the engine to read.
func (f *Flags) Inputs() []string {
	inputs := []string{f.Init}
	if f.Data != "" {
		paths, _ := arrowio.List(f.Data) // Open reports a folder that cannot be listed
		for _, path := range paths {
			inputs = append(inputs, path)
		}
	}
	for _, t := range f.tables {
		if t.path != stdinPath {
			inputs = append(inputs, t.path)
		}
	}
	return inputs
}

// SameFile reports whether both paths exist and are one file.
func SameFile(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}
