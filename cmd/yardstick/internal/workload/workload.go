// Package workload makes benchmark data. A workload is a folder with TABLE.parquet files and
// queries/NAME.sql. Its recipe is a template of DuckDB statements that draws synthetic rows from a seed.
package workload

import (
	"database/sql"
	"embed"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"text/template"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
)

//go:embed recipes
var recipes embed.FS

// Workloads lists the names that a Recipe may have.
var Workloads = []string{"job", "lsqb", "graph", "tpch", "tpcds", "shop"}

// Recipe names a workload and holds the parameters that its file under recipes/ is rendered with.
type Recipe struct {
	Name     string // one of Workloads
	Scale    float64
	Seed     int
	Scramble bool // shuffle the rows, and for job make every id a sparse 64-bit value
}

// Make writes the workload to out. The queries of job and lsqb are not ours, and are looked for under
// each of workloads. Where they are absent, the error is a MissingQueries.
func (r Recipe) Make(out string, workloads ...string) error {
	if !slices.Contains(Workloads, r.Name) {
		return fmt.Errorf("unknown workload %q: use one of %s", r.Name, strings.Join(Workloads, ", "))
	}
	script, err := r.render()
	if err != nil {
		return err
	}
	queryDir := QueryDir(out, "")
	isTPC := strings.HasPrefix(r.Name, "tpc")
	if !isTPC {
		if err := copyQueries(r.Name, workloads, queryDir); err != nil {
			return err
		}
	}
	db, err := duck.Open(0)
	if err != nil {
		return err
	}
	defer db.Close()
	if _, err := db.Exec(script); err != nil {
		return err
	}
	switch {
	case isTPC:
		err = writeTPCQueries(db, r.Name, queryDir)
	case r.Name == "job":
		err = plantWitnesses(db, queryDir)
	}
	if err != nil {
		return err
	}
	return export(db, out, r.Scramble, r.Scramble && r.Name == "job")
}

func (r Recipe) render() (string, error) {
	t, err := template.New("").Funcs(template.FuncMap{
		"rows": func(full int) int { return int(math.Ceil(float64(full) * r.Scale)) },
		"mix":  mix,
	}).ParseFS(recipes, "recipes/common.sql", "recipes/"+r.Name+".sql")
	if err != nil {
		return "", fmt.Errorf("workload %q: %w", r.Name, err)
	}
	var script strings.Builder
	for _, name := range []string{"common.sql", r.Name + ".sql"} {
		if err := t.ExecuteTemplate(&script, name, r); err != nil {
			return "", err
		}
	}
	return script.String(), nil
}

// mix renders a weighted choice. Its arms are weight, SQL, weight, SQL, ... and then the SQL
// for the rest of total; draw is an expression uniform in [0, 1).
func mix(draw string, total float64, arms ...any) string {
	choice, sum := "CASE", 0.0
	for ; len(arms) > 1; arms = arms[2:] {
		switch weight := arms[0].(type) {
		case int:
			sum += float64(weight)
		case float64:
			sum += weight
		}
		choice += fmt.Sprintf(" WHEN %s < %.9f THEN %s", draw, sum/total, arms[1])
	}
	return fmt.Sprintf("%s ELSE %s END", choice, arms[0])
}

func export(db *sql.DB, dir string, shuffle, sparseIDs bool) error {
	// Multiplying by an odd number modulo 2^62 is a bijection, so joins keep their results.
	tables, err := duck.Fetch(db, `SELECT table_name, string_agg(
		CASE WHEN ? AND (column_name = 'id' OR ends_with(column_name, '_id'))
		THEN printf('(%s::HUGEINT * 2685821657736338717 %% 4611686018427387904)::BIGINT AS %s', column_name, column_name)
		ELSE '"' || column_name || '"' END, ', ' ORDER BY column_index)
		FROM duckdb_columns() WHERE database_name = 'memory' AND NOT internal GROUP BY table_name`, sparseIDs)
	if err != nil {
		return err
	}
	order := ""
	if shuffle {
		order = "ORDER BY hash(rowid)"
	}
	for _, t := range tables.Rows {
		file := filepath.Join(dir, t[0].(string)+".parquet")
		if _, err := db.Exec(fmt.Sprintf(`COPY (SELECT %s FROM "%s" %s) TO %s`, t[1], t[0], order, duck.Quote(file))); err != nil {
			return err
		}
	}
	return nil
}
