package sqldriver_test

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/engine"
	"github.com/trefoil-engine/trefoil/engine/sqldriver"
)

// The folder holds customers.csv and orders.csv.
func Example() {
	db, err := sql.Open("trefoil", "testdata/shop?backend=yaegi")
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()

	rows, err := db.QueryContext(context.Background(), `
		SELECT c.name, sum(o.price::DECIMAL(9, 2))
		FROM customers c JOIN orders o ON o.customer = c.id
		WHERE o.price > $1
		GROUP BY c.name ORDER BY c.name`, 1)
	if err != nil {
		log.Fatal(err)
	}
	defer rows.Close()
	for rows.Next() {
		var name, total string // a decimal keeps every digit as a string
		if err := rows.Scan(&name, &total); err != nil {
			log.Fatal(err)
		}
		fmt.Println(name, total)
	}
	if err := rows.Err(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Acme 30.30
	// Bolt 7.50
}

func ExampleNewConnector() {
	e, err := engine.Open(engine.Options{Settings: engine.Settings{Backend: engine.BackendYaegi}})
	if err != nil {
		log.Fatal(err)
	}
	defer e.Close()

	schema := arrow.NewSchema([]arrow.Field{
		{Name: "src", Type: arrow.PrimitiveTypes.Int64},
		{Name: "dst", Type: arrow.PrimitiveTypes.Int64},
	}, nil)
	edges, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(
		`[{"src": 1, "dst": 2}, {"src": 2, "dst": 3}, {"src": 2, "dst": 4}]`))
	if err != nil {
		log.Fatal(err)
	}
	defer edges.Release()
	if err := e.RegisterRecord("edge", edges); err != nil {
		log.Fatal(err)
	}

	db := sql.OpenDB(sqldriver.NewConnector(e))
	defer db.Close()
	twoHops, err := db.Prepare("SELECT count(*) FROM edge a JOIN edge b ON a.dst = b.src WHERE a.src = $1")
	if err != nil {
		log.Fatal(err)
	}
	defer twoHops.Close()
	for _, from := range []int{1, 2} {
		var paths int
		if err := twoHops.QueryRow(from).Scan(&paths); err != nil {
			log.Fatal(err)
		}
		fmt.Println(paths, "paths from", from)
	}
	// Output:
	// 2 paths from 1
	// 0 paths from 2
}
