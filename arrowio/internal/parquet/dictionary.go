package parquet

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// A dictionary is a decoded dictionary page.
type dictionary struct {
	loaded  bool
	entries int
	values  []byte  // in their Arrow form, side by side
	offsets []int64 // of strings in values
	longest int     // of the strings
	valid   bool    // the strings have passed validate, which waits until all of them are handed out
}

func (r *Reader) loadDictionary(c *columnChunk) error {
	dict, d := c.dictionary, &r.decoder
	if dict.loaded {
		return nil
	}
	h, err := c.findDictionary()
	if err != nil {
		return err
	}
	if err := d.load(c, h); err != nil {
		return err
	}
	all := selection{count: h.count}
	dict.entries, dict.longest, dict.valid = h.count, 0, false
	if c.text() {
		dict.offsets = sized(&dict.offsets, h.count+1)
		dict.offsets[0] = 0
		dict.values, err = r.plainStrings(d, all, dict.offsets, func(n int) []byte { return sizedBytes(&dict.values, n) })
		for i, end := range dict.offsets[1:] {
			dict.longest = max(dict.longest, int(end-dict.offsets[i]))
		}
	} else {
		dict.values = sizedBytes(&dict.values, h.count*c.width)
		err = r.plainValues(dict.values, c.column, d, all)
	}
	dict.loaded = err == nil
	return err
}

func (d *dictionary) validate(c *column) error {
	if d.valid || !c.text() {
		return nil
	}
	err := c.validate(d.values, d.offsets)
	d.valid = err == nil
	return err
}

// view returns values in their Arrow form as an array that shares their memory. Offsets are for text.
func (c *column) view(n int, values []byte, offsets []int64) arrow.Array {
	if c.text() {
		return arrays.Make(c.typ, n, 0, nil, memory.NewBufferBytes(arrow.GetBytes(offsets)), memory.NewBufferBytes(values))
	}
	return arrays.Make(c.typ, n, 0, nil, memory.NewBufferBytes(values))
}
