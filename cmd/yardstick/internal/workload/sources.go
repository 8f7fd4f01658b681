package workload

import (
	"database/sql"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
)

// Queries come from three sources. Our own are built in, DuckDB generates the TPC's, and the user
// fetches those of JOB and LSQB.

//go:embed queries
var ownQueries embed.FS

func builtIn(set string) fs.FS {
	folder, _ := fs.Sub(ownQueries, "queries/"+set) // fails only for a malformed path
	return folder
}

var fetched = map[string]struct{ first, how string }{
	"job":  {"1a.sql", "run `engine fetch job --queries-only --out DIR/job`"},
	"lsqb": {"q1.sql", "copy q1.sql to q9.sql and views.sql from the folder sql of github.com/ldbc/lsqb to DIR/lsqb"},
}

// MissingQueries names a workload whose queries have not been fetched. Its message says how to.
type MissingQueries string

func (m MissingQueries) Error() string {
	return fmt.Sprintf("the %s queries are not part of this program: %s, and give --workloads DIR (to make, WORKLOADS=DIR)", string(m), fetched[string(m)].how)
}

// CheckQueries returns a MissingQueries if a workload's queries must be fetched and are under none of workloads.
func CheckQueries(name string, workloads ...string) error {
	_, err := findQueries(name, workloads)
	return err
}

// findQueries returns the first place that has the workload's queries. `engine fetch job --out DIR`
// leaves them in DIR/queries, and DIR may be workloads/job, workloads itself or where the data goes.
func findQueries(name string, workloads []string, elsewhere ...string) (fs.FS, error) {
	source, isFetched := fetched[name]
	if !isFetched {
		return builtIn(name), nil
	}
	var places []string
	for _, dir := range workloads {
		if dir != "" {
			places = append(places, filepath.Join(dir, name, "queries"), filepath.Join(dir, name), filepath.Join(dir, "queries"))
		}
	}
	for _, place := range append(places, elsewhere...) {
		if _, err := os.Stat(filepath.Join(place, source.first)); err == nil {
			return os.DirFS(place), nil
		}
	}
	return nil, MissingQueries(name)
}

// copyQueries does not rewrite a file that has the same text, since it may be the source.
func copyQueries(name string, workloads []string, queryDir string) error {
	source, err := findQueries(name, workloads, queryDir)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(queryDir, 0o755); err != nil {
		return err
	}
	files, err := fs.Glob(source, "*.sql")
	if err != nil {
		return err
	}
	for _, file := range files {
		text, err := fs.ReadFile(source, file)
		if err != nil {
			return err
		}
		target := filepath.Join(queryDir, file)
		if old, _ := os.ReadFile(target); slices.Equal(old, text) {
			continue
		}
		if err := os.WriteFile(target, text, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func writeTPCQueries(db *sql.DB, name, dir string) error {
	queries, err := duck.Fetch(db, "SELECT printf('q%02d.sql', query_nr), query FROM "+name+"_queries()")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, q := range queries.Rows {
		if err := os.WriteFile(filepath.Join(dir, q[0].(string)), []byte(q[1].(string)), 0o644); err != nil {
			return err
		}
	}
	return nil
}
