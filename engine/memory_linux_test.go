package engine

import (
	"os"
	"path/filepath"
	"testing"
)

func TestGroupLimit(t *testing.T) {
	root := t.TempDir()
	for path, limit := range map[string]string{"a/memory.max": "500\n", "a/b/memory.max": "max\n", "memory/c/memory.limit_in_bytes": "300\n"} {
		path = filepath.Join(root, path)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(limit), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for groups, want := range map[string]int64{"0::/a/b\n": 500, "3:cpu:/a\n2:memory:/c\n": 300, "0::/elsewhere\n": 1000, "": 1000} {
		if got := groupLimit(root, groups, 1000); got != want {
			t.Errorf("%q: got %d, want %d", groups, got, want)
		}
	}
}
