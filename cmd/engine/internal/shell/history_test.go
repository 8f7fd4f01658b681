package shell

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/peterh/liner"
)

func TestHistoryLeavesTheUsersFileOfThatName(t *testing.T) {
	dir, mine := t.TempDir(), strings.Repeat("1066\n", 3*liner.HistoryLimit)
	if err := os.WriteFile(filepath.Join(dir, "history"), []byte(mine), 0o600); err != nil {
		t.Fatal(err)
	}
	h := openHistory(dir, new(liner.State))
	h.addLine("SELECT 1;")
	h.endEntry()
	if got, _ := os.ReadFile(filepath.Join(dir, "history")); string(got) != mine {
		t.Error("the user's file changed")
	}
	if _, entries := findHistory(dir); entries != "SELECT 1;\n" {
		t.Errorf("the history is %q", entries)
	}
}
