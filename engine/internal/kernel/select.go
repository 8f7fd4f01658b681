package kernel

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// Rows is some rows of a table: those in List or, if that is nil, the first N.
type Rows struct {
	List []int32
	N    int
}

// Listed returns the rows in a list.
func Listed(list []int32) Rows {
	if list == nil {
		list = []int32{}
	}
	return Rows{list, len(list)}
}

// At returns the i-th row.
func (r Rows) At(i int) int32 {
	if r.List == nil {
		return int32(i)
	}
	return r.List[i]
}

// Before returns how many of the rows, which ascend, are less than one.
func (r Rows) Before(row int) int {
	if r.List == nil {
		return min(row, r.N)
	}
	n, _ := slices.BinarySearch(r.List, int32(row))
	return n
}

// Gather returns the values of the rows lo to hi, in buffer unless they lie side by side already.
// Gathering apart from using lets the cache misses overlap.
func (r Rows) Gather(values []int32, lo, hi int, buffer []int32) []int32 {
	if r.List == nil {
		return values[lo:hi]
	}
	buffer = buffer[:hi-lo]
	for i, row := range r.List[lo:hi] {
		buffer[i] = values[row]
	}
	return buffer
}

// Sample returns at most n of the rows: one from each stripe, at uneven places in case the data has a period.
func (r Rows) Sample(n int) []int32 {
	const stir = 2654435761
	sample := make([]int32, min(r.N, n))
	for i := range sample {
		lo, hi := i*r.N/len(sample), (i+1)*r.N/len(sample)
		sample[i] = r.At(lo + i*stir%(hi-lo))
	}
	return sample
}

// Gather returns a copy of the values of some listed rows, side by side.
func Gather(s *mem.Scope, values []int32, rows Rows) []int32 {
	gathered := mem.Scratch[int32](s, rows.N)
	s.Ranges(rows.N, cost.CopyTaskRows, func(_, lo, hi int) { rows.Gather(values, lo, hi, gathered[lo:]) })
	return gathered
}

// batchRows is how many rows pass through the filters together, and fit the L1 cache.
const batchRows = 2048

// taskSize returns how many of the rows are worth a task. Listed rows cost more, in cache misses.
func (r Rows) taskSize() int {
	if r.List != nil {
		return max(cost.ScatteredTaskRows, min(r.N/16, cost.TaskRows))
	}
	return cost.TaskRows
}

// Filter is a test of rows. Its functions are safe for concurrent use.
type Filter struct {
	// Keep moves the rows that pass to the front, in order, and returns how many they are.
	Keep func(rows []int32) int
	// Scan, if not nil, is Keep for the rows from first on, as many as out holds.
	Scan func(first int, out []int32) int
	// Skips, if not nil, may report that none of the rows lo to hi can pass.
	Skips func(lo, hi int) bool
}

// Select returns the rows that pass all the filters, in order.
func Select(s *mem.Scope, rows Rows, filters []Filter) []int32 {
	size := rows.taskSize()
	return sift(s, (rows.N+size-1)/size, filters, func(task int, v *sieve) {
		lo, hi := task*size, min(rows.N, (task+1)*size)
		if rows.List == nil {
			v.addRange(lo, hi)
		} else {
			v.addList(rows.List[lo:hi])
		}
	})
}

// sift runs tasks that feed rows to a sieve, and returns those that pass, in order of task.
func sift(s *mem.Scope, tasks int, filters []Filter, feed func(task int, v *sieve)) []int32 {
	type piece struct{ worker, lo, hi int }
	sieves, pieces := make([]*sieve, s.Threads()), make([]piece, tasks)
	s.Parallel(tasks, func(worker, task int) {
		if sieves[worker] == nil {
			sieves[worker] = &sieve{scope: s, filters: filters}
		}
		v := sieves[worker]
		lo := len(v.passed)
		feed(task, v)
		v.drain(v.filters)
		pieces[task] = piece{worker, lo, len(v.passed)}
	})
	starts := make([]int, tasks+1)
	for i, p := range pieces {
		starts[i+1] = starts[i] + p.hi - p.lo
	}
	for _, v := range sieves {
		if v != nil && len(v.passed) == starts[tasks] {
			return v.passed
		}
	}
	all := mem.Scratch[int32](s, starts[tasks])
	s.Ranges(tasks, 1+8*cost.TaskRows*tasks/(len(all)+1), func(_, lo, hi int) {
		for i, p := range pieces[lo:hi] {
			copy(all[starts[lo+i]:], sieves[p.worker].passed[p.lo:p.hi])
		}
	})
	for _, v := range sieves {
		if v != nil {
			mem.Free(s, v.passed)
		}
	}
	return all
}

// sieve is one worker's filtering. Candidates gather just past the rows that have passed, and are
// filtered in place a batch at a time.
type sieve struct {
	scope   *mem.Scope
	filters []Filter
	passed  []int32
	waiting int
	_       [64]byte // keeps workers off each other's cache line
}

func (v *sieve) batch() []int32 {
	if v.waiting == 0 {
		v.passed = mem.Grow(v.scope, v.passed, batchRows)
	}
	return v.passed[len(v.passed) : len(v.passed)+batchRows]
}

func (v *sieve) drain(filters []Filter) {
	rows := v.passed[len(v.passed) : len(v.passed)+v.waiting]
	for _, filter := range filters {
		if len(rows) > 0 {
			rows = rows[:filter.Keep(rows)]
		}
	}
	v.passed, v.waiting = v.passed[:len(v.passed)+len(rows)], 0
}

func (v *sieve) addList(rows []int32) {
	for len(rows) > 0 {
		n := copy(v.batch()[v.waiting:], rows)
		if rows, v.waiting = rows[n:], v.waiting+n; v.waiting == batchRows {
			v.drain(v.filters)
			v.scope.Check()
		}
	}
}

// addSpan adds a few rows that lie together, to be filtered with others.
func (v *sieve) addSpan(lo, hi int32) {
	for lo < hi {
		room := v.batch()[v.waiting:]
		room = room[:min(len(room), int(hi-lo))]
		if len(room) < 16 {
			countFromGo(lo, room)
		} else {
			countFrom(lo, room)
		}
		if lo, v.waiting = lo+int32(len(room)), v.waiting+len(room); v.waiting == batchRows {
			v.drain(v.filters)
			v.scope.Check()
		}
	}
}

func (v *sieve) addRange(lo, hi int) {
	for ; lo < hi; lo += batchRows {
		end := min(hi, lo+batchRows)
		if slices.ContainsFunc(v.filters, func(f Filter) bool { return f.Skips != nil && f.Skips(lo, end) }) {
			continue
		}
		batch := v.batch()[:end-lo]
		if len(v.filters) > 0 && v.filters[0].Scan != nil {
			v.waiting = v.filters[0].Scan(lo, batch)
			v.drain(v.filters[1:])
			continue
		}
		countFrom(int32(lo), batch)
		v.waiting = len(batch)
		v.drain(v.filters)
	}
}
