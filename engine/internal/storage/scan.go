package storage

import (
	"cmp"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Scan is a pass over some rows of some columns of one table, a chunk at a time.
type Scan struct {
	// Skip, if not nil, is a test of the first column. Rows that certainly fail it may be left out.
	Skip *Skip

	view     *View
	columns  []*Column
	fromFile []bool // the others are in memory
	rows     kernel.Rows
	pieces   []piece // one for each chunk that has any of the rows
}

// piece is the part of a selection that lies in one chunk.
type piece struct {
	chunk       int
	first, size int // the chunk's rows in the table
	lo, hi      int // the piece's places in the selection
}

// Chunk is what a scan has read of one chunk. It is a table of its own, whose rows count from 0.
type Chunk struct {
	Number int // among those of the scan, in the order of their rows
	column.Table
	// Scope has one thread. Its buffers, and the columns, last until the visit ends.
	Scope *mem.Scope

	rows kernel.Rows   // of the scan
	runs []kernel.Span // the places among those that were not skipped
}

// Places turns ascending rows of the chunk into their places among the rows of the scan, in place.
func (c *Chunk) Places(rows []int32) {
	end := int32(0)
	for _, run := range c.runs {
		end += run.Hi - run.Lo
		n, _ := slices.BinarySearch(rows, end)
		kernel.Shift(rows[:n], rows[:n], run.Hi-end)
		rows = rows[n:]
	}
}

// TableRows turns them into rows of the whole table.
func (c *Chunk) TableRows(rows []int32) {
	c.Places(rows)
	if c.rows.List != nil {
		kernel.Listed(rows).Gather(c.rows.List, 0, len(rows), rows)
	}
}

// NewScan returns a scan of ascending rows.
func (v *View) NewScan(columns []*Column, rows kernel.Rows) *Scan {
	s := &Scan{view: v, columns: columns, rows: rows}
	for _, c := range columns {
		s.fromFile = append(s.fromFile, c.Seekable() && !v.Resident(c))
	}
	starts, lo := columns[0].chunkStarts(), 0
	for chunk := 0; lo < rows.N; chunk++ {
		hi := rows.Before(starts[chunk+1])
		if hi > lo {
			s.pieces = append(s.pieces, piece{chunk, starts[chunk], starts[chunk+1] - starts[chunk], lo, hi})
		}
		lo = hi
	}
	return s
}

// chunkStarts returns the first row of each chunk, and then the number of rows.
func (c *Column) chunkStarts() []int {
	if c.source() != nil {
		return c.tables[0].starts
	}
	var starts []int
	for row := 0; row < c.Rows; row += cost.ChunkRows {
		starts = append(starts, row)
	}
	return append(starts, c.Rows)
}

// Chunks returns how many chunks the column has.
func (c *Column) Chunks() int { return len(c.chunkStarts()) - 1 }

// Sizes returns how many rows each chunk of the scan has, if none is skipped.
func (s *Scan) Sizes() []int {
	sizes := make([]int, len(s.pieces))
	for i, p := range s.pieces {
		sizes[i] = p.hi - p.lo
	}
	return sizes
}

// Run calls visit on each chunk that has rows left, from all of the view's threads and in no order.
// It returns about how many rows of each column in a file it has decoded.
func (s *Scan) Run(visit func(*Chunk)) (decoded int) {
	v := s.view
	defer v.Clock.Enter(v.Clock.Enter(clock.Load))
	resident := make([]*column.Column, len(s.columns))
	for i, c := range s.columns {
		if !s.fromFile[i] {
			resident[i] = v.ColumnAt(c, s.rows)
		}
	}
	workers := make([]*scanWorker, v.Scope.Threads())
	failure := fault.Catch(func() {
		v.Scope.Parallel(len(s.pieces), func(worker, number int) {
			if workers[worker] == nil {
				workers[worker] = newScanWorker(s, resident)
			}
			workers[worker].visit(number, visit)
		})
	})
	for _, w := range workers {
		if w != nil {
			// A file that has changed is the cause of whatever else went wrong, and spoils even a good read.
			failure, decoded = cmp.Or(w.close(), failure), decoded+w.decoded
		}
	}
	fault.Try(failure)
	return decoded
}

// scanWorker is one goroutine's part in a scan.
type scanWorker struct {
	*Scan
	resident []*column.Column
	scope    *mem.Scope
	reader   *arrowio.ChunkReader // nil if all columns are resident
	decoded  int
}

func newScanWorker(s *Scan, resident []*column.Column) *scanWorker {
	w := &scanWorker{Scan: s, resident: resident, scope: s.view.Scope.Serial()}
	if i := slices.Index(s.fromFile, true); i >= 0 {
		w.reader = s.columns[i].source().NewChunkReader()
	}
	return w
}

func (w *scanWorker) close() error {
	if w.reader == nil {
		return nil
	}
	return w.reader.Close()
}

func (w *scanWorker) visit(number int, visit func(*Chunk)) {
	defer w.scope.Close()
	p := w.pieces[number]
	runs := w.candidates(p)
	rows := w.inChunk(p, runs)
	if rows.N == 0 {
		return
	}
	chunk := &Chunk{Number: number, Table: column.Table{Rows: rows.N}, Scope: w.scope, rows: w.rows, runs: runs}
	for i, c := range w.columns {
		if w.fromFile[i] {
			chunk.Columns = append(chunk.Columns, w.read(c, p.chunk, rows.List))
			continue
		}
		inTable := kernel.Select(w.scope, kernel.Rows{N: rows.N}, nil)
		chunk.TableRows(inTable)
		chunk.Columns = append(chunk.Columns, column.Reorder(w.scope, w.resident[i], inTable))
	}
	w.decoded += min(p.size, rows.N*cost.PageRows)
	visit(chunk)
}

// candidates returns the places in a piece that are not skipped.
func (w *scanWorker) candidates(p piece) (runs []kernel.Span) {
	if w.Skip == nil || !w.fromFile[0] {
		return []kernel.Span{{Lo: int32(p.lo), Hi: int32(p.hi)}}
	}
	c := w.columns[0]
	for _, r := range fault.Must(w.reader.Candidates(w.scope.Context(), p.chunk, c.path, w.Skip.filter(w.scope, c))) {
		runs = append(runs, kernel.Span{Lo: int32(w.rows.Before(p.first + r[0])), Hi: int32(w.rows.Before(p.first + r[1]))})
	}
	return runs
}

// inChunk returns the rows at some places of a piece, counted from the first of its chunk. They are listed
// unless they are the whole chunk.
func (w *scanWorker) inChunk(p piece, runs []kernel.Span) kernel.Rows {
	n := kernel.SpanRows(runs)
	if n == 0 || n == p.size {
		return kernel.Rows{N: n}
	}
	rows := mem.Scratch[int32](w.scope, n)
	rest := rows
	for _, run := range runs {
		own := rest[:run.Hi-run.Lo]
		if w.rows.List == nil {
			kernel.CountFrom(run.Lo-int32(p.first), own)
		} else {
			kernel.Shift(own, w.rows.List[run.Lo:run.Hi], -int32(p.first))
		}
		rest = rest[len(own):]
	}
	return kernel.Listed(rows)
}

func (w *scanWorker) read(c *Column, chunk int, rows []int32) *column.Column {
	array := fault.Must(w.reader.Read(w.scope.Context(), chunk, c.path, rows, column.Allocator(w.scope)))
	values := column.Narrowed(w.scope, c.fromReader(w.scope, array))
	if c.IsOwnKeys(values) && values.Valid != nil {
		kernel.FillNulls(w.scope, values.I32, values.Valid, -1)
	}
	return values
}

// fromReader converts an array that a ChunkReader has given for the column.
func (c *Column) fromReader(s *mem.Scope, array arrow.Array) *column.Column {
	values := column.FromArrow(s, array.DataType(), []arrow.Array{array})
	if c.Type.ID == types.Decimal && values.Type != c.Type { // it came as its unscaled integers
		return column.Retype(s, values, c.Type)
	}
	return values
}
