package workload

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
)

// Fidelity prints how far the cardinalities of a generated job set are from the real ones.
func Fidelity(dir, queryDir string, out io.Writer) error {
	db, err := duck.Open(0)
	if err != nil {
		return err
	}
	defer db.Close()
	if err := duck.Attach(db, dir, "VIEW"); err != nil {
		return err
	}
	queries, _, err := ReadQueries(QueryDir(dir, queryDir), "")
	if err != nil {
		return err
	}
	actual := realCardinalities()
	factors, counted := map[string][]float64{}, map[string]float64{}
	for _, query := range queries {
		q := parseJobQuery(query.SQL)
		for _, alias := range append(slices.Sorted(maps.Keys(q.filters)), "*") {
			want, known := actual[column{query.Name, alias}]
			if !known {
				continue
			}
			kind, from := "joins", q.body
			if alias != "*" {
				kind, from = "filters", q.scan(alias)
			}
			got, done := counted[from]
			if !done {
				if err := db.QueryRow("SELECT count(*) " + from).Scan(&got); err != nil {
					return err
				}
				counted[from] = got
			}
			factor := math.Max(got+1, want+1) / math.Min(got+1, want+1)
			factors[kind] = append(factors[kind], factor)
			if alias == "*" || factor > 3 && !done {
				fmt.Fprintf(out, "%-4s %-6s real %9.0f  here %9.0f\n", query.Name, alias, want, got)
			}
		}
	}
	for _, kind := range []string{"filters", "joins"} {
		f := slices.Sorted(slices.Values(factors[kind]))
		if len(f) == 0 {
			return fmt.Errorf("the queries have none of the benchmark's %s", kind)
		}
		fmt.Fprintf(out, "%d %s: off by a factor of %.2f at the median, %.2f at the 90th percentile\n", len(f), kind, f[len(f)/2], f[len(f)*9/10])
	}
	return nil
}
