package engine_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine"
)

func try(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// edges returns a record of a small graph with one triangle.
func edges() arrow.Record {
	schema := arrow.NewSchema([]arrow.Field{{Name: "src", Type: arrow.PrimitiveTypes.Int64}, {Name: "dst", Type: arrow.PrimitiveTypes.Int64}}, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema,
		strings.NewReader(`[{"src":1,"dst":2}, {"src":2,"dst":3}, {"src":1,"dst":3}, {"src":3,"dst":4}]`))
	try(err)
	return record
}

// graph returns an engine that has those edges as the table edge, and needs no toolchain.
func graph() *engine.Engine {
	e, err := engine.Open(engine.Options{Settings: engine.Settings{Backend: engine.BackendYaegi}})
	try(err)
	record := edges()
	defer record.Release()
	try(e.RegisterRecord("edge", record))
	return e
}

// show prints a result as CSV.
func show(result *engine.Result, err error) {
	try(err)
	defer result.Release()
	try(arrowio.Write(os.Stdout, result, arrowio.FormatCSV))
}

func Example() {
	e, err := engine.Open(engine.Options{})
	try(err)
	defer e.Close()

	record := edges()
	defer record.Release()
	try(e.RegisterRecord("edge", record))

	result, err := e.Query(context.Background(), `
		SELECT ab.src, bc.dst FROM edge ab JOIN edge bc ON ab.dst = bc.src
		WHERE ab.src = $1 ORDER BY 2`, 1)
	try(err)
	defer result.Release()
	for result.Next() {
		fmt.Println(result.Record().Column(1))
	}
	try(result.Err())
	// Output: [3 4]
}

func ExampleEngine_RegisterReader() {
	e, ctx := graph(), context.Background()
	defer e.Close()

	degrees, err := e.Query(ctx, "SELECT src, count(*) AS degree FROM edge GROUP BY src")
	try(err)
	defer degrees.Release()
	try(e.RegisterReader("node", degrees))
	show(e.Query(ctx, "SELECT max(degree) AS most FROM node"))
	// Output:
	// most
	// 2
}

func ExampleEngine_RegisterTable() {
	e, record := graph(), edges()
	defer e.Close()
	defer record.Release()

	twice := array.NewTableFromRecords(record.Schema(), []arrow.Record{record, record})
	defer twice.Release()
	try(e.RegisterTable("edge", twice)) // replaces the table
	show(e.Query(context.Background(), "SELECT count(*) AS edges FROM edge"))
	try(e.Drop("edge"))
	fmt.Println(e.Tables())
	// Output:
	// edges
	// 8
	// []
}

func ExampleEngine_RegisterFile() {
	e, ctx := graph(), context.Background()
	defer e.Close()
	dir, err := os.MkdirTemp("", "example")
	try(err)
	defer os.RemoveAll(dir)
	result, err := e.Query(ctx, "SELECT dst AS id FROM edge")
	try(err)
	defer result.Release()
	try(arrowio.WriteFile(dir+"/target.parquet", result, arrowio.FormatParquet))

	try(e.RegisterFile("t", dir+"/*.parquet", arrowio.Options{}))
	try(e.RegisterDir(dir)) // the table target
	show(e.Query(ctx, "SELECT count(*) AS pairs FROM t JOIN target USING (id)"))
	// Output:
	// pairs
	// 6
}

func ExampleEngine_Prepare() {
	e := graph()
	defer e.Close()

	neighbours, err := e.Prepare("SELECT dst FROM edge WHERE src = $1")
	try(err)
	show(neighbours.Query(context.Background(), 2))
	// Output:
	// dst
	// 3
}

func ExampleEngine_Exec() {
	e, ctx := graph(), context.Background()
	defer e.Close()

	try(e.Exec(ctx, "CREATE VIEW link AS SELECT src, dst FROM edge UNION ALL SELECT dst, src FROM edge"))
	schema, err := e.Schema("link")
	try(err)
	fmt.Println(schema.Field(0).Name, schema.Field(0).Type)
	// Output: src int64
}

func ExampleEngine_Explain() {
	e := graph()
	defer e.Close()

	generic, err := e.With(engine.Settings{Join: engine.JoinGeneric, JoinOrder: engine.JoinOrderWritten, NoReduce: true})
	try(err)
	explanation, err := generic.Explain(context.Background(),
		"SELECT * FROM edge r JOIN edge s ON r.src = s.src", engine.ExplainOptions{})
	try(err)
	fmt.Print(explanation.Plan)
	// Output: [[r(src), s(src)], [r(dst)], [s(dst)]]
}

func ExampleEngine_Precompile() {
	dir, err := os.MkdirTemp("", "example")
	try(err)
	defer os.RemoveAll(dir)
	e, err := engine.Open(engine.Options{CacheDir: dir})
	try(err)
	defer e.Close()
	ctx, record := context.Background(), edges()
	defer record.Release()
	try(e.RegisterRecord("edge", record))

	const query = "SELECT sum(dst) FROM edge"
	_, err = e.Precompile(ctx, []string{query})
	try(err)
	result, err := e.Query(ctx, query)
	try(err)
	defer result.Release()
	for result.Next() {
		fmt.Println(result.Record().NumRows(), "row")
	}
	fmt.Println(result.Stats().Programs[0].Backend)
	// Output:
	// 1 row
	// plugin
}
