package intern

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// This file interns the rows of columns. Codes are written by row. A NULL gets the table's code for it or
// else Absent, and is never added. Text that comes with codes of its own is hashed once for each entry.

// Finder is a [Table] or [Ranks].
type Finder interface {
	Find(v *column.Vector, n int, codes []int32)
}

// FindRows sets the codes of some rows, on all the scope's threads.
func FindRows(s *mem.Scope, f Finder, values *column.Column, rows kernel.Rows, codes []int32) {
	if values.Codes == nil || values.Entries() > rows.N+rows.N/2 {
		s.Ranges(rows.N, cost.TaskRows, func(_, lo, hi int) { findRange(f, values, rows, lo, hi, codes) })
		return
	}
	byEntry := mem.Scratch[int32](s, values.Entries())
	FindRows(s, f, values.EntryColumn(), kernel.Rows{N: len(byEntry)}, byEntry)
	var null [1]int32
	f.Find(&column.Vector{Strings: []string{""}, Nulls: []bool{true}}, 1, null[:])
	spread(s, values, rows, byEntry, null[0], codes)
	mem.Free(s, byEntry)
}

func findRange(f Finder, values *column.Column, rows kernel.Rows, lo, hi int, codes []int32) {
	eachBatch(values, rows, lo, hi, codes, f.Find)
}

// eachBatch has code give the codes of the rows at places lo to hi.
func eachBatch(values *column.Column, rows kernel.Rows, lo, hi int, codes []int32, code func(v *column.Vector, n int, codes []int32)) {
	size := min(hi-lo, column.BatchRows)
	v := column.BorrowVector(nil, values.Type, values.Valid != nil, size)
	var found [column.BatchRows]int32
	for ; lo < hi; lo += size {
		n := min(size, hi-lo)
		if rows.List == nil {
			if values.Codes != nil {
				kernel.CountFrom(int32(lo), found[:n])
				values.Prefetch(found[:n])
			}
			values.Read(v, lo, lo+n)
			code(v, n, codes[lo:lo+n])
			continue
		}
		values.Prefetch(rows.List[lo : lo+n])
		values.ReadRows(v, rows.List[lo:lo+n])
		code(v, n, found[:n])
		for i, row := range rows.List[lo : lo+n] {
			codes[row] = found[i]
		}
	}
}

// spread gives each row the code of its entry.
func spread(s *mem.Scope, values *column.Column, rows kernel.Rows, byEntry []int32, null int32, codes []int32) {
	s.Ranges(rows.N, cost.CopyTaskRows, func(_, lo, hi int) {
		if rows.List == nil {
			kernel.Listed(values.Codes).Gather(byEntry, lo, hi, codes[lo:])
		} else {
			for _, row := range rows.List[lo:hi] {
				codes[row] = byEntry[values.Codes[row]]
			}
		}
		for i := lo; i < hi && values.Valid != nil; i++ {
			row := rows.At(i)
			valid := -int32(values.Valid[row>>3] >> (row & 7) & 1)
			codes[row] = codes[row]&valid | null&^valid
		}
	})
}

// AddRows adds the values of some rows in their order, and sets their codes.
func (t *Table) AddRows(s *mem.Scope, values *column.Column, rows kernel.Rows, codes []int32) {
	byEntries(s, t, values, rows, codes, func(values *column.Column, rows kernel.Rows, codes []int32) {
		round, mostlyNew := s.Threads()*cost.TaskRows, true
		var hi int
		for lo := 0; lo < rows.N; lo = hi {
			s.Check()
			before := t.Len()
			if mostlyNew { // looking them up first would only take them through the cache twice
				hi = min(lo+cost.TaskRows, rows.N)
				t.addMissing(values, rows, lo, hi, codes, true)
			} else {
				hi = min(lo+round, rows.N)
				s.Ranges(hi-lo, cost.TaskRows/4, func(_, from, to int) { findRange(t, values, rows, lo+from, lo+to, codes) })
				t.addMissing(values, rows, lo, hi, codes, false)
			}
			mostlyNew = 2*(t.Len()-before) > hi-lo
			if lo == 0 && mostlyNew {
				t.expect(hi, t.Len()-before, rows.N-hi)
			}
		}
	})
}

