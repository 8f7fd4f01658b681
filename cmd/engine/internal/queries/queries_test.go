package queries

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func folderOf(t *testing.T, dir string, names ...string) string {
	t.Helper()
	if err := os.MkdirAll(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	for _, name := range names {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(name), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestFindTakesTheFirstFolderThatHasTheName(t *testing.T) {
	data := t.TempDir()
	search := Search{Dir: folderOf(t, t.TempDir(), "a.sql"), Data: data}
	beside := folderOf(t, filepath.Join(data, "queries"), "a.sql", "17b.sql", "views.sql")
	for name, want := range map[string][2]string{
		"a":      {filepath.Join(search.Dir, "a.sql"), ""},
		"17b":    {filepath.Join(beside, "17b.sql"), "views.sql"},
		"clover": {"", ""},
	} {
		set, err := search.Find(name)
		if err != nil || set.Queries[0].SQL == "" || [2]string{set.Queries[0].Path, set.Views.SQL} != want {
			t.Errorf("Find(%q) = %+v, %v", name, set, err)
		}
	}
	if _, err := search.Find("triangl"); err == nil || !strings.HasSuffix(err.Error(), `did you mean "triangle"?`) {
		t.Errorf("got %v", err)
	}
	if _, err := search.Find("../queries/a"); err == nil {
		t.Error("a path was taken for a name")
	}
}

func TestAllIsInNumericOrder(t *testing.T) {
	set, err := Search{Dir: folderOf(t, t.TempDir(), "10a.sql", "2b.sql", "2a.sql", "q10.sql", "q9.sql", "views.sql", ".x.sql", "notes.txt")}.All()
	var names []string
	for _, q := range set.Queries {
		names = append(names, q.Name)
	}
	if err != nil || !slices.Equal(names, []string{"2a", "2b", "10a", "q9", "q10"}) || set.Views.SQL == "" {
		t.Errorf("got %v, %v", names, err)
	}
	if _, err := (Search{Dir: t.TempDir()}).All(); err == nil {
		t.Error("an empty folder gave way to the examples")
	}
}
