package arrowio

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
	"github.com/trefoil-engine/trefoil/arrowio/internal/csv"
	"github.com/trefoil-engine/trefoil/arrowio/internal/parquet"
	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// Options says how to read a table. The zero value detects everything.
type Options struct {
	Format Format
	CSV    CSVOptions
}

// A Source is a table in files, as they were when it was opened. It holds no file open, and is safe for concurrent use.
type Source struct {
	pattern pattern
	stamps  []stamp
	files   []*file
	columns []*column
	byName  map[string]*column // in lower case
	schema  *arrow.Schema
	parts   []int64
	chunks  []chunk
	version string
}

// A column joins the fields that have one name.
type column struct {
	arrow.Field
	fields []int // by file; -1 where the file has none
	err    error // why the files' types do not go together
}

// Open opens a file, the files that a glob matches, or the part files in a folder and below it. It reads only the footers
// of Parquet files, and the whole of other files. Columns are matched by name, and are NULL for a file that lacks them.
func Open(path string, opts Options) (*Source, error) {
	return OpenContext(context.Background(), path, opts)
}

// OpenContext is Open, but gives up when ctx ends.
func OpenContext(ctx context.Context, path string, opts Options) (*Source, error) {
	s := &Source{byName: map[string]*column{}}
	var err error
	if s.pattern, err = parsePattern(path); err != nil {
		return nil, err
	}
	if s.stamps, err = s.pattern.expand(); err != nil {
		return nil, err
	}
	s.files = make([]*file, len(s.stamps))
	err = work.Each(ctx, 0, len(s.files), func(ctx context.Context, _, i int) (err error) {
		s.files[i], err = openFile(ctx, s.stamps[i].path, opts)
		return err
	})
	if err := cmp.Or(verify(s.stamps), err); err != nil {
		return nil, err
	}
	allCSV := !slices.ContainsFunc(s.files, func(f *file) bool { return f.csv == nil })
	for i := range s.files {
		s.addFile(i, allCSV)
		s.addChunks(i)
	}
	s.addPartitions()
	s.schema = s.finalSchema()
	digest := sha256.Sum256(fmt.Appendf(nil, "%q %#v %d %s", s.pattern, s.stamps, opts.Format, opts.CSV.describe()))
	s.version = hex.EncodeToString(digest[:])
	return s, nil
}

func (s *Source) columnNamed(name string) *column { return s.byName[strings.ToLower(name)] }

func (s *Source) addColumn(field arrow.Field) *column {
	c := &column{Field: field, fields: slices.Repeat([]int{-1}, len(s.files))}
	s.columns, s.byName[strings.ToLower(field.Name)] = append(s.columns, c), c
	return c
}

func (s *Source) addFile(i int, allCSV bool) {
	f := s.files[i]
	f.firstPart, s.parts = len(s.parts), append(s.parts, f.parts...)
	for position, field := range f.fields {
		c := s.columnNamed(field.Name)
		if c == nil {
			c = s.addColumn(field)
		}
		c.fields[i] = position
		switch wider := arrays.Widen(c.Type, field.Type); {
		case allCSV:
			c.Type = csv.Widen(c.Type, field.Type)
		case wider != nil:
			c.Type = wider
		case c.err == nil:
			c.err = fmt.Errorf("%s: column %q is %s here, but %s in the files before it", f.path, field.Name, field.Type, c.Type)
		}
	}
}

func (s *Source) finalSchema() *arrow.Schema {
	fields := make([]arrow.Field, len(s.columns))
	for i, c := range s.columns {
		if c.Type.ID() == arrow.NULL && s.files[0].csv != nil { // no file had a value to tell its type by
			c.Type = arrow.BinaryTypes.LargeString
		}
		fields[i] = c.Field
	}
	return arrow.NewSchema(fields, nil)
}

// Schema lists every column, also those that ReadColumn refuses. Text is LargeString, and binary is LargeBinary.
func (s *Source) Schema() *arrow.Schema { return s.schema }

// Parts returns the number of rows in each part, in order.
func (s *Source) Parts() []int64 { return slices.Clone(s.parts) }

// Bounds returns limits on the values of a signed integer or date column in a part, if the file's statistics give them.
func (s *Source) Bounds(column, part int) (lo, hi int64, ok bool) {
	if column < 0 || column >= len(s.columns) || part < 0 || part >= len(s.parts) {
		return 0, 0, false
	}
	i := sort.Search(len(s.files), func(i int) bool { return s.files[i].firstPart > part }) - 1
	f, c := s.files[i], s.columns[column]
	if f.parquet == nil || c.fields[i] < 0 || c.err != nil || !arrow.IsSignedInteger(c.Type.ID()) && c.Type.ID() != arrow.DATE32 {
		return 0, 0, false
	}
	return f.parquet.Bounds(c.fields[i], part-f.firstPart)
}

