package workload

import (
	"fmt"
	"io/fs"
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

// Names compiles a regular expression that must match the whole name of a query.
func Names(pattern string) (*regexp.Regexp, error) { return regexp.Compile("^(" + pattern + ")$") }

// Select is ReadQueries for a set: a folder, "" for the data's own queries, or one of the sets that
// need no folder, job-count, shop-analytic and tpcds-plain.
func Select(dataDir, set, only string) (queries []Query, views string, err error) {
	own := QueryDir(dataDir, "")
	if info, err := os.Stat(set); err == nil && info.IsDir() {
		return ReadQueries(set, only)
	}
	switch set {
	case "job-count":
		// JOB asks only for minima, which reduction finds without a join. A count makes the join run.
		queries, views, err = ReadQueries(own, only)
		for i, q := range queries {
			queries[i].SQL = strings.Replace(q.SQL, "SELECT ", "SELECT count(*), ", 1)
		}
		return queries, views, err
	case "shop-analytic":
		queries, err = read(builtIn(set), set, only, ".*")
		return queries, "", err
	case "tpcds-plain":
		queries, err = read(os.DirFS(own), own, only, plainTPCDS)
		return queries, "", err
	}
	return ReadQueries(QueryDir(dataDir, set), only)
}

// plainTPCDS names the 76 queries that need only joins, subqueries and common aggregates.
const plainTPCDS = `q(0[1-46-9]|1[013569]|2[13-9]|3[0-578]|4[0-3568]|5[0245689]|6[0-24-689]|7[1-689]|8[1-578]|9[0-79])`

// ReadQueries returns the queries of dir whose whole name matches only, and the path of the
// folder's views.sql if it has one.
func ReadQueries(dir, only string) (queries []Query, views string, err error) {
	if _, err := os.Stat(filepath.Join(dir, viewsFile)); err == nil {
		views = filepath.Join(dir, viewsFile)
	}
	queries, err = read(os.DirFS(dir), dir, only, ".*")
	return queries, views, err
}

const viewsFile = "views.sql"

// read returns the queries whose names match both patterns. An empty only matches all.
func read(folder fs.FS, where, only, among string) ([]Query, error) {
	if only == "" {
		only = among
	}
	wanted, err := Names(only)
	if err != nil {
		return nil, err
	}
	member, err := Names(among)
	if err != nil {
		return nil, err
	}
	var queries []Query
	files, _ := fs.Glob(folder, "*.sql")
	for _, file := range files {
		name := strings.TrimSuffix(file, ".sql")
		if file == viewsFile || !wanted.MatchString(name) || !member.MatchString(name) {
			continue
		}
		text, err := fs.ReadFile(folder, file)
		if err != nil {
			return nil, err
		}
		queries = append(queries, Query{name, strings.TrimRight(string(text), "; \r\n") + ";"})
	}
	if len(queries) == 0 {
		return nil, fmt.Errorf("no queries match in %q", where)
	}
	return queries, nil
}
