// Embedder is a program of another module, which joins Arrow records on a plugin.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine"
)

func main() {
	e, err := engine.Open(engine.Options{Settings: engine.Settings{Backend: engine.BackendPlugin}})
	check(err)
	defer e.Close()
	check(e.RegisterRecord("r", column(1, 2, 3)))
	check(e.RegisterRecord("s", column(1, 1, 3, 4)))

	result, err := e.Query(context.Background(), "SELECT r.x, count(*) AS n FROM r JOIN s ON r.x = s.x GROUP BY r.x ORDER BY r.x")
	check(err)
	defer result.Release()
	check(arrowio.Write(os.Stdout, result, arrowio.FormatCSV))
	fmt.Println(result.Stats().Programs[0].Backend)
}

func column(values ...int64) arrow.Record {
	schema := arrow.NewSchema([]arrow.Field{{Name: "x", Type: arrow.PrimitiveTypes.Int64}}, nil)
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	builder.Field(0).(*array.Int64Builder).AppendValues(values, nil)
	return builder.NewRecord()
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
