package arrowio

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"weak"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
	"github.com/trefoil-engine/trefoil/arrowio/internal/csv"
	"github.com/trefoil-engine/trefoil/arrowio/internal/ipcfile"
	"github.com/trefoil-engine/trefoil/arrowio/internal/parquet"
	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// ReadStream reads an Arrow IPC stream, compressed or not. A stream that is damaged or cut short ends with an error.
func ReadStream(r io.Reader) (array.RecordReader, error) { return ipcfile.NewStream(r) }

// A file is one of a Source's files.
type file struct {
	path      string
	fields    []arrow.Field
	parts     []int64
	firstPart int               // in the Source
	keys      map[string]string // from key=value folders, by key in lower case

	parquet *parquet.File // set for Parquet
	csv     *csv.File     // set for CSV and TSV

	// Arrow's reader decodes every column at once, so the result serves the other columns until the collector wants it back.
	mutex   sync.Mutex
	decoded weak.Pointer[ipcfile.Contents]
}

func openFile(ctx context.Context, path string, opts Options) (_ *file, err error) {
	f := &file{path: path}
	defer func() { err = f.blame(err) }()
	defer work.Recover(&err)
	format := opts.Format
	if format == FormatTable {
		if format, err = detect(path); err != nil {
			return nil, err
		}
	}
	switch {
	case format == FormatParquet:
		if f.parquet, err = parquet.Open(path); err == nil {
			f.fields, f.parts = f.parquet.Fields, f.parquet.Rows
		}
	case format.delimited():
		if f.csv, err = csv.Open(ctx, path, opts.CSV.internal(format)); err == nil {
			f.fields, f.parts = f.csv.Fields, []int64{f.csv.Rows}
		}
	case format == FormatArrow:
		err = f.openArrow(ctx)
	default:
		err = fmt.Errorf("the %v format can be written but not read", format)
	}
	f.fields = arrays.Distinct(f.fields)
	for i := range f.fields {
		f.fields[i].Type = arrays.PlainLeaves(f.fields[i].Type)
	}
	return f, err
}

func (f *file) blame(err error) error {
	if _, named := errors.AsType[*os.PathError](err); err == nil || named {
		return err
	}
	return fmt.Errorf("%s: %w", f.path, err)
}

// detect trusts a file's first bytes before its extension, and takes what is left for CSV.
func detect(path string) (Format, error) {
	in, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer in.Close()
	head := make([]byte, 8)
	if _, err := in.ReadAt(head, 0); err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	switch _, format, known := splitExtension(path); {
	case bytes.HasPrefix(head, []byte(parquet.Magic+"\x15")):
		return FormatParquet, nil
	case bytes.HasPrefix(head, []byte(ipcfile.Magic+"\x00")), bytes.HasPrefix(head, []byte(ipcfile.Continuation)):
		return FormatArrow, nil
	case known && format != FormatTable:
		return format, nil
	case bytes.HasPrefix(head, []byte(parquet.Magic)):
		return FormatParquet, nil
	}
	return FormatCSV, nil
}

func (f *file) openArrow(ctx context.Context) error {
	contents, err := f.contents(ctx)
	if err != nil {
		return err
	}
	for _, field := range contents.Schema.Fields() {
		f.fields = append(f.fields, arrow.Field{Name: field.Name, Type: field.Type, Nullable: true})
	}
	for _, record := range contents.Records {
		f.parts = append(f.parts, record.NumRows())
	}
	return nil
}

func (f *file) contents(ctx context.Context) (contents *ipcfile.Contents, err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if contents = f.decoded.Value(); contents == nil {
		if contents, err = ipcfile.Read(ctx, f.path); err == nil {
			f.decoded = weak.Make(contents)
		}
	}
	return contents, err
}
