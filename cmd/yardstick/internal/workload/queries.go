package workload

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// Query is one file of a folder of queries. Its SQL ends in a semicolon.
type Query struct{ Name, SQL string }

// Ordered reports whether the outermost SELECT has an ORDER BY.
func (q Query) Ordered() bool {
	text := strings.ToUpper(q.SQL)
	at := strings.LastIndex(text, "ORDER BY")
	return at >= 0 && strings.Count(text[at:], "(") == strings.Count(text[at:], ")")
}

// QueryDir is queryDir or, by default, the folder of queries beside the data.
func QueryDir(dataDir, queryDir string) string {
	if queryDir == "" {
		return filepath.Join(dataDir, "queries")
	}
	return queryDir
}

// ReadQueries returns the queries of dir whose whole name matches only, and the path of the
// folder's views.sql if it has one.
func ReadQueries(dir, only string) (queries []Query, views string, err error) {
	if only == "" {
		only = ".*"
	}
	wanted, err := regexp.Compile("^(" + only + ")$")
	if err != nil {
		return nil, "", err
	}
	files, _ := filepath.Glob(filepath.Join(dir, "*.sql"))
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".sql")
		if name == "views" {
			views = file
		} else if wanted.MatchString(name) {
			text, err := os.ReadFile(file)
			if err != nil {
				return nil, "", err
			}
			queries = append(queries, Query{name, strings.TrimRight(string(text), "; \r\n") + ";"})
		}
	}
	if len(queries) == 0 {
		return nil, "", fmt.Errorf("no queries match in %q", dir)
	}
	return queries, views, nil
}
