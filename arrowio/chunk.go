package arrowio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
	"github.com/trefoil-engine/trefoil/arrowio/internal/csv"
	"github.com/trefoil-engine/trefoil/arrowio/internal/ipcfile"
	"github.com/trefoil-engine/trefoil/arrowio/internal/kernel"
	"github.com/trefoil-engine/trefoil/arrowio/internal/parquet"
	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// chunkRows is the size of the slices that a part of over twice as many rows is cut into. A column of one fits a core's cache.
const chunkRows = 128 << 10

// A chunk is a run of rows of one part of one file.
type chunk struct {
	file, part  int // the part counts from the file's first
	first, rows int // the first row counts from the part's
}

func (s *Source) addChunks(file int) {
	f := s.files[file]
	for part, size := range f.parts {
		rows, step := int(size), chunkRows
		if rows <= 2*chunkRows || f.csv != nil { // a slice of a CSV file would cost as much as the whole
			step = rows
		}
		for first := 0; first < rows; first += step {
			s.chunks = append(s.chunks, chunk{file: file, part: part, first: first, rows: min(step, rows-first)})
		}
	}
}

// Chunks returns the number of rows in each chunk, in order. A chunk is a row group, a record batch or a CSV file.
// A row group or batch of over 256Ki rows is cut into chunks of about 128Ki. No chunk is empty.
func (s *Source) Chunks() []int {
	rows := make([]int, len(s.chunks))
	for i, c := range s.chunks {
		rows[i] = c.rows
	}
	return rows
}

// Seekable reports whether reading some rows of a column costs less than reading all of it, as when all files are Parquet.
func (s *Source) Seekable() bool {
	return !slices.ContainsFunc(s.files, func(f *file) bool { return f.parquet == nil })
}

// A ChunkReader reads a Source's chunks, in any order, for one goroutine. It keeps a file open and reuses its scratch space.
// It is fastest when the calls for one chunk come together, and chunks ascend.
type ChunkReader struct {
	source   *Source
	parquet  *parquet.Reader   // nil until a Parquet file is read
	contents *ipcfile.Contents // of the last Arrow file, held so that it is not decoded again
	used     map[int]bool      // the files that were read
}

// NewChunkReader returns a reader, which the caller closes.
func (s *Source) NewChunkReader() *ChunkReader {
	return &ChunkReader{source: s, used: map[int]bool{}}
}

// Close fails if a file that was read has changed since Open. What was read must not be trusted then.
func (r *ChunkReader) Close() error {
	if r.parquet != nil {
		r.parquet.Close()
	}
	var stamps []stamp
	for file := range r.used {
		stamps = append(stamps, r.source.stamps[file])
	}
	clear(r.used)
	r.parquet, r.contents = nil, nil
	return verify(stamps)
}

// Read returns a column's values at some rows of a chunk, as an array that the caller releases.
// Rows ascend strictly and count from the chunk's first; nil means all.
// Column is a path: the field's index in the schema, then the index of a child in each struct on the way to a leaf.
//
// The allocator need not zero memory. It may panic with an error, which Read then wraps. Nil means the Go heap.
// Types are those of Schema, except that a decimal of up to 18 digits comes as its unscaled Int64, and that text and binary
// may come as a dictionary with int32 indices, whose entries need not be distinct. Slots under NULL hold zero.
// The array shares nothing with the reader.
func (r *ChunkReader) Read(ctx context.Context, chunk int, column []int, rows []int32, allocator memory.Allocator) (arrow.Array, error) {
	l, err := r.locate(ctx, chunk, column)
	if err != nil {
		return nil, err
	}
	if !ascend(rows, l.rows) {
		return nil, fmt.Errorf("%s: the rows to read must ascend, and lie among the %d of chunk %d", r.source.pattern, l.rows, chunk)
	}
	if allocator == nil {
		allocator = memory.DefaultAllocator
	}
	a, err := r.read(ctx, l, rows, allocator)
	return a, r.blame(l, err)
}

func ascend(rows []int32, limit int) bool {
	return len(rows) == 0 || rows[0] >= 0 && int(rows[len(rows)-1]) < limit && kernel.Ascend(rows)
}

// A leaf is one chunk of a column that is not nested, or of a field below structs.
type leaf struct {
	chunk
	in     *file
	name   string
	path   []int          // among the file's own fields; nil if the file lacks the column
	stored arrow.DataType // in the file
	typ    arrow.DataType // in the Source
	key    string         // from a key=value folder, for a column that the file lacks
	keyed  bool
}

func (r *ChunkReader) locate(ctx context.Context, chunk int, path []int) (*leaf, error) {
	l, err := r.source.locate(chunk, path)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	r.used[l.file] = true
	return l, nil
}

