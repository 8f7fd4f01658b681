package sqldriver

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/engine"
)

func TestParseName(t *testing.T) {
	for name, want := range map[string]struct {
		Dir  string
		Opts engine.Options
	}{
		"":                {},
		"my data/50%":     {Dir: "my data/50%"},
		"why?/data?":      {Dir: "why?/data"},
		"?index-memory=0": {Opts: engine.Options{IndexMemory: -1}},
		"d?threads=3&backend=yaegi&join=free&tries=sorted&opt=2&join-order=written&reduce=false": {"d", engine.Options{
			Settings: engine.Settings{
				Threads: 3, Backend: engine.BackendYaegi, Join: engine.JoinFree, Tries: engine.TriesSorted,
				Opt: engine.Opt2, JoinOrder: engine.JoinOrderWritten, NoReduce: true,
			},
		}},
		"d?cache-dir=a%26b&cache-size=1kB&memory-limit=2GiB&index-memory=5&sealed=true": {"d", engine.Options{
			CacheDir: "a&b", CacheSize: 1000, MemoryLimit: 2 << 30, IndexMemory: 5, Sealed: true,
		}},
	} {
		dir, opts, err := parseName(name)
		if diff := cmp.Diff(want.Opts, opts); err != nil || dir != want.Dir || diff != "" {
			t.Errorf("%q: got the folder %q and %v\n%s", name, dir, err, diff)
		}
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	for _, option := range []string{"thread=1", "threads=-1", "threads=", "join=outer", "reduce=maybe", "memory-limit=much", "index-memory=10EB"} {
		key, _, _ := strings.Cut(option, "=")
		if _, _, err := parseName("d?" + option); err == nil || !strings.Contains(err.Error(), `"`+key+`"`) {
			t.Errorf("%s: got %v", option, err)
		}
	}
}
