package fuzz

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
)

// record spells a mismatch as the SQL tests do, with DuckDB's answer as the one expected.
func (t *trial) record(c checked) string {
	var b strings.Builder
	query := c.query.SQL()
	fmt.Fprintf(&b, "# %s, %s\n# %s\n", c.place, strings.Join(t.flags, " "), strings.Join(strings.Fields(c.mismatch.detail), " "))
	tables, views := used(query, t.tables, t.views)
	for _, table := range tables {
		if len(views) > 0 || mentions(query, table.Name) {
			fmt.Fprintf(&b, "table %s\n%s\n\n", table.Name, table.Select())
		}
	}
	for _, v := range views {
		fmt.Fprintf(&b, "statement ok\n%s\n\n", v.Create())
	}
	want, err := duck.Fetch(t.db, "SELECT COLUMNS(*)::VARCHAR FROM ("+query+")")
	if err != nil {
		fmt.Fprintf(&b, "statement error\n%s\n----\n", query)
		return b.String()
	}
	lines := make([]string, len(want.Rows))
	for i, row := range want.Rows {
		cells := make([]string, len(row))
		for j, value := range row {
			cells[j] = cell(value)
		}
		lines[i] = strings.Join(cells, "\t") + "\n"
	}
	kind := "query"
	if !c.query.Ordered() {
		kind += " rowsort"
		slices.Sort(lines)
	}
	fmt.Fprintf(&b, "%s\n%s\n----\n%s", kind, query, strings.Join(lines, ""))
	return b.String()
}

func cell(value any) string {
	switch value {
	case nil:
		return "NULL"
	case "":
		return "(empty)"
	}
	return fmt.Sprint(value)
}