// Version is a digest of the options and of each file's path, size, inode and time of last change.
func (s *Source) Version() string { return s.version }

// Changed reports whether a file has been changed, added or removed since Open.
func (s *Source) Changed() bool {
	now, err := s.pattern.expand()
	return err != nil || !slices.Equal(now, s.stamps)
}

// ReadOptions says how to read a column.
type ReadOptions struct {
	// Threads limits the goroutines that decode. Zero means one for each core.
	Threads int
	// Allocator provides the array's buffers, and must zero them. It may panic with an error, which ReadColumn then wraps.
	// Nil means the Go heap.
	Allocator memory.Allocator
	// Parts, unless nil, says which parts are needed. The rows of the others may hold any valid value.
	Parts []bool
}

// ReadColumn returns a whole column as one array, which the caller releases. Slots under NULL hold zero.
// Text and binary may come as a dictionary with int32 indices, whose entries need not be distinct.
func (s *Source) ReadColumn(ctx context.Context, column int, opts ReadOptions) (arrow.Array, error) {
	switch {
	case column < 0 || column >= len(s.columns):
		return nil, fmt.Errorf("%s: there is no column %d among %d", s.pattern, column, len(s.columns))
	case opts.Parts != nil && len(opts.Parts) != len(s.parts):
		return nil, fmt.Errorf("%s: ReadOptions.Parts has %d entries for %d parts", s.pattern, len(opts.Parts), len(s.parts))
	case opts.Allocator == nil:
		opts.Allocator = memory.NewGoAllocator()
	}
	if err := cmp.Or(s.columns[column].err, ctx.Err(), verify(s.stamps)); err != nil {
		return nil, err
	}
	a, err := s.read(ctx, s.columns[column], opts)
	// A file that changed is the cause of whatever else went wrong, and spoils even a read that went well.
	if changed := verify(s.stamps); changed != nil {
		if a != nil {
			a.Release()
		}
		return nil, changed
	}
	return a, err
}

func (s *Source) read(ctx context.Context, c *column, opts ReadOptions) (_ arrow.Array, err error) {
	var unnamed error
	defer func() {
		if unnamed != nil {
			err = fmt.Errorf("%s: column %q: %w", s.pattern, c.Name, unnamed)
		}
	}()
	defer work.Recover(&unnamed)
	if inputs := s.uniformParquet(c, opts.Parts); inputs != nil {
		return parquet.Read(ctx, inputs, opts.Threads, opts.Allocator)
	}
	pieces := make([][]arrays.Piece, len(s.files))
	threads := max(work.Threads(opts.Threads)/len(s.files), 1)
	err = work.Each(ctx, opts.Threads, len(s.files), func(ctx context.Context, _, i int) (err error) {
		pieces[i], err = c.pieces(ctx, s.files[i], c.fields[i], threads, s.files[i].wanted(opts.Parts))
		return err
	})
	if err != nil {
		return nil, err
	}
	a, unnamed := arrays.Concat(ctx, c.Type, slices.Concat(pieces...), opts.Allocator)
	return a, nil
}

// uniformParquet returns the column's inputs if every file is Parquet and has it in the same type, so that nothing needs a copy.
func (s *Source) uniformParquet(c *column, parts []bool) (inputs []parquet.Input) {
	for i, f := range s.files {
		if f.parquet == nil || c.fields[i] < 0 || !arrow.TypeEqual(f.fields[c.fields[i]].Type, c.Type) {
			return nil
		}
		inputs = append(inputs, parquet.Input{File: f.parquet, Field: c.fields[i], Groups: f.wanted(parts)})
	}
	return inputs
}

func (c *column) pieces(ctx context.Context, f *file, field, threads int, wanted []bool) ([]arrays.Piece, error) {
	piece := arrays.Piece{Rows: f.rows()}
	if field >= 0 && (wanted == nil || slices.Contains(wanted, true)) {
		return f.pieces(ctx, field, c.Type, threads, wanted)
	}
	var err error
	if value, keyed := f.keys[strings.ToLower(c.Name)]; keyed && field < 0 {
		piece.Array, err = csv.Parse(value, c.Type)
	}
	return []arrays.Piece{piece}, f.blame(err)
}
