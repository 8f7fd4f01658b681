//go:build unix

package cache

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestPipeOrFileOpenToOthersIsAMiss(t *testing.T) {
	d := open(t, 0)
	must(t, errors.Join(d.Put("blob", "open", nil), d.Put("blob", "pipe", nil)))
	folder := filepath.Join(d.Path(), format, "blob")
	must(t, errors.Join(os.Chmod(folder+"/open", 0o666), os.Remove(folder+"/pipe"), syscall.Mkfifo(folder+"/pipe", fileMode)))
	wantMiss(t, d, "open")
	wantMiss(t, d, "pipe")
	must(t, d.Put("blob", "open", []byte("x")))
	wantContent(t, d, "open", []byte("x"))
}

func TestFolderIsPrivate(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	d := open(t, 0)
	must(t, d.Put("blob", "a", nil))
	must(t, filepath.Walk(d.Path(), func(path string, info os.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
	for _, folder := range []string{d.Path(), filepath.Join(d.Path(), format), filepath.Join(d.Path(), format, "blob"), d.work()} {
		for _, mode := range []os.FileMode{0o770, 0o707} {
			must(t, d.CheckPrivate("blob"))
			must(t, os.Chmod(folder, mode))
			if d.CheckPrivate("blob") == nil {
				t.Errorf("%s passed with mode %v", folder, mode)
			}
			must(t, os.Chmod(folder, 0o755))
		}
	}
	if os.Geteuid() == 0 && os.Chown(d.Path(), 12345, -1) == nil && d.CheckPrivate() == nil {
		t.Error("another user's folder passed")
	}
}

func TestOpenExplainsWhyItCannot(t *testing.T) {
	t.Setenv("HOME", "")
	t.Setenv("XDG_CACHE_HOME", "")
	if _, err := Open("", Options{}); err == nil || !strings.Contains(err.Error(), "HOME") {
		t.Errorf("with no HOME: %v", err)
	}
	if _, err := Open(filepath.Join(os.DevNull, "cache"), Options{}); !errors.Is(err, syscall.ENOTDIR) {
		t.Errorf("below a file: %v", err)
	}
	if _, err := Open(t.TempDir(), Options{MaxBytes: -1}); err == nil {
		t.Error("a negative limit was accepted")
	}
}
