//go:build linux || darwin

package arrowio

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestStampSeesARewriteThatKeepsSizeAndModificationTime(t *testing.T) {
	path := put(t, filepath.Join(t.TempDir(), "t.csv"), "a\n1\n")
	before, err := stampOf(path)
	if err != nil {
		t.Fatal(err)
	}
	// The file system's clock may tick only every few milliseconds.
	for range 1000 {
		if err := errors.Join(os.WriteFile(path, []byte("a\n2\n"), 0o600), os.Chtimes(path, time.Time{}, time.Unix(0, before.modified))); err != nil {
			t.Fatal(err)
		}
		if verify([]stamp{before}) != nil {
			return
		}
		time.Sleep(2 * time.Millisecond)
	}
	t.Error("the rewrite went unseen")
}
