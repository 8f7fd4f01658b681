package group

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// partitions holds rows by a hash of their keys. They are staged until there are enough for a run, which is
// then sorted by partition within the cache. So each column of a run is one buffer, written once, and
// nothing depends on what the columns mean. Text is not copied.
type partitions struct {
	scope *mem.Scope
	keys  int // how many of the columns are
	rows  int // in runs
	runs  []*run
	// sample has the hashes of the first partition, which tell how many groups all have.
	sample *intern.Table

	staged        []store
	targets       []int32 // the partition of each staged row
	words, hashes []int64 // for one batch
}

// run is some rows, sorted by partition.
type run struct {
	columns []column.Vector // without values if all are 1, as most counts are
	starts  []int32         // of each partition, and one more
}

var ones = slices.Repeat([]int64{1}, column.BatchRows)

func newPartitions(s *mem.Scope, keys int) *partitions {
	return &partitions{scope: s, keys: keys, sample: intern.New(s, types.KindInt, 0)}
}

// add takes the first n rows of vectors, whose types are the same in each call.
func (p *partitions) add(vectors []*column.Vector, n int) {
	p.words, p.hashes = sized(p.words, n), sized(p.hashes, n)
	clear(p.hashes)
	for _, key := range vectors[:p.keys] {
		toWords(p.words, key)
		mix(p.hashes, p.words)
	}
	p.targets = extend(p.scope, p.targets, n)
	targets, count, sampled := p.targets[len(p.targets)-n:], uint64(cost.Partitions), p.words[:0]
	for i, hash := range p.hashes {
		targets[i] = int32(uint64(hash) >> 32 * count >> 32)
		if targets[i] == 0 {
			sampled = append(sampled, hash)
		}
	}
	var unused [column.BatchRows]int32
	p.sample.Add(&column.Vector{Ints: sampled}, len(sampled), unused[:])
	for i, v := range vectors {
		if i == len(p.staged) {
			p.staged = append(p.staged, newStore(p.scope, v.Type))
		}
		p.staged[i].appendAll(v, n)
	}
	if len(p.targets) > cost.RunRows-column.BatchRows {
		p.flush()
	}
}

// repeats reports whether the rows are several times as many as their groups.
func (p *partitions) repeats() bool {
	return p.rows > cost.GroupRepeats*max(p.sample.Len()*cost.Partitions, cost.CachedGroups)
}

// flush makes a run of the staged rows.
func (p *partitions) flush() {
	if len(p.targets) == 0 {
		return
	}
	r := &run{starts: make([]int32, cost.Partitions+1)}
	for _, target := range p.targets {
		r.starts[target+1]++
	}
	for i := range cost.Partitions {
		r.starts[i+1] += r.starts[i]
	}
	next, places := slices.Clone(r.starts), p.targets
	for i, target := range p.targets {
		places[i] = next[target]
		next[target]++
	}
	for i := range p.staged {
		r.columns = append(r.columns, p.scatter(&p.staged[i].Vector, places))
		p.staged[i].reset()
	}
	p.runs, p.rows, p.targets = append(p.runs, r), p.rows+len(places), p.targets[:0]
}

func (p *partitions) scatter(from *column.Vector, places []int32) column.Vector {
	to, n := column.Vector{Type: from.Type}, len(places)
	switch kind := from.Type.Kind(); {
	case kind == types.KindString:
		p.scope.Charge(int64(n) * stringHeaderBytes)
		to.Strings = scatter(make([]string, n), from.Strings, places)
	case kind == types.KindWide:
		to.Wides = scatter(mem.Scratch[types.Wide](p.scope, n), from.Wides, places)
	case kind == types.KindFloat:
		to.Floats = scatter(mem.Scratch[float64](p.scope, n), from.Floats, places)
	case slices.ContainsFunc(from.Ints, func(value int64) bool { return value != 1 }):
		to.Ints = scatter(mem.Scratch[int64](p.scope, n), from.Ints, places)
	}
	if from.HasNull(n) {
		to.Nulls = scatter(mem.Scratch[bool](p.scope, n), from.Nulls, places)
	}
	return to
}

func scatter[T mem.Plain | string](to, from []T, places []int32) []T {
	from = from[:len(places)]
	for i, place := range places {
		to[place] = from[i]
	}
	return to
}

// size returns how many rows of the runs a partition has.
func (p *partitions) size(partition int) (rows int) {
	for _, r := range p.runs {
		rows += int(r.starts[partition+1] - r.starts[partition])
	}
	return rows
}

// each visits those rows, a batch at a time.
func (p *partitions) each(partition int, visit func(vectors []*column.Vector, n int)) {
	p.scope.Check()
	vectors := make([]*column.Vector, len(p.staged))
	for i := range vectors {
		vectors[i] = new(column.Vector)
	}
	for _, r := range p.runs {
		for lo, end := int(r.starts[partition]), int(r.starts[partition+1]); lo < end; lo += column.BatchRows {
			hi := min(lo+column.BatchRows, end)
			for i, v := range vectors {
				*v = r.columns[i].Slice(lo, hi)
				if v.Type.Kind() <= types.KindInt && v.Ints == nil {
					v.Ints = ones[:hi-lo]
				}
			}
			visit(vectors, hi-lo)
		}
	}
}

func (p *partitions) free() {
	for _, r := range p.runs {
		for _, v := range r.columns {
			freeVector(p.scope, &v)
		}
	}
	for i := range p.staged {
		p.staged[i].free()
	}
	mem.Free(p.scope, p.targets)
	p.sample.Free()
}