// expect makes room for the rows that are left, to spare the table its growth. By the birthday bound, if n
// rows had r repeats, they were drawn from about n²/2r values.
func (t *Table) expect(rows, distinct, left int) {
	extra := min(left, rows*rows/(2*(rows-distinct)+1))
	if t.kind == types.KindString {
		t.text.expect(extra)
	} else {
		t.words.reserve(extra)
	}
}

// AddEntries is AddRows for text with codes, most of whose entries the rows have. It adds them all, in their
// own order, which reads memory in order.
func (t *Table) AddEntries(s *mem.Scope, values *column.Column, rows kernel.Rows, codes []int32) {
	byEntry := mem.Scratch[int32](s, values.Entries())
	t.AddRows(s, values.EntryColumn(), kernel.Rows{N: len(byEntry)}, byEntry)
	spread(s, values, rows, byEntry, t.null, codes)
	mem.Free(s, byEntry)
}

// AddShared is AddRows for one chunk of a column of so many rows, from any number of goroutines at once.
// Which code a value gets depends on their timing.
func (t *Table) AddShared(s *mem.Scope, values *column.Column, total int, codes []int32) {
	all := kernel.Rows{N: values.Len}
	switch {
	case values.Codes == nil:
		t.addLocked(values, all, total, codes)
	case 2*values.Entries() <= all.N:
		byEntry := mem.Scratch[int32](s, values.Entries())
		t.addLocked(values.EntryColumn(), kernel.Rows{N: len(byEntry)}, 0, byEntry)
		spread(s, values, all, byEntry, t.null, codes)
	default:
		byEntries(s, t, values, all, codes, func(values *column.Column, rows kernel.Rows, codes []int32) { t.addLocked(values, rows, 0, codes) })
	}
}

func (t *Table) addLocked(values *column.Column, rows kernel.Rows, total int, codes []int32) {
	all := t.mostlyNew.Load()
	if !all {
		func() {
			t.mu.RLock()
			defer t.mu.RUnlock()
			findRange(t, values, rows, 0, rows.N, codes)
		}()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	before := t.Len()
	t.addMissing(values, rows, 0, rows.N, codes, all)
	t.mostlyNew.Store(4*(t.Len()-before) > 3*rows.N)
	if before <= 1 && total > rows.N && t.mostlyNew.Load() {
		t.expect(rows.N, t.Len()-before, total-rows.N)
	}
}

// byEntries has add code some rows, or else the entries that they have, in the order in which they come.
func byEntries(s *mem.Scope, t *Table, values *column.Column, rows kernel.Rows, codes []int32, add func(*column.Column, kernel.Rows, []int32)) {
	if values.Codes == nil || values.Entries() > cost.KeysPerRow*rows.N {
		add(values, rows, codes)
		return
	}
	work := s.Child()
	defer work.Close()
	seen, entries, n := mem.Alloc[byte](work, values.Entries()), mem.Scratch[int32](work, min(values.Entries(), rows.N)+1), 0
	for lo, hi := range s.Pieces(rows.N) {
		for i := lo; i < hi; i++ {
			if row := rows.At(i); !values.IsNull(int(row)) {
				entry := values.Codes[row]
				entries[n] = entry
				n += int(1 - seen[entry])
				seen[entry] = 1
			}
		}
	}
	byEntry := mem.Scratch[int32](work, values.Entries())
	add(values.EntryColumn(), kernel.Listed(entries[:n]), byEntry)
	spread(s, values, rows, byEntry, t.null, codes)
}

// addMissing adds the values at places lo to hi whose codes are Absent, or all of them.
func (t *Table) addMissing(values *column.Column, rows kernel.Rows, lo, hi int, codes []int32, all bool) {
	if all && values.Valid == nil {
		eachBatch(values, rows, lo, hi, codes, t.Add)
		return
	}
	var missing []int32
	for i := lo; i < hi; i++ {
		switch row := rows.At(i); {
		case !all && codes[row] != Absent:
		case values.IsNull(int(row)):
			codes[row] = t.null
		default:
			missing = append(missing, row)
		}
	}
	eachBatch(values, kernel.Listed(missing), 0, len(missing), codes, t.Add)
}
