// Package duck runs DuckDB in this process: to make data, as the oracle, and behind the engine's command line.
package duck

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/duckdb/duckdb-go/v2"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/result"
)

// Open starts an in-memory database with one connection. 0 threads are all cores.
func Open(threads int) (*sql.DB, error) {
	dsn := "?autoinstall_known_extensions=false&memory_limit=11GB&temp_directory=" + url.QueryEscape(filepath.Join(os.TempDir(), fmt.Sprint("yardstick-", os.Getpid())))
	if threads > 0 {
		dsn += fmt.Sprint("&threads=", threads)
	}
	db, err := sql.Open("duckdb", dsn)
	if err == nil {
		db.SetMaxOpenConns(1)
	}
	return db, err
}

// Attach makes each Parquet file of dir a TABLE or a VIEW.
func Attach(db *sql.DB, dir, kind string) error {
	files, _ := filepath.Glob(filepath.Join(dir, "*.parquet"))
	if len(files) == 0 {
		return fmt.Errorf("no Parquet files in %q", dir)
	}
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".parquet")
		if _, err := db.Exec(fmt.Sprintf(`CREATE %s "%s" AS FROM read_parquet(%s)`, kind, name, Quote(file))); err != nil {
			return err
		}
	}
	return nil
}

// Quote makes a text literal.
func Quote(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

// Fetch runs a query and gives its values in forms that encode as the engine's JSON.
func Fetch(db *sql.DB, query string, args ...any) (result.Result, error) {
	rows, err := db.Query(query, args...)
	if err != nil {
		return result.Result{}, err
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return result.Result{}, err
	}
	r := result.Result{Rows: [][]any{}}
	for _, t := range types {
		r.Columns = append(r.Columns, t.Name())
	}
	for rows.Next() {
		row, into := make([]any, len(types)), make([]any, len(types))
		for i := range row {
			into[i] = &row[i]
		}
		if err := rows.Scan(into...); err != nil {
			return result.Result{}, err
		}
		for i, value := range row {
			row[i] = jsonValue(value, types[i].DatabaseTypeName())
		}
		r.Rows = append(r.Rows, row)
	}
	return r, rows.Err()
}

func jsonValue(value any, sqlType string) any {
	switch v := value.(type) {
	case duckdb.Decimal:
		return json.Number(v.String())
	case *big.Int:
		return json.Number(v.String())
	case float32:
		return finite(value, float64(v))
	case float64:
		return finite(value, v)
	case time.Time:
		if sqlType == "DATE" {
			return v.Format(time.DateOnly)
		}
		return v.Format("2006-01-02 15:04:05.999999")
	}
	return value
}

// finite names the floats that JSON has no number for.
func finite(value any, f float64) any {
	switch {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "Infinity"
	case math.IsInf(f, -1):
		return "-Infinity"
	}
	return value
}

// Ask gives a query's result as it would be read from a shell, ready to compare.
func Ask(db *sql.DB, query string) (result.Result, error) {
	r, err := Fetch(db, query)
	if err != nil {
		return r, err
	}
	line, err := json.Marshal(r)
	if err != nil {
		return r, err
	}
	return result.Parse(line)
}
