package cache

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// snapshot maps the path of each file below root to its content, and of each link to its target.
func snapshot(t *testing.T, root string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if entry.Type().IsRegular() {
			content, err := os.ReadFile(path)
			files[path] = string(content)
			return err
		}
		files[path], err = os.Readlink(path)
		return err
	}))
	return files
}

func wantSnapshot(t *testing.T, root string, want map[string]string) {
	t.Helper()
	if got := snapshot(t, root); !maps.Equal(got, want) {
		t.Errorf("files %q, want %q", got, want)
	}
}

func link(t *testing.T, target, path string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), folderMode))
	if err := os.Symlink(target, path); err != nil {
		t.Skip("no symbolic links here: ", err)
	}
}

// sideFolder asks for a folder that holds the files a and b, and reports whether it had to be made.
func sideFolder(t *testing.T, d *Dir, name, version string) (path string, made bool) {
	t.Helper()
	path, err := d.Folder(t.Context(), name, version, func(folder string) error {
		made = true
		return errors.Join(os.WriteFile(folder+"/a", []byte("one"), fileMode), os.WriteFile(folder+"/b", []byte("two"), fileMode))
	})
	must(t, err)
	return path, made
}

var someDigest = strings.Repeat("0f", 16)

func TestUsersFilesOutliveSweepEvictionAndClear(t *testing.T) {
	d := open(t, 2500)
	for _, name := range []string{
		"notes.txt", "demo/a", "demo/" + markerName, "demo-2", "go-build/README", "go-build/0f/" + someDigest + someDigest + "-a",
		"format-1/x", "format-1/blob/x", "format-1/blob/y", "format-1/blob/y.sum", "format-1/blob/z/x", "format-1/photos/" + someDigest,
		"format-2/blob/a", "format-2/blob/a.sum", "format-2/.work/x", ".work/claim-x",
		"format-1/.work/Cargo.lock", "format-1/.work/claim-form.pdf", "format-1/.work/claim-2024/x", "format-1/.work/claim-2024.lock",
	} {
		plant(t, d, name, 9)
	}
	before := snapshot(t, d.Path())
	d, err := Open(d.Path(), Options{MaxBytes: 2500})
	must(t, err)
	for _, key := range []string{"a", "b", "c"} {
		must(t, d.Put("blob", key, noise(1000, 1)))
	}
	wantKeys(t, d, "c", "b")
	for name, want := range map[string]string{"demo": "demo-3", goBuildFolder: "go-build-2"} {
		if path, _ := sideFolder(t, d, name, "1"); filepath.Base(path) != want {
			t.Errorf("%s is at %s, want %s", name, path, want)
		}
	}
	must(t, d.Clear())
	wantSnapshot(t, d.Path(), before)
}

func TestCopiesAreTheUsers(t *testing.T) {
	d := open(t, 0)
	must(t, d.Put("blob", "a", []byte("x")))
	demo, _ := sideFolder(t, d, "demo", "1")
	must(t, errors.Join(os.Rename(demo, demo+"-saved"), os.Rename(filepath.Join(d.Path(), format), filepath.Join(d.Path(), "format-2"))))
	before := snapshot(t, d.Path())
	must(t, d.Clear())
	wantSnapshot(t, d.Path(), before)
}

func TestLinksAreNotFollowed(t *testing.T) {
	for _, name := range []string{format, format + "/blob", format + "/" + workFolder, format + "/blob/a", "demo"} {
		t.Run(name, func(t *testing.T) {
			other, d := open(t, 0), open(t, 0)
			must(t, other.Put("blob", "a", []byte("x")))
			sideFolder(t, other, "demo", "1")
			plant(t, other, format+"/"+workFolder+"/"+claimName("dead")+"/x", 1)
			link(t, filepath.Join(other.Path(), name), filepath.Join(d.Path(), name))
			before, links := snapshot(t, other.Path()), snapshot(t, d.Path())
			if err := d.Put("blob", "a", []byte("y")); name != "demo" && (err == nil || !strings.Contains(err.Error(), "in the way")) {
				t.Errorf("a write gave %v", err)
			}
			must(t, d.Clear())
			wantSnapshot(t, other.Path(), before)
			wantSnapshot(t, d.Path(), links)
		})
	}
}

func TestWhatLiesInAnEntrysPlace(t *testing.T) {
	d := open(t, 0)
	inside := plant(t, d, format+"/blob/"+someDigest+"/x", 1)
	if d.Put("blob", someDigest, nil) == nil || !exists(inside) {
		t.Error("a folder was replaced")
	}

	file := plant(t, d, format+"/blob/a", 7)
	must(t, errors.Join(d.Put("blob", "a", nil), d.Clear()))
	if kept, _ := filepath.Glob(file + ".kept-*"); len(kept) != 1 {
		t.Errorf("a file was kept as %q", kept)
	}

	d = open(t, 0)
	plant(t, d, format+"/blob/"+someDigest, 7)
	plant(t, d, format+"/blob/"+someDigest+sumSuffix, 0)
	must(t, errors.Join(d.Put("blob", someDigest, nil), d.Clear()))
	wantSnapshot(t, d.Path(), nil)
}

func TestSideFolderIsMadeOnceAndMendedWithoutLoss(t *testing.T) {
	d := open(t, 0)
	want := func(version, wantName string, wantMade bool) string {
		t.Helper()
		path, made := sideFolder(t, d, "demo", version)
		if filepath.Base(path) != wantName || made != wantMade {
			t.Fatalf("got %s with made=%v, want %s with made=%v", path, made, wantName, wantMade)
		}
		return path
	}
	want("1", "demo", true)
	want("1", "demo", false)
	must(t, os.Remove(want("2", "demo", true)+"/a"))
	first := want("2", "demo", true)
	added := plant(t, d, "demo/mine", 1)
	want("2", "demo", false)
	must(t, os.WriteFile(first+"/a", []byte("mine"), fileMode))
	second := want("2", "demo-2", true)
	must(t, os.WriteFile(second+"/b", []byte("TWO"), fileMode))
	must(t, d.Clear())
	wantSnapshot(t, d.Path(), map[string]string{added: "\x00", filepath.Join(first, "a"): "mine", filepath.Join(second, "b"): "TWO"})
}

func TestClearEmptiesOurGoBuildCache(t *testing.T) {
	d := open(t, 0)
	sideFolder(t, d, goBuildFolder, "1")
	mine := plant(t, d, "go-build/0f/mine", 1)
	for _, name := range []string{"README", "trim.txt", "0f/" + someDigest + someDigest + "-a", "0f/" + someDigest + someDigest + "-d"} {
		plant(t, d, "go-build/"+name, 1)
	}
	must(t, d.Clear())
	wantSnapshot(t, d.Path(), map[string]string{mine: "\x00"})
}
