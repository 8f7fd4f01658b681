package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/ledger"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/schema"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

// imports lists the files that the command has written to a folder.
const imports ledger.Ledger = ".imported"

type importFlags struct {
	schema, out string
	csv         session.CSVFlags
}

func newImportCommand() *cobra.Command {
	var f importFlags
	cmd := &cobra.Command{
		Use:   "import --schema FILE DIR --out DIR",
		Short: "Turn a folder of CSV files into Parquet, with the types of CREATE TABLE statements",
		Long: `Turn a folder of CSV files into Parquet, with the names and types of CREATE TABLE statements.

The table NAME is read from DIR/NAME.csv (or .tsv, .tbl or .txt, gzipped or not) and written
to NAME.parquet. Columns are matched by position. The delimiter, a header and the way that
quotes are escaped are detected, so the IMDB and LSQB files need no flags. Files from an
earlier import are replaced, and no others.`,
		Example: `  engine import --schema schema.sql imdb-csv --out imdb
  engine import --schema schema.sql export --out tables --csv-delimiter ';' --csv-header=false`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 || f.schema == "" || f.out == "" {
				return session.Usagef("give --schema, one folder of CSV files and --out")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.importFolder(cmd.Context(), args[0], session.NewStatus(cmd.ErrOrStderr()))
		},
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVar(&f.schema, "schema", "", "`file` of CREATE TABLE statements")
	cmd.Flags().StringVar(&f.out, "out", "", "`folder` to write")
	f.csv.Register(cmd.Flags())
	return cmd
}

func (f *importFlags) importFolder(ctx context.Context, dir string, status *session.Status) error {
	script, err := queries.ReadFile(f.schema)
	if err != nil {
		return err
	}
	tables, err := schema.Parse(script.SQL)
	if err != nil {
		return fmt.Errorf("%s: %w", f.schema, err)
	}
	files, err := delimitedFiles(dir)
	if err != nil {
		return err
	}
	imported := 0
	for _, t := range tables {
		switch paths := files[strings.ToLower(t.Name)]; len(paths) {
		case 0:
			status.Notify(fmt.Sprintf("skipped %s: there is no %s", t.Name, filepath.Join(dir, t.Name+".csv")))
		case 1:
			if err := f.importTable(ctx, t, paths[0], status); err != nil {
				return err
			}
			imported++
		default:
			return fmt.Errorf("the table %s has several files: %s", t.Name, strings.Join(paths, ", "))
		}
	}
	if imported == 0 {
		return fmt.Errorf("%s has no file for any table of %s", dir, f.schema)
	}
	return nil
}

// delimitedFiles lists the files of dir by their table's name in lower case.
func delimitedFiles(dir string) (map[string][]string, error) {
	entries, err := os.ReadDir(dir)
	files := map[string][]string{}
	for _, entry := range entries {
		name := strings.TrimSuffix(strings.ToLower(entry.Name()), ".gz")
		switch extension := filepath.Ext(name); extension {
		case ".csv", ".tsv", ".tbl", ".txt":
			table := strings.TrimSuffix(name, extension)
			files[table] = append(files[table], filepath.Join(dir, entry.Name()))
		}
	}
	return files, err
}

func (f *importFlags) importTable(ctx context.Context, t schema.Table, path string, status *session.Status) error {
	defer status.Begin("importing " + path)()
	target := filepath.Join(f.out, t.Name+".parquet")
	if err := imports.Check(target, "as an import left it"); err != nil {
		return err
	}
	reader, err := arrowio.ReadCSV(path, t.Schema, f.csv.Options)
	if err != nil {
		return err
	}
	defer reader.Release()
	if err := os.MkdirAll(f.out, 0o777); err != nil {
		return err
	}
	counted := &countedReader{RecordReader: reader, ctx: ctx}
	if err := arrowio.WriteFile(target, counted, arrowio.FormatParquet); err != nil {
		return err
	}
	if err := imports.Enter(target); err != nil {
		return err
	}
	status.Notify(fmt.Sprintf("wrote %s rows to %s", humanize.Comma(counted.rows), target))
	return nil
}

// countedReader counts rows, and fails once ctx has ended.
type countedReader struct {
	array.RecordReader
	ctx  context.Context
	rows int64
}

func (r *countedReader) Next() bool {
	if r.ctx.Err() != nil || !r.RecordReader.Next() {
		return false
	}
	r.rows += r.Record().NumRows()
	return true
}

func (r *countedReader) Err() error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	return r.RecordReader.Err()
}
