package storage

import (
	"errors"
	"sync/atomic"

	"github.com/trefoil-engine/trefoil/engine/internal/clock"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// ErrDamaged is the failure of a read from a file of the cache that is missing or damaged. The view no
// longer has that file, so the work can simply be done again.
var ErrDamaged = errors.New("a stored column or index is damaged")

// Verifier checks the blocks of a mapped value against their checksums as they are first read, so that a
// query which reads a few rows of a large index pays for little more. A nil one is for a value that is
// in memory or checked already, and does nothing.
type Verifier struct {
	view  *View
	entry *entry
}

func (v *View) openFile(e *entry) (value Value, verifier *Verifier, ok bool) {
	// Past this many reads a process is taken to be a lasting one, to which one pass over the file is
	// cheaper than asking about each row.
	const readsInPart = 16
	f := e.file
	f.once.Do(func() { v.store.mapFile(e) })
	if f.value == nil || f.verified.Load() {
		return f.value, nil, f.value != nil
	}
	verifier = &Verifier{v, e}
	if f.opens.Add(1) > readsInPart {
		return f.value, nil, verifier.all(v.Scope)
	}
	return f.value, verifier, true
}

// all checks the whole file, and reports whether it is sound.
func (k *Verifier) all(s *mem.Scope) bool {
	if k == nil {
		return true
	}
	f := k.entry.file
	sound := k.inParallel(s, len(f.mapping.Bytes()), verifyTaskBytes, func(lo, hi int) error { return f.mapping.Verify(lo, hi-lo) })
	f.verified.Store(sound)
	return sound
}

// verifyTaskBytes take about a tenth of a millisecond.
const verifyTaskBytes = 2 << 20

func (k *Verifier) inParallel(s *mem.Scope, n, size int, verify func(lo, hi int) error) (sound bool) {
	defer k.view.Clock.Enter(k.view.Clock.Enter(clock.Load))
	var damaged atomic.Bool
	s.Ranges(n, size, func(_, lo, hi int) {
		if verify(lo, hi) != nil {
			damaged.Store(true)
		}
	})
	return !damaged.Load()
}

// require runs verify on pieces of 0 to n, and fails if it does.
func (k *Verifier) require(n, size int, verify func(lo, hi int) error) {
	if !k.inParallel(k.view.Scope, n, size, verify) {
		k.view.discard(k.entry)
		fault.Fail(ErrDamaged)
	}
}

// Verify checks all of a slice of the value.
func Verify[T mem.Plain](k *Verifier, values []T) {
	if k == nil || len(values) == 0 {
		return
	}
	mapping, bytes := k.entry.file.mapping, mem.View[byte](values)
	start := mem.Offset(mapping.Bytes(), bytes)
	k.require(len(bytes), verifyTaskBytes, func(lo, hi int) error { return mapping.Verify(start+lo, hi-lo) })
}

// VerifyRanges checks n ranges of a slice of the value, of which bounds gives the i-th.
func VerifyRanges[T mem.Plain](k *Verifier, values []T, n int, bounds func(i int) (lo, hi int)) {
	if k == nil || len(values) == 0 {
		return
	}
	mapping, bytes := k.entry.file.mapping, mem.View[byte](values)
	start, width := mem.Offset(mapping.Bytes(), bytes), len(bytes)/len(values)
	k.require(n, max(n/16, 16), func(first, end int) error {
		const gapBytes = 256 // cost less to check than another call does
		from, to := bounds(first)
		for i := first + 1; i < end; i++ {
			lo, hi := bounds(i)
			if lo >= from && (lo-to)*width <= gapBytes {
				to = max(to, hi)
				continue
			}
			if err := mapping.Verify(start+from*width, (to-from)*width); err != nil {
				return err
			}
			from, to = lo, hi
		}
		return mapping.Verify(start+from*width, (to-from)*width)
	})
}

// VerifyRows checks a slice of the value at some rows.
func VerifyRows[T mem.Plain](k *Verifier, values []T, rows kernel.Rows) {
	if rows.List == nil {
		Verify(k, values[:min(rows.N, len(values))])
		return
	}
	VerifyRanges(k, values, rows.N, func(i int) (lo, hi int) { return int(rows.List[i]), int(rows.List[i]) + 1 })
}

// Column checks what reading some rows of a column takes.
func (k *Verifier) Column(c *column.Column, rows kernel.Rows) {
	if k == nil {
		return
	}
	Verify(k, c.Valid)
	VerifyRows(k, c.I32, rows)
	VerifyRows(k, c.I64, rows)
	VerifyRows(k, c.F64, rows)
	VerifyRows(k, c.Wide, rows)
	VerifyRows(k, c.Codes, rows)
	k.Entries(c, rows)
}

// Entries checks the text of some rows of a string column, whose codes are sound. If filters may search
// its entries whatever the rows are, which they do if those are few, it checks them all.
func (k *Verifier) Entries(c *column.Column, rows kernel.Rows) {
	if k == nil || c.Offsets == nil {
		return
	}
	if c.Dictionary || 2*rows.N >= len(c.Offsets)-1 {
		Verify(k, c.Offsets)
		Verify(k, c.Bytes)
		return
	}
	entry := func(i int) int { return int(kernel.Rows{List: c.Codes}.At(int(rows.At(i)))) }
	VerifyRanges(k, c.Offsets, rows.N, func(i int) (lo, hi int) { return entry(i), entry(i) + 2 })
	VerifyRanges(k, c.Bytes, rows.N, func(i int) (lo, hi int) { return int(c.Offsets[entry(i)]), int(c.Offsets[entry(i)+1]) })
}

// Verifies reports whether what the view has may lie on disk, so that it pays to know which rows will be
// read before asking for a column.
func (v *View) Verifies() bool { return v.store.anySaved.Load() }
