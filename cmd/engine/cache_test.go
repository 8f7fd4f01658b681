package main

import (
	"os"
	"strings"
	"testing"
)

func needPlugins(t *testing.T) {
	t.Helper()
	if strings.Contains(version(), "without cgo") {
		t.Skip("plugins need cgo")
	}
}

// withoutToolchain runs the command as a new process that cannot find Go.
func withoutToolchain(t *testing.T, args ...string) string {
	t.Helper()
	cmd := commandProcess(t, args...)
	cmd.Env = append(cmd.Env, "PATH="+t.TempDir(), "GOROOT="+t.TempDir())
	out, _ := cmd.CombinedOutput() // what it says is what is checked
	return string(out)
}

func TestRunLeavesItsPluginForTheNextProcess(t *testing.T) {
	needPlugins(t)
	const sql = "SELECT name, pet FROM people, pets WHERE id = owner"
	inFolderWith(t, map[string]string{"people.csv": people, "pets.csv": pets, "queries/owned.sql": sql})
	cache := t.TempDir()
	unnamed := []string{"run", "--data", ".", "--cache-dir", cache, "--stats", "--sql", sql}
	named := []string{"run", "--data", ".", "--cache-dir", cache, "--stats", "--query", "owned"}
	withToolchain := func(args []string) string {
		out, err := commandProcess(t, args...).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, out)
		}
		return string(out)
	}

	// So few rows would never repay a build.
	for range 2 {
		mustContain(t, withToolchain(unnamed), "eel", "backend yaegi, cache miss")
	}
	if entries := invoke(t, "", "cache", "list", "--cache-dir", cache, "--format", "csv").ok(t).stdout; strings.Contains(entries, "\nplugin,") {
		t.Errorf("--sql on small data built a plugin:\n%s", entries)
	}

	mustContain(t, withToolchain(named), "eel", "parse", "total", "plan hash", "cache miss")
	mustContain(t, withoutToolchain(t, named...), "eel", "backend plugin, cache hit")
}

func TestPrepareListAndClear(t *testing.T) {
	needPlugins(t)
	inFolderWith(t, map[string]string{
		"data/people.csv": people, "data/pets.csv": pets, "cache/mine.txt": "keep",
		"data/queries/views.sql": "CREATE VIEW owned AS SELECT * FROM people JOIN pets ON id = owner",
		"data/queries/a.sql":     "SELECT max(pet) FROM owned WHERE name <> 'Bo'",
		"data/queries/b.sql":     "SELECT name, count(*) FROM owned GROUP BY name;",
		"broken/c.sql":           "SELECT nothing FROM people",
	})
	got := invoke(t, "", "prepare", "--data", "data", "--cache-dir", "cache").ok(t)
	mustContain(t, got.stderr, "prepared 2 queries", "stored")
	mustContain(t, invoke(t, "", "prepare", "--data", "data", "--cache-dir", "cache").ok(t).stderr, "built 0 new programs")
	invoke(t, "", "prepare", "--data", "data", "--queries", "broken").fails(t, exitFailed, "c.sql: line 1, column 8")
	mustContain(t, withoutToolchain(t, "run", "--data", "data", "--cache-dir", "cache", "-q", "b", "--stats"), "Ada", "backend plugin, cache hit")

	mustContain(t, invoke(t, "", "cache", "list", "--cache-dir", "cache", "--format", "csv").ok(t).stdout, "kind,key,bytes,used\n", "\nplugin,")
	invoke(t, "", "cache", "clear", "--cache-dir", "cache").prints(t, "")
	invoke(t, "", "cache", "list", "--cache-dir", "cache", "--format", "csv").prints(t, "kind,key,bytes,used\n")
	if _, err := os.Stat("cache/mine.txt"); err != nil {
		t.Error(err)
	}
}

func TestDoctor(t *testing.T) {
	needPlugins(t)
	mustContain(t, invoke(t, "", "doctor").ok(t).stdout, "plugins  work")
	mustContain(t, withoutToolchain(t, "doctor", "--cache-dir", t.TempDir()), "plugins  do not work", "install")
}

func TestUsersFilesInTheCacheFolderStay(t *testing.T) {
	mine := map[string]string{"c/demo/title.parquet": "a", "c/go-build/README": "b", "c/format-1/plan/notes": "c", "c/format-2/x/y": "d"}
	inFolderWith(t, mine)
	invoke(t, "", "run", "--query", "clover", "--backend", "yaegi", "--cache-dir", "c").ok(t)
	invoke(t, "", "cache", "clear", "--cache-dir", "c").ok(t)
	for path, want := range mine {
		if got, err := os.ReadFile(path); string(got) != want {
			t.Errorf("%s holds %q, error %v", path, got, err)
		}
	}
	if _, err := os.Stat("c/demo-2"); err == nil {
		t.Error("the demo data is still there")
	}
}
