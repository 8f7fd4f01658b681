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

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
	"github.com/trefoil-engine/trefoil/arrowio/internal/csv"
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

// Schema lists every column, also those that cannot be read. Text is LargeString, and binary is LargeBinary.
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

// BytesPerRow estimates how much of the files a row of a column takes, or returns 0 if they do not tell.
// Column is a path, as for ChunkReader.Read.
func (s *Source) BytesPerRow(column []int) float64 {
	const samples = 4
	bytes, rows := int64(0), int64(0)
	for i := range min(samples, len(s.chunks)) {
		l, err := s.locate(i*len(s.chunks)/min(samples, len(s.chunks)), column)
		if err == nil && l.in.parquet != nil && l.path != nil {
			bytes, rows = bytes+l.slice().StoredBytes(), rows+l.in.parts[l.part]
		}
	}
	return float64(bytes) / float64(max(rows, 1))
}

// Version is a digest of the options and of each file's path, size, inode, modification time and change time.
func (s *Source) Version() string { return s.version }

// Changed reports whether a file has been changed, added or removed since Open.
func (s *Source) Changed() bool {
	now, err := s.pattern.expand()
	return err != nil || !slices.Equal(now, s.stamps)
}
