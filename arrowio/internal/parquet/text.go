package parquet

import (
	"context"
	"math/bits"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
	"github.com/trefoil-engine/trefoil/arrowio/internal/kernel"
)

// text reads text or binary. It keeps the file's dictionary unless spelling the rows out is less work than copying that.
func (r *read) text(ctx context.Context) (arrow.Array, error) {
	const small = 64 // entries that cost next to nothing
	d := r.chunk.dictionary
	// The last test bounds the result even if every row holds the longest entry.
	few := r.rows < d.entries && d.entries > small && r.rows*d.longest <= 16*len(d.values)
	if r.indexed() && !few {
		return r.encoded(ctx)
	}
	return r.spelledOut(ctx)
}

// moreSpelled adds n bytes to the strings in scratch space.
func (r *Reader) moreSpelled(used, n int) []byte {
	r.spelled = slices.Grow(r.spelled[:used], n)
	return r.spelled[used : used+n]
}

func (r *read) spelledOut(ctx context.Context) (arrow.Array, error) {
	c, buffer, used := r.chunk, r.buffers.Dirty(8*(r.rows+1)), 0
	offsets := arrow.GetData[int64](buffer.Bytes())
	offsets[0] = 0
	// The size of a page's strings is known only once it is loaded, so those of several pages meet in scratch space first.
	var data *memory.Buffer
	room := func(n int) []byte {
		if len(r.spans) > 1 {
			return r.moreSpelled(used, n)
		}
		data = r.buffers.Dirty(n)
		return data.Bytes()
	}
	err := r.each(ctx, func(s span, d *decoder, values selection, valid []uint64) error {
		slots := offsets[s.at:][:s.rows.count+1]
		dense := slots
		if valid != nil {
			dense = sized(&r.ends, values.count+1)
			dense[0] = slots[0]
		}
		size, err := r.strings(s, d, values, dense, room)
		if err == nil && valid != nil {
			spreadOffsets(slots[1:], dense, valid)
		}
		used += size
		return err
	})
	if err != nil {
		return nil, err
	}
	if data == nil {
		data = r.buffers.Copy(r.spelled[:used])
	}
	data.ResizeNoShrink(used)
	return arrays.Make(c.typ, r.rows, r.nulls, r.validity, buffer, data), nil
}

// strings is plainStrings for any page. It validates the strings, and returns their size.
func (r *read) strings(s span, d *decoder, values selection, offsets []int64, room func(n int) []byte) (size int, err error) {
	var data []byte
	switch {
	case values.count == 0:
	case s.header.indexed():
		data, err = r.lookUpStrings(d, values, offsets, room)
	default:
		data, err = r.plainStrings(d, values, offsets, room)
	}
	if err != nil {
		return 0, err
	}
	return len(data), r.chunk.validate(data, offsets)
}

func (r *read) lookUpStrings(d *decoder, s selection, offsets []int64, room func(n int) []byte) ([]byte, error) {
	dict, codes, starts := r.chunk.dictionary, sized(&r.codes, s.count), sized(&r.starts, s.count)
	if err := r.readCodes(codes, d, s); err != nil {
		return nil, err
	}
	for i, code := range codes {
		starts[i], offsets[i+1] = int32(dict.offsets[code]), offsets[i]+dict.offsets[code+1]-dict.offsets[code]
	}
	return copyStrings(room, dict.values, starts, offsets), nil
}

func (r *read) readCodes(codes []uint32, d *decoder, s selection) error {
	if err := d.indices.readSelected(codes, s); err != nil {
		return err
	}
	if !kernel.Below(codes, r.chunk.dictionary.entries) {
		return errIndex
	}
	return nil
}

// spreadOffsets writes where each row's string ends. A NULL ends where the row before it does.
func spreadOffsets(ends, dense []int64, valid []uint64) {
	for i, w := range valid {
		slots, n := ends[64*i:min(64*i+64, len(ends))], 0
		for j := range slots {
			n += int(w >> (j & 63) & 1)
			slots[j] = dense[n]
		}
		dense = dense[bits.OnesCount64(w):]
	}
}

// encoded returns a dictionary array. Writers go on without the dictionary once it is full; each such string becomes a further entry.
func (r *read) encoded(ctx context.Context) (arrow.Array, error) {
	c, dict := r.chunk, r.chunk.dictionary
	if err := dict.validate(c.column); err != nil {
		return nil, err
	}
	codes, further, used := r.buffers.Dirty(4*r.rows), append(r.ends[:0], int64(len(dict.values))), 0
	err := r.each(ctx, func(s span, d *decoder, values selection, valid []uint64) error {
		return r.place(codes.Bytes()[4*s.at:][:4*s.rows.count], 4, values.count, valid, func(dense []byte) error {
			out, last := arrow.GetData[uint32](dense), len(further)-1
			if s.header.indexed() {
				return r.readCodes(out, d, values)
			}
			for i := range out {
				out[i] = uint32(dict.entries + last + i)
			}
			further = slices.Grow(further, len(out))[:last+1+len(out)]
			size, err := r.strings(s, d, values, further[last:], func(n int) []byte { return r.moreSpelled(used, n) })
			used += size
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	if dict.entries == 0 && len(further) == 1 { // code 0, which NULLs hold, must have an entry
		further = append(further, 0)
	}
	r.ends = further
	offsets, data := r.buffers.Dirty(8*(dict.entries+len(further))), r.buffers.Dirty(len(dict.values)+used)
	copy(offsets.Bytes()[copy(offsets.Bytes(), arrow.GetBytes(dict.offsets[:dict.entries])):], arrow.GetBytes(further))
	copy(data.Bytes()[copy(data.Bytes(), dict.values):], r.spelled[:used])
	entries := arrays.Make(c.typ, dict.entries+len(further)-1, 0, nil, offsets, data)
	defer entries.Release()
	indices := arrays.Make(arrow.PrimitiveTypes.Int32, r.rows, r.nulls, r.validity, codes)
	defer indices.Release()
	return array.NewDictionaryArray(&arrow.DictionaryType{IndexType: indices.DataType(), ValueType: c.typ}, indices, entries), nil
}
