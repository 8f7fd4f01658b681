package workload

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestSetsThatNeedNoFolder(t *testing.T) {
	data := t.TempDir()
	if err := os.Mkdir(QueryDir(data, ""), 0o755); err != nil {
		t.Fatal(err)
	}
	for n := 1; n <= 99; n++ {
		if err := os.WriteFile(filepath.Join(QueryDir(data, ""), fmt.Sprintf("q%02d.sql", n)), []byte("SELECT MIN(a) FROM (SELECT 1 AS a);\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for set, want := range map[string]int{"": 99, "job-count": 99, "tpcds-plain": 76, "shop-analytic": 10} {
		if queries, _, err := Select(data, set, ""); len(queries) != want {
			t.Errorf("%q has %d queries, want %d: %v", set, len(queries), want, err)
		}
	}
	if got, _, err := Select(data, "job-count", "q01"); !slices.Equal(got, []Query{{"q01", "SELECT count(*), MIN(a) FROM (SELECT 1 AS a);"}}) {
		t.Errorf("got %v and %v", got, err)
	}
	if got, _, err := Select(data, "tpcds-plain", "q05"); err == nil {
		t.Errorf("q05 needs ROLLUP, yet got %v", got)
	}
}
