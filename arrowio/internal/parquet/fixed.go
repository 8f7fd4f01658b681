package parquet

import (
	"context"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/decimal128"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
	"github.com/trefoil-engine/trefoil/arrowio/internal/kernel"
)

// fixed reads a column whose Arrow values all have one size.
func (r *read) fixed(ctx context.Context) (arrow.Array, error) {
	c := r.chunk
	if c.typ.ID() == arrow.BOOL {
		return r.booleans(ctx)
	}
	values := r.buffers.Dirty(r.rows * c.width)
	if err := r.fixedInto(ctx, values.Bytes()); err != nil {
		return nil, err
	}
	return arrays.Make(c.typ, r.rows, r.nulls, r.validity, values), nil
}

func (r *read) booleans(ctx context.Context) (arrow.Array, error) {
	unpacked := sizedBytes(&r.all, r.rows)
	if err := r.fixedInto(ctx, unpacked); err != nil {
		return nil, err
	}
	values := r.buffers.New((r.rows + 7) / 8)
	packed := values.Bytes()
	for i, b := range unpacked {
		packed[i/8] |= b << (i % 8)
	}
	return arrays.Make(r.chunk.typ, r.rows, r.nulls, r.validity, values), nil
}

func (r *read) fixedInto(ctx context.Context, out []byte) error {
	c := r.chunk
	return r.each(ctx, func(s span, d *decoder, values selection, valid []uint64) error {
		return r.place(out[s.at*c.width:][:s.rows.count*c.width], c.width, values.count, valid, func(dense []byte) error {
			if s.header.indexed() {
				return movers[c.width].lookUp(r.Reader, dense, c.dictionary.values, &d.indices, values)
			}
			return r.plainValues(dense, c.column, d, values)
		})
	})
}

// place fills slots of a width with n values, and with zero where valid has no bit. Produce writes the values side by side.
func (r *Reader) place(slots []byte, width, n int, valid []uint64, produce func(dense []byte) error) error {
	switch {
	case valid == nil:
		return produce(slots)
	case n == 0:
		clear(slots)
		return nil
	}
	dense := sizedBytes(&r.dense, n*width)
	if err := produce(dense); err != nil {
		return err
	}
	movers[width].spread(slots, dense, valid)
	return nil
}

// plainValues fills dst with the Arrow form of some values of a page that has no indices.
func (r *Reader) plainValues(dst []byte, c *column, d *decoder, s selection) (err error) {
	if s.count == 0 {
		return nil
	}
	from, to, plain := s.first*c.stored, s.end()*c.stored, dst
	switch {
	case s.places != nil:
		if c.convert != nil {
			plain = sizedBytes(&r.picked, s.count*c.stored)
		}
		err = d.pick(plain, c.stored, s)
	case c.convert == nil && !d.complete():
		err = d.copyTo(dst, d.start+from)
	case c.convert == nil:
		copy(dst, d.values[from:to])
	default:
		plain, err = d.values[from:to], d.need(from, to)
	}
	if err != nil {
		return err
	}
	return c.finish(dst, plain)
}

// finish turns plain values into their Arrow form in dst. If the two forms are the same, dst must already hold them.
func (c *column) finish(dst, plain []byte) error {
	if c.convert != nil {
		if err := c.convert(dst, plain); err != nil {
			return err
		}
	}
	if c.limit > 0 && !kernel.Within(arrow.GetData[int64](dst), c.limit) {
		return errDecimalRange
	}
	return nil
}

// pick copies the selected plain values, each of size bytes. Where the body allows, it does not even read long gaps between them.
func (d *decoder) pick(dst []byte, size int, s selection) error {
	from := s.first + int(s.places[0])
	if d.seekable() && s.count < len(d.values)/(callBytes/8) { // more values than that leave few gaps
		for i, place := range s.places[1:] {
			if int(place-s.places[i])*size < callBytes {
				continue
			}
			if err := d.need(from*size, (s.first+int(s.places[i])+1)*size); err != nil {
				return err
			}
			from = s.first + int(place)
		}
	}
	if err := d.need(from*size, s.end()*size); err != nil {
		return err
	}
	if size < len(movers) && movers[size] != nil {
		return movers[size].pick(dst, d.values, s)
	}
	for i, place := range s.places {
		copy(dst[i*size:], d.values[(s.first+int(place))*size:][:size])
	}
	return nil
}

// A mover moves values of one width.
type mover interface {
	pick(dst, values []byte, s selection) error
	spread(dst, dense []byte, valid []uint64)
	lookUp(r *Reader, dst, dictionary []byte, indices *hybrid, s selection) error
}

var movers = [...]mover{1: moverOf[uint8]{}, 2: moverOf[uint16]{}, 4: moverOf[uint32]{}, 8: moverOf[uint64]{}, 16: moverOf[decimal128.Num]{}}

type moverOf[T kernel.Word] struct{}

func (moverOf[T]) pick(dst, values []byte, s selection) error {
	return gather(arrow.GetData[T](dst), arrow.GetData[T](values), 0, s)
}

func (moverOf[T]) spread(dst, dense []byte, valid []uint64) {
	kernel.Spread(arrow.GetData[T](dst), arrow.GetData[T](dense), valid)
}

// lookUp fills dst with the entries that the selected indices name. It works in batches that stay in the fastest cache.
func (moverOf[T]) lookUp(r *Reader, dst, dictionary []byte, indices *hybrid, s selection) error {
	const batch, longRun = 2048, 64
	out, entries := arrow.GetData[T](dst), arrow.GetData[T](dictionary)
	for len(out) > 0 {
		some := selection{first: s.first, count: min(len(out), batch)}
		if s.places != nil {
			some.places, s.places = s.places[:some.count], s.places[some.count:]
		} else {
			if err := indices.seek(s.first); err != nil {
				return err
			}
			n := min(indices.repeats(), len(out))
			if n >= longRun && int(indices.value) < len(entries) {
				kernel.Fill(out[:n], entries[indices.value])
				out, s.first = out[n:], s.first+n
				continue
			}
			s.first += some.count
		}
		codes := sized(&r.codes, some.count)
		if err := indices.readSelected(codes, some); err != nil {
			return err
		}
		if !kernel.Gather(out, entries, codes, 0) {
			return errIndex
		}
		out = out[some.count:]
	}
	return nil
}
