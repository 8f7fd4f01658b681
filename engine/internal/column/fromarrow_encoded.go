package column

import (
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// decode reads a dictionary array. Strings stay encoded, and other values are looked up.
func (im *importer) decode(k chunk, t *arrow.DictionaryType) *Column {
	if dictionary := k.data.Dictionary(); dictionary != im.dictionary {
		im.dictionary, im.entries = dictionary, (&importer{scope: im.scope}).column(t.ValueType, dictionary)
	}
	entries := im.entries
	codes := k.readCodes(t.IndexType.ID(), entries.Len)
	if entries.Len == 0 {
		return allNull(k.scope, k.Type, k.Len)
	}
	c := newColumn(k.Type, k.Len)
	if k.Type.Kind() != types.KindString || entries.Codes != nil {
		c = Gather(k.scope, entries, codes)
	} else {
		c.Codes, c.Offsets, c.Bytes = codes, entries.Offsets, entries.Bytes
		if entries.Valid != nil {
			c.Valid = gatherBits(k.scope, entries.Valid, codes)
			c.dropFullValid()
		}
	}
	if c.Valid == nil {
		c.Valid = k.Valid
	} else if k.Valid != nil {
		for i := range c.Valid {
			c.Valid[i] &= k.Valid[i]
		}
	}
	return c
}

// readCodes returns a dictionary array's indexes, with none outside the entries even under a NULL.
func (k chunk) readCodes(index arrow.Type, entries int) []int32 {
	switch index {
	case arrow.INT8:
		return copyCodes(k, values[int8](k), entries)
	case arrow.UINT8:
		return copyCodes(k, values[uint8](k), entries)
	case arrow.INT16:
		return copyCodes(k, values[int16](k), entries)
	case arrow.UINT16:
		return copyCodes(k, values[uint16](k), entries)
	case arrow.INT64, arrow.UINT64:
		return copyCodes(k, values[int64](k), entries)
	}
	codes := values[int32](k)
	var stray atomic.Bool
	k.ranges(func(lo, hi int) {
		for _, code := range codes[lo:hi] {
			if uint32(code) >= uint32(entries) {
				stray.Store(true)
				return
			}
		}
	})
	if stray.Load() {
		return copyCodes(k, codes, entries)
	}
	return codes
}

func copyCodes[T int8 | uint8 | int16 | uint16 | int32 | int64](k chunk, from []T, entries int) []int32 {
	codes := mem.Alloc[int32](k.scope, k.Len)
	k.ranges(func(lo, hi int) {
		for row := lo; row < hi; row++ {
			if code := int64(from[row]); uint64(code) < uint64(entries) {
				codes[row] = int32(code)
			} else if !k.IsNull(row) {
				k.failDamaged("an index outside its dictionary")
			}
		}
	})
	return codes
}

// runs reads a run-end encoded array.
func (im *importer) runs(t *arrow.RunEndEncodedType, data arrow.ArrayData) *Column {
	inner := importer{scope: im.scope}
	ends, runs := inner.column(t.RunEnds(), data.Children()[0]), inner.column(t.Encoded(), data.Children()[1])
	rows, run := mem.Scratch[int32](im.scope, data.Len()), 0
	for row := range rows {
		for run < ends.Len && ends.Int(run) <= int64(data.Offset()+row) {
			run++
		}
		if run >= min(ends.Len, runs.Len) {
			fault.Failf("an Arrow array of type %s has rows after its last run", t)
		}
		rows[row] = int32(run)
	}
	defer mem.Free(im.scope, rows)
	return Gather(im.scope, runs, rows)
}
