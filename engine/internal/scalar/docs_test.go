package scalar

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

var update = flag.Bool("update", false, "rewrite the tables in docs/functions.md")

// TestDocs holds the manual's tables, which run from their first heading to its end, to the real ones.
func TestDocs(t *testing.T) {
	const path = "../../../docs/functions.md"
	var tables strings.Builder
	heading := func(title string) { fmt.Fprintf(&tables, "\n## %s\n\n| Name | Meaning |\n|---|---|\n", title) }
	row := func(names, help string) {
		names = strings.NewReplacer(",", "`, `", " ", "`, `", "|", `\|`).Replace(names)
		fmt.Fprintf(&tables, "| `%s` | %s |\n", names, help)
	}
	for _, section := range sections {
		heading(section.title)
		for _, f := range section.functions {
			row(f.names, f.help)
		}
	}
	heading("Aggregates")
	for _, a := range aggregates {
		row(a.names, a.help)
	}
	got := string(fault.Must(os.ReadFile(path)))
	prose, _, _ := strings.Cut(got, "\n## "+sections[0].title+"\n")
	if want := prose + tables.String(); *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if got != want {
		t.Error("docs/functions.md is out of date: run go test ./engine/internal/scalar -run TestDocs -update")
	}
}