func (s *Source) locate(chunk int, path []int) (*leaf, error) {
	switch {
	case chunk < 0 || chunk >= len(s.chunks):
		return nil, fmt.Errorf("%s: there is no chunk %d among %d", s.pattern, chunk, len(s.chunks))
	case len(path) == 0 || path[0] < 0 || path[0] >= len(s.columns):
		return nil, fmt.Errorf("%s: there is no column %v among %d", s.pattern, path, len(s.columns))
	case s.chunks[chunk].rows > math.MaxInt32:
		return nil, fmt.Errorf("%s: a CSV file may have at most %d rows", s.pattern, math.MaxInt32)
	}
	c := s.columns[path[0]]
	if c.err != nil {
		return nil, c.err
	}
	l := &leaf{chunk: s.chunks[chunk], in: s.files[s.chunks[chunk].file]}
	if err := l.descend(c, path[1:]); err != nil {
		return nil, fmt.Errorf("%s: column %q: %w", s.pattern, l.name, err)
	}
	return l, nil
}

// descend follows a path through a column's structs, and through the file's by the same names.
func (l *leaf) descend(c *column, path []int) error {
	l.name, l.typ = c.Name, c.Type
	field := c.fields[l.file]
	if field >= 0 {
		l.path, l.stored = []int{field}, l.in.fields[field].Type
	} else {
		l.key, l.keyed = l.in.keys[strings.ToLower(c.Name)]
	}
	for _, child := range path {
		parent, ok := l.typ.(*arrow.StructType)
		if !ok && arrow.IsNested(l.typ.ID()) {
			break
		}
		if !ok || child < 0 || child >= parent.NumFields() {
			return fmt.Errorf("it has no child %d", child)
		}
		l.name, l.typ = l.name+"."+parent.Field(child).Name, parent.Field(child).Type
		own := arrays.Counterpart(l.stored, parent, child)
		if own >= 0 {
			l.path, l.stored = append(l.path, own), l.stored.(*arrow.StructType).Field(own).Type
		} else {
			l.path, l.stored = nil, nil
		}
	}
	if arrow.IsNested(l.typ.ID()) {
		return fmt.Errorf("nested type %s is not supported", l.typ.Name())
	}
	return nil
}

// blame names the file and column in an error. If the file has changed, that is the cause of whatever else went wrong.
func (r *ChunkReader) blame(l *leaf, err error) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return cmp.Or(verify(r.source.stamps[l.file:][:1]), fmt.Errorf("%s: column %q: %w", l.in.path, l.name, err))
}

func (r *ChunkReader) read(ctx context.Context, l *leaf, rows []int32, mem memory.Allocator) (_ arrow.Array, err error) {
	defer work.Recover(&err)
	if l.in.parquet != nil && l.path != nil && arrow.TypeEqual(l.stored, l.typ) {
		return r.parquetReader().Read(ctx, l.slice(), rows, mem)
	}
	pieces, err := r.pieces(ctx, l, rows)
	if err != nil {
		return nil, err
	}
	return arrays.Compact(ctx, l.typ, pieces, mem)
}

func (r *ChunkReader) parquetReader() *parquet.Reader {
	if r.parquet == nil {
		r.parquet = parquet.NewReader()
	}
	return r.parquet
}

func (l *leaf) slice() parquet.Slice {
	return parquet.Slice{File: l.in.parquet, Path: l.path, Group: l.part, First: l.first, Rows: l.rows}
}

// pieces reads rows of a leaf onto the Go heap, in a type that widens to the Source's.
func (r *ChunkReader) pieces(ctx context.Context, l *leaf, rows []int32) ([]arrays.Piece, error) {
	count := l.rows
	if rows != nil {
		count = len(rows)
	}
	switch {
	case l.path == nil:
		key, err := l.constant()
		return []arrays.Piece{{Array: key, Rows: count}}, err
	case l.in.parquet != nil:
		a, err := r.parquetReader().Read(ctx, l.slice(), rows, memory.DefaultAllocator)
		if err != nil {
			return nil, err
		}
		return []arrays.Piece{{Array: arrays.Expand(a, l.stored), Rows: count}}, nil
	case l.in.csv != nil:
		batches, err := l.in.csv.Column(ctx, l.path[0], l.typ)
		return arrays.Select(batches, rows), err
	}
	var err error
	if r.contents, err = l.in.contents(ctx); err != nil {
		return nil, err
	}
	a := r.contents.Records[l.part].Column(l.path[0])
	return []arrays.Piece{{Array: a, Path: l.path[1:], First: l.first, Places: rows, Rows: count}}, nil
}

// constant returns the one value of a column that the file lacks, or nil for NULL.
func (l *leaf) constant() (arrow.Array, error) {
	if !l.keyed {
		return nil, nil
	}
	return csv.Parse(l.key, l.typ)
}
