//go:build unix

package arrowio

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestWriteFileKeepsWhatADescriptorHolds(t *testing.T) {
	path := put(t, filepath.Join(t.TempDir(), "log"), "earlier\n")
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	err = WriteFile(fmt.Sprint("/dev/fd/", log.Fd()), readerOf(t, everyType(t)), FormatCSV)
	if rest, kept := strings.CutPrefix(get(t, path), "earlier\n"); err != nil || !kept || rest == "" {
		t.Errorf("the log holds %q, error %v", get(t, path), err)
	}
}

func TestWriteFileLeavesALinkToNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.csv")
	if err := os.Symlink("unmounted/out.csv", path); err != nil {
		t.Fatal(err)
	}
	err := WriteFile(path, readerOf(t, everyType(t)), FormatCSV)
	if target, _ := os.Readlink(path); err == nil || target != "unmounted/out.csv" {
		t.Errorf("the link leads to %q, error %v", target, err)
	}
}
