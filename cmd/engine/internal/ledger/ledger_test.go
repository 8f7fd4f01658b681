package ledger

import (
	"os"
	"path/filepath"
	"testing"
)

func TestOnlyAnEnteredFileMayBeReplaced(t *testing.T) {
	const l = Ledger(".written")
	path := filepath.Join(t.TempDir(), "a table.parquet")
	step := func(what string, err error, allowed bool) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		if err := l.Check(path, "ours"); (err == nil) != allowed {
			t.Errorf("%s: got %v", what, err)
		}
	}
	step("no file", nil, true)
	step("the user's file", os.WriteFile(path, []byte("one"), 0o600), false)
	step("an entered file", l.Enter(path), true)
	step("an edit of the same size", os.WriteFile(path, []byte("two"), 0o600), false)
	step("a line with no checksum", os.WriteFile(l.beside(path), []byte("a table.parquet 3\n"), 0o600), true)
	step("a removed file", os.Remove(path), true)
	step("the user's file in the ledger's place", os.WriteFile(l.beside(path), []byte("notes\n"), 0o600), false)
}
