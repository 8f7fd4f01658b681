package neon

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// TestEveryNEONRoutineIsReplaced holds, on any machine, the names in neon_arm64.go
// to the source of the Arrow packages that the module uses on arm64. The linker
// would take a misspelt name for a new variable.
func TestEveryNEONRoutineIsReplaced(t *testing.T) {
	// An internal package that no other reaches serves only tests, and is in nobody's program.
	roots := slices.DeleteFunc(strings.Fields(listForARM(t, "github.com/trefoil-engine/trefoil/...")),
		func(name string) bool { return strings.Contains(name, "/internal/") })
	out := listForARM(t, append([]string{"-deps", "-f", `{{.ImportPath}};{{.Dir}};{{join .SFiles " "}};{{join .GoFiles " "}}`}, roots...)...)
	ours := read(t, ".", "neon_arm64.go")
	choice := regexp.MustCompile(`(?m)^\s*(\w+)[\w.]* = \w+(NEON|_neon)$`)
	var seen []string
	for line := range strings.Lines(out) {
		fields := strings.Split(line, ";")
		name, dir, assembly, files := fields[0], fields[1], fields[2], strings.Fields(fields[3])
		if !strings.HasPrefix(name, "github.com/apache/arrow/") || !strings.Contains(assembly, "neon") {
			continue
		}
		choices := choice.FindAllStringSubmatch(read(t, dir, files...), -1)
		if len(choices) == 0 {
			t.Errorf("%s has NEON routines, and no variable that chooses them", name)
		}
		for _, c := range choices {
			seen = append(seen, c[1])
			if !strings.Contains(ours, " "+name+"."+c[1]+"\nvar ") {
				t.Errorf("%s.%s is left on NEON", name, c[1])
			}
		}
	}
	if !slices.Contains(seen, "memset") {
		t.Errorf("found only %q", seen)
	}
	if imports, err := exec.CommandContext(t.Context(), "go", "list", "-f", "{{.Imports}}", "../..").Output(); !strings.Contains(string(imports), "internal/neon") {
		t.Errorf("arrowio does not import this package; error %v", err)
	}
}

func listForARM(t *testing.T, args ...string) string {
	t.Helper()
	list := exec.CommandContext(t.Context(), "go", append([]string{"list", "-e"}, args...)...)
	list.Env = append(os.Environ(), "GOOS=darwin", "GOARCH=arm64", "CGO_ENABLED=0")
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func read(t *testing.T, dir string, names ...string) string {
	t.Helper()
	var all []byte
	for _, name := range names {
		text, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, text...)
	}
	return string(all)
}
