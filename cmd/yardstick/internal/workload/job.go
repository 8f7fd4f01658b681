package workload

import (
	"database/sql"
	_ "embed"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// jobQuery is a Join Order Benchmark query taken apart.
type jobQuery struct {
	body    string              // from FROM to the end
	tables  map[string]string   // by alias
	filters map[string][]string // by alias
	parents map[column]string   // the alias whose id a foreign key joins
}

type column struct{ alias, name string }

var (
	joinPredicate = regexp.MustCompile(`^(\w+)\.(\w+) ?= ?(\w+)\.(\w+)$`)
	firstAlias    = regexp.MustCompile(`(\w+)\.`)
	aliasAt       = regexp.MustCompile(`\bat\b`)
)

func parseJobQuery(text string) jobQuery {
	text = aliasAt.ReplaceAllString(strings.TrimSuffix(strings.Join(strings.Fields(text), " "), ";"), "at_")
	_, body, _ := strings.Cut(text, " FROM ")
	from, where, _ := strings.Cut(body, " WHERE ")
	q := jobQuery{"FROM " + body, map[string]string{}, map[string][]string{}, map[column]string{}}
	for item := range strings.SplitSeq(from, ", ") {
		table, alias, _ := strings.Cut(item, " AS ")
		q.tables[alias] = table
	}
	for _, predicate := range conjuncts(where) {
		m := joinPredicate.FindStringSubmatch(predicate)
		switch {
		case m == nil:
			alias := firstAlias.FindStringSubmatch(predicate)[1]
			q.filters[alias] = append(q.filters[alias], predicate)
		case m[2] == "id":
			q.parents[column{m[3], m[4]}] = m[1]
		case m[4] == "id":
			q.parents[column{m[1], m[2]}] = m[3]
		}
	}
	return q
}

// conjuncts splits at each AND that is outside parentheses and not part of a BETWEEN.
func conjuncts(where string) []string {
	var parts []string
	open := false
	for piece := range strings.SplitSeq(where, " AND ") {
		if open {
			parts[len(parts)-1] += " AND " + piece
		} else {
			parts = append(parts, piece)
		}
		last := parts[len(parts)-1]
		open = strings.Count(last, "(") > strings.Count(last, ")") || strings.Contains(piece, " BETWEEN ")
	}
	return parts
}

// scan is the FROM and WHERE of one alias with its filters.
func (q jobQuery) scan(alias string) string {
	return fmt.Sprintf("FROM %s AS %s WHERE %s", q.tables[alias], alias, strings.Join(append([]string{"true"}, q.filters[alias]...), " AND "))
}

// plantWitnesses adds one matching combination of rows for each query that has a result on the
// real IMDB. Independent draws alone would leave the most selective queries empty.
func plantWitnesses(db *sql.DB, queryDir string) error {
	queries, _, err := ReadQueries(queryDir, "")
	if err != nil {
		return err
	}
	known := realCardinalities()
	for _, q := range queries {
		if known[column{q.Name, "*"}] > 0 {
			if err := parseJobQuery(q.SQL).plant(db, q.Name); err != nil {
				return fmt.Errorf("%s: %w", q.Name, err)
			}
		}
	}
	return nil
}

// plant picks a row that passes each alias's filters. Those with foreign keys are copied under
// a new id, pointing at the other picks.
func (q jobQuery) plant(db *sql.DB, salt string) error {
	aliases := slices.Sorted(maps.Keys(q.tables))
	picked, ids := map[string]any{}, map[string]any{}
	for _, alias := range aliases {
		var id sql.NullInt64
		if err := db.QueryRow("SELECT arg_min(id, hash(id || ?)) FROM (SELECT id "+q.scan(alias)+" ORDER BY id LIMIT 1000)", salt).Scan(&id); err != nil || !id.Valid {
			return err // too small a scale for this filter to match
		}
		picked[alias], ids[alias] = id.Int64, id.Int64
	}
	var copies []string
	for n, alias := range aliases {
		for key := range q.parents {
			if key.alias == alias && !slices.Contains(copies, alias) {
				var id int64
				if err := db.QueryRow("SELECT max(id) FROM " + q.tables[alias]).Scan(&id); err != nil {
					return err
				}
				ids[alias], copies = id+1+int64(n), append(copies, alias)
			}
		}
	}
	for _, alias := range copies {
		replaced := fmt.Sprintf("%d AS id", ids[alias])
		for key, parent := range q.parents {
			if key.alias == alias {
				replaced += fmt.Sprintf(", %d AS %s", ids[parent], key.name)
			}
		}
		if _, err := db.Exec(fmt.Sprintf("INSERT INTO %[1]s SELECT * REPLACE (%s) FROM %[1]s WHERE id = %[3]d", q.tables[alias], replaced, picked[alias])); err != nil {
			return err
		}
	}
	return nil
}

//go:embed recipes/job-real.tsv
var realCounts string

// realCardinalities maps query and alias to the rows that pass its filters on the real IMDB.
// The alias * stands for the whole join.
func realCardinalities() map[column]float64 {
	rows := map[column]float64{}
	for _, line := range strings.Split(strings.TrimSpace(realCounts), "\n")[1:] {
		f := strings.Split(line, "\t")
		rows[column{f[0], f[1]}], _ = strconv.ParseFloat(f[2], 64)
	}
	return rows
}
