package main

import (
	"go/format"
	"regexp"
	"strings"
	"testing"
)

func explainClover(t *testing.T, args ...string) string {
	t.Helper()
	return invoke(t, "", append([]string{"explain", "--query", "clover", "--backend", "yaegi"}, args...)...).ok(t).stdout
}

func TestExplainStages(t *testing.T) {
	all := explainClover(t)
	mustContain(t, all, "== Binary join tree ==\n", "== Free Join plan ==\n", "== IR ==\n", "== Go source ==\n")
	for _, stage := range stages {
		mustContain(t, all, explainClover(t, "--show", stage))
	}
	source := explainClover(t, "--show", "go")
	if formatted, err := format.Source([]byte(source)); err != nil || string(formatted) != source {
		t.Errorf("--show go is not gofmt-clean Go: %v", err)
	}
	if explainClover(t, "--show", "ir", "--after", "lower") == explainClover(t, "--show", "ir") {
		t.Error("--after lower shows the final IR")
	}
	if len(explainClover(t, "--show", "plan", "--analyze")) <= len(explainClover(t, "--show", "plan")) {
		t.Error("--analyze adds nothing to the plan")
	}
}

func TestHostileTextStaysOutOfGoAndInsideDOTStrings(t *testing.T) {
	inFolderWith(t, map[string]string{"pets.csv": pets})
	table := strings.ReplaceAll(hostile, "=", "")
	name := `"` + strings.ReplaceAll(table, `"`, `""`) + `"`
	args := []string{"explain", "--backend", "yaegi", "--table", table + "=pets.csv", "--param", hostile, "--sql",
		"SELECT count(*) FROM " + name + ", " + name + " b WHERE " + name + ".owner = b.owner AND b.pet || " + name + ".pet <> $1"}

	dot := invoke(t, "", append(args, "--dot")...).ok(t).stdout
	mustContain(t, dot, "digraph", "evil")
	if bare := regexp.MustCompile(`(?s)"(\\.|[^"\\])*"`).ReplaceAllString(dot, ""); strings.Contains(bare, "evil") || strings.Contains(bare, `"`) {
		t.Errorf("a name has left its string:\n%s", dot)
	}
	if source := invoke(t, "", append(args, "--show", "go")...).ok(t).stdout; strings.Contains(source, "evil") {
		t.Errorf("a name or a value is in the Go source:\n%s", source)
	}
}
