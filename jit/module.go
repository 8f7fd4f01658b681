package jit

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/version"
	"os"
	"path/filepath"
	"strings"
)

const entryPoint = "Run"

var errEntryPoint = errors.New("function " + entryPoint + " has the wrong type")

// plan is a unit on its way into a plugin.
type plan struct {
	id, source string
	size       int // of the source as it was generated
}

func newPlan(id, source string) plan { return plan{id, source, len(source)} }

func (p plan) fileName() string { return "plan" + p.id + ".go" }

// symbol is what a plan's function is called in a plugin, beside other plans'.
func symbol(name, id string) string { return name + "_" + id }

// parse holds source to the form of a unit, and returns it with the names of
// its functions. With no imports and no init, loading a unit runs none of it.
func parse(fileName, source string) (*ast.File, map[string]bool, error) {
	file, err := parser.ParseFile(token.NewFileSet(), fileName, source, parser.SkipObjectResolution)
	if err != nil {
		return nil, nil, err
	}
	names := map[string]bool{}
	for _, decl := range file.Decls {
		f, ok := decl.(*ast.FuncDecl)
		if !ok || f.Name.Name == "init" {
			return nil, nil, errors.New("a unit may declare only functions, and no init")
		}
		names[f.Name.Name] = true
	}
	if file.Name.Name != "main" || !names[entryPoint] {
		return nil, nil, errors.New("a unit must be package main and declare " + entryPoint)
	}
	return file, names, nil
}

// qualified returns the source with its functions renamed to their symbols, so
// that many plans compile as one package. Locals that shadow a function are
// renamed with it, which keeps their meaning.
func (p plan) qualified() (string, error) {
	file, names, err := parse(p.fileName(), p.source)
	if err != nil {
		return "", err
	}
	var out strings.Builder
	copied := 0
	ast.Inspect(file, func(n ast.Node) bool {
		if id, ok := n.(*ast.Ident); ok && id != file.Name && names[id.Name] {
			start := int(id.Pos() - file.FileStart)
			out.WriteString(p.source[copied:start] + symbol(id.Name, p.id))
			copied = start + len(id.Name)
		}
		return true
	})
	fmt.Fprintf(&out, "%s\nvar _ func(int, []any, int, int) = %s\n", p.source[copied:], symbol(entryPoint, p.id))
	return out.String(), nil
}

// writeModule lays out a throw-away module of qualified plans in a new folder.
// The runtime knows a plugin by its module path, so that holds the whole name.
func writeModule(folder, name string, plans []plan) error {
	if err := os.Mkdir(folder, 0o700); err != nil {
		return err
	}
	language := "1.22" // for a development toolchain: the first with today's loop variables
	if lang := version.Lang(host().version); lang != "" {
		language = strings.TrimPrefix(lang, "go")
	}
	err := os.WriteFile(filepath.Join(folder, "go.mod"), fmt.Appendf(nil, "module trefoil/p%s\n\ngo %s\n", name, language), 0o600)
	for _, p := range plans {
		if err == nil {
			err = os.WriteFile(filepath.Join(folder, p.fileName()), []byte(p.source), 0o600)
		}
	}
	return err
}

// complaint returns the first error that the compiler's output has for p, or "".
func (p plan) complaint(output string) string {
	for line := range strings.Lines(output) {
		if _, rest, ok := strings.Cut(line, p.fileName()+":"); ok && rest != "" && '0' <= rest[0] && rest[0] <= '9' {
			return strings.TrimSpace(rest)
		}
	}
	return ""
}
