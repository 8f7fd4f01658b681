package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// register gives a name to the origin that open returns, in place of any table or view. Queries that
// are running keep the table that they started with.
func (e *Engine) register(name string, open func() *origin) error {
	if name == "" {
		return errors.New("a table needs a name")
	}
	return e.do(context.Background(), func(context.Context) {
		_ = e.names.change(name, named{name: name, table: open()}, always) // always allows it
	})
}

// RegisterFile makes a table of a Parquet, Arrow IPC or CSV file, or of a glob or folder of them.
// A column is read when a query first names it, and again if a file has changed.
func (e *Engine) RegisterFile(name, path string, options arrowio.Options) error {
	return e.register(name, func() *origin {
		o := &origin{store: e.store, name: name, path: path, options: options}
		fault.Must(o.acquire(e.lifetime)).Release()
		return o
	})
}

// RegisterDir makes a table of each data file, and each folder of part files, in a folder. It opens
// none of them until a query names it.
func (e *Engine) RegisterDir(dir string) error {
	paths, err := arrowio.List(dir)
	if err != nil {
		return err
	}
	for name, path := range paths {
		if err := e.register(name, func() *origin { return &origin{store: e.store, name: name, path: path} }); err != nil {
			return err
		}
	}
	return nil
}

// RegisterTable makes a table of Arrow data, which it retains for as long as it needs it. The data
// must not change meanwhile.
func (e *Engine) RegisterTable(name string, table arrow.Table) error {
	return e.register(name, func() *origin {
		t, err := e.store.ArrowTable(name, table)
		if err != nil {
			fault.Failf("table %q: %w", name, err)
		}
		return &origin{table: t}
	})
}

// RegisterRecord is RegisterTable for one record.
func (e *Engine) RegisterRecord(name string, record arrow.Record) error {
	return e.registerRecords(name, record.Schema(), []arrow.Record{record})
}

// RegisterReader is RegisterTable for all that a reader has left, which it reads now. The reader may
// be a Result. The caller still releases it.
func (e *Engine) RegisterReader(name string, reader array.RecordReader) error {
	var records []arrow.Record
	for reader.Next() {
		record := reader.Record()
		record.Retain()
		defer record.Release()
		records = append(records, record)
	}
	if err := reader.Err(); err != nil {
		return fmt.Errorf("table %q: %w", name, err)
	}
	return e.registerRecords(name, reader.Schema(), records)
}

func (e *Engine) registerRecords(name string, schema *arrow.Schema, records []arrow.Record) error {
	if schema.NumFields() == 0 {
		return fmt.Errorf("table %q has no columns", name)
	}
	var table arrow.Table
	if err := fault.Catch(func() { table = array.NewTableFromRecords(schema, records) }); err != nil {
		return fmt.Errorf("table %q: its records do not match its schema: %w", name, err)
	}
	defer table.Release()
	return e.RegisterTable(name, table)
}

// Drop removes a table or a view.
func (e *Engine) Drop(name string) error {
	return e.names.change(name, named{}, func(old named) error {
		if old.name == "" {
			return fmt.Errorf("there is no table or view %q", name)
		}
		return nil
	})
}

// TableInfo describes a table or a view.
type TableInfo struct {
	Name string
	View bool
}

// Tables lists the tables and views by name.
func (e *Engine) Tables() []TableInfo {
	var tables []TableInfo
	for _, entry := range e.names.all() {
		tables = append(tables, TableInfo{entry.name, entry.view != nil})
	}
	slices.SortFunc(tables, func(a, b TableInfo) int { return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) })
	return tables
}

// Schema returns the columns of a table or view, with the types that queries give them. Each field's
// metadata has its SQL type under "sql_type".
func (e *Engine) Schema(name string) (schema *arrow.Schema, err error) {
	err = e.do(context.Background(), func(ctx context.Context) {
		if o := e.names.find(name).table; o != nil { // it may have columns that SELECT * would refuse
			table := fault.Must(o.acquire(ctx))
			defer table.Release()
			schema = withSQLTypes(table.Fields)
			return
		}
		all := fault.Must(e.parse(`SELECT * FROM "` + strings.ReplaceAll(name, `"`, `""`) + `"`))
		fields, _ := e.describe(ctx, all.Statement)
		schema = withSQLTypes(fields)
	})
	return schema, err
}

func withSQLTypes(columns []types.Field) *arrow.Schema {
	fields := column.Schema(columns).Fields()
	for i, c := range columns {
		fields[i].Metadata = arrow.MetadataFrom(map[string]string{"sql_type": c.Type.String()})
	}
	return arrow.NewSchema(fields, nil)
}

// Preload reads every column of every table now, and not when a query first names it.
func (e *Engine) Preload(ctx context.Context) error {
	return e.do(ctx, func(ctx context.Context) {
		for _, entry := range e.names.all() {
			if entry.table != nil {
				e.preload(ctx, entry.table)
			}
		}
	})
}

func (e *Engine) preload(ctx context.Context, o *origin) {
	table, err := o.acquire(ctx)
	if errors.Is(err, errReplaced) {
		return
	}
	defer fault.Must(table, err).Release()
	e.inView(ctx, new(clock.Clock), false, func(view *storage.View) {
		for _, c := range table.Columns {
			if c.Type.ID != types.Unsupported {
				view.Column(c)
			}
		}
	})
}
