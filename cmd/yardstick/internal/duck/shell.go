package duck

import (
	"bufio"
	"database/sql"
	"encoding/json"
	"io"
	"regexp"
	"strings"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/result"
)

// Shell answers each statement of in as soon as a line that ends in a semicolon completes it.
func Shell(db *sql.DB, in io.Reader, out io.Writer) error {
	lines, statement := bufio.NewScanner(in), ""
	lines.Buffer(nil, 1<<24)
	for lines.Scan() {
		statement += lines.Text() + "\n"
		if strings.HasSuffix(lines.Text(), ";") {
			if err := Answer(db, statement, out); err != nil {
				return err
			}
			statement = ""
		}
	}
	return lines.Err()
}

// DuckDB reserves AT, which JOB's query 15 uses as an alias.
var reservedAlias = regexp.MustCompile(`\b(AS )at\b|\bat(\.)`)

// Answer writes a query's result, or its error, as one line of JSON.
func Answer(db *sql.DB, query string, out io.Writer) error {
	r, err := Fetch(db, reservedAlias.ReplaceAllString(query, `$1"at"$2`))
	if err != nil {
		r = result.Result{Error: err.Error()}
	}
	return json.NewEncoder(out).Encode(r)
}
