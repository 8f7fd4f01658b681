package serve

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/flight"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql"
	"github.com/apache/arrow/go/v17/arrow/flight/flightsql/schema_ref"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

// The engine has one namespace. It is listed as one catalog and one schema, so
// that tools which walk the tree reach the tables; both have the empty name,
// so that those tools do not qualify a table's name.
const unnamed = ""

const (
	typeTable = "TABLE"
	typeView  = "VIEW"
)

func (s *service) GetFlightInfoCatalogs(_ context.Context, desc *flight.FlightDescriptor) (*flight.FlightInfo, error) {
	return flightInfo(desc, desc.Cmd, schema_ref.Catalogs), nil
}

func (s *service) DoGetCatalogs(context.Context) (*arrow.Schema, <-chan flight.StreamChunk, error) {
	return listing(schema_ref.Catalogs, [][]string{{unnamed}})
}

func (s *service) GetFlightInfoSchemas(_ context.Context, _ flightsql.GetDBSchemas, desc *flight.FlightDescriptor) (*flight.FlightInfo, error) {
	return flightInfo(desc, desc.Cmd, schema_ref.DBSchemas), nil
}

func (s *service) DoGetDBSchemas(_ context.Context, cmd flightsql.GetDBSchemas) (*arrow.Schema, <-chan flight.StreamChunk, error) {
	if !selectsNamespace(cmd) {
		return listing(schema_ref.DBSchemas, nil)
	}
	return listing(schema_ref.DBSchemas, [][]string{{unnamed, unnamed}})
}

func (s *service) GetFlightInfoTableTypes(_ context.Context, desc *flight.FlightDescriptor) (*flight.FlightInfo, error) {
	return flightInfo(desc, desc.Cmd, schema_ref.TableTypes), nil
}

func (s *service) DoGetTableTypes(context.Context) (*arrow.Schema, <-chan flight.StreamChunk, error) {
	return listing(schema_ref.TableTypes, [][]string{{typeTable}, {typeView}})
}

func (s *service) GetFlightInfoTables(_ context.Context, cmd flightsql.GetTables, desc *flight.FlightDescriptor) (*flight.FlightInfo, error) {
	return flightInfo(desc, desc.Cmd, tablesSchema(cmd)), nil
}

func (s *service) DoGetTables(_ context.Context, cmd flightsql.GetTables) (*arrow.Schema, <-chan flight.StreamChunk, error) {
	if !selectsNamespace(cmd) {
		return listing(tablesSchema(cmd), nil)
	}
	matches, kinds := like(cmd.GetTableNameFilterPattern()), cmd.GetTableTypes()
	var rows [][]string
	for _, table := range s.engine.Tables() {
		kind := typeTable
		if table.View {
			kind = typeView
		}
		if !matches(table.Name) || len(kinds) > 0 && !slices.Contains(kinds, kind) {
			continue
		}
		row := []string{unnamed, unnamed, table.Name, kind}
		if cmd.GetIncludeSchema() {
			row = append(row, string(flight.SerializeSchema(s.columns(table.Name), memory.DefaultAllocator)))
		}
		rows = append(rows, row)
	}
	return listing(tablesSchema(cmd), rows)
}

// columns returns a table's schema, with SQL type names where Flight SQL clients look for them.
func (s *service) columns(table string) *arrow.Schema {
	schema, err := s.engine.Schema(table)
	if err != nil {
		// One damaged file must not hide the other tables. A query that names it gets the error.
		return arrow.NewSchema(nil, nil)
	}
	fields := schema.Fields()
	for i, field := range fields {
		metadata := field.Metadata.ToMap()
		metadata[flightsql.TypeNameKey] = metadata["sql_type"]
		fields[i].Metadata = arrow.MetadataFrom(metadata)
	}
	return arrow.NewSchema(fields, nil)
}

func tablesSchema(cmd flightsql.GetTables) *arrow.Schema {
	if cmd.GetIncludeSchema() {
		return schema_ref.TablesWithIncludedSchema
	}
	return schema_ref.Tables
}

func selectsNamespace(cmd flightsql.GetDBSchemas) bool {
	catalog := cmd.GetCatalog()
	return (catalog == nil || *catalog == unnamed) && like(cmd.GetDBSchemaFilterPattern())(unnamed)
}

// like compiles a filter, in which % is any text, _ is any character and \
// escapes. Letter case is ignored, as it is in SQL names. No filter matches all.
func like(pattern *string) func(string) bool {
	if pattern == nil {
		return func(string) bool { return true }
	}
	// The replacer sees the pattern after QuoteMeta, which has doubled each backslash.
	wildcards := strings.NewReplacer(`\\\\`, `\\`, `\\%`, `%`, `\\_`, `_`, `%`, `.*`, `_`, `.`)
	re, err := regexp.Compile(`(?is)^` + wildcards.Replace(regexp.QuoteMeta(*pattern)) + `$`)
	return func(name string) bool { return err == nil && re.MatchString(name) }
}

// listing returns rows of text or binary values as a finished stream.
func listing(schema *arrow.Schema, rows [][]string) (*arrow.Schema, <-chan flight.StreamChunk, error) {
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer builder.Release()
	for _, row := range rows {
		for i, value := range row {
			builder.Field(i).(interface{ AppendString(string) }).AppendString(value)
		}
	}
	record := builder.NewRecord()
	defer record.Release()
	chunks := make(chan flight.StreamChunk, len(rows))
	for slice := range messages(record) {
		chunks <- flight.StreamChunk{Data: slice}
	}
	close(chunks)
	return schema, chunks, nil
}
