package cache

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func plant(t *testing.T, d *Dir, name string, size int) string {
	t.Helper()
	path := filepath.Join(d.Path(), name)
	old := time.Now().Add(-time.Hour)
	must(t, errors.Join(os.MkdirAll(filepath.Dir(path), folderMode), os.WriteFile(path, make([]byte, size), fileMode), os.Chtimes(path, old, old)))
	return path
}

func plantSums(t *testing.T, d *Dir, version, key string) string {
	t.Helper()
	path := plant(t, d, version+"/blob/"+key+sumSuffix, 0)
	must(t, os.WriteFile(path, append([]byte(sumTitle(version, "blob", key)), make([]byte, 1000)...), fileMode))
	return path
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func TestLeastRecentlyUsedGoesFirst(t *testing.T) {
	d := open(t, 3500)
	data := noise(1000, 1)
	demo := plant(t, d, "demo/title.parquet", 9000)
	for _, key := range []string{"a", "b", "c"} {
		must(t, d.Put("blob", key, data))
	}
	wantContent(t, d, "a", data)
	must(t, d.Put("blob", "d", data))
	wantKeys(t, d, "d", "a", "c")
	must(t, d.Put("blob", "big", noise(3000, 2)))
	wantKeys(t, d, "big")
	wantContent(t, d, "big", noise(3000, 2))
	if !exists(demo) {
		t.Error("eviction removed the demo data")
	}
}

func TestOtherVersionsAndHalfEntriesAgeOut(t *testing.T) {
	d := open(t, 2500)
	plant(t, d, formatPrefix+"0/blob/a", 1000)
	plantSums(t, d, formatPrefix+"0", "a")
	plantSums(t, d, format, "half")
	wantMiss(t, d, "a")
	wantMiss(t, d, "half")
	must(t, d.Put("blob", "b", noise(2000, 1)))
	wantKeys(t, d, "b")
}

func TestMappingOutlivesItsEntry(t *testing.T) {
	const size = 100_000
	d := open(t, size+size/2)
	for name, disturb := range map[string]func() error{
		"replaced": func() error { return d.Put("blob", "a", noise(size, 2)) },
		"evicted":  func() error { return d.Put("blob", "b", noise(size, 2)) },
		"cleared":  d.Clear,
	} {
		data := noise(size, 1)
		must(t, d.Put("blob", "a", data))
		m, err := d.Map(t.Context(), "blob", "a")
		must(t, errors.Join(err, disturb()))
		if !bytes.Equal(m.Bytes(), data) {
			t.Errorf("the mapping changed when its entry was %s", name)
		}
		must(t, errors.Join(m.Close(), m.Close()))
	}
}

func TestClearRemovesAllButWorkInProgress(t *testing.T) {
	d := open(t, 0)
	must(t, d.Put("blob", "a", nil))
	busy, remove, err := d.Scratch()
	must(t, err)
	defer remove()
	demo, _ := sideFolder(t, d, "demo", "1")
	gone := []string{
		demo, plant(t, d, formatPrefix+"0/blob/a", 1), plantSums(t, d, formatPrefix+"0", "a"),
		plant(t, d, format+"/"+workFolder+"/"+claimName("dead")+"/x", 1),
	}
	must(t, d.Clear())
	wantKeys(t, d)
	for _, path := range gone {
		if exists(path) {
			t.Errorf("%s is still there", path)
		}
	}
	if !exists(busy) {
		t.Error("a running process lost its scratch folder")
	}
}

func TestFolderDeletedWhileOpen(t *testing.T) {
	d := open(t, 0)
	must(t, errors.Join(d.Put("blob", "a", []byte("x")), os.RemoveAll(d.Path())))
	wantMiss(t, d, "a")
	wantKeys(t, d)
	must(t, d.Put("blob", "a", []byte("y")))
	wantContent(t, d, "a", []byte("y"))
}
