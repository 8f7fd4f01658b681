package parquet

import (
	"context"

	"github.com/apache/arrow/go/v17/arrow"
)

// fixed reads a column whose Arrow values all have one size.
func (r *read) fixed(ctx context.Context, t arrow.DataType) (arrow.Array, error) {
	size := (t.(arrow.FixedWidthDataType).BitWidth() + 7) / 8
	var pages []*page
	for _, p := range r.parts {
		pages = append(pages, p.pages...)
	}
	values := r.buffers.New(r.rows * size)
	err := r.decode(ctx, pages, func(d *decoder, p *page, first int) error {
		return r.fixedPage(d, p, values.Bytes(), size, first)
	})
	if err != nil {
		return nil, err
	}
	if t.ID() == arrow.BOOL {
		unpacked := values.Bytes()
		values = r.buffers.New((r.rows + 7) / 8)
		packed := values.Bytes()
		for i, b := range unpacked {
			packed[i/8] |= b << (i % 8)
		}
	}
	return makeArray(t, r.rows, r.nulls, r.validity, values), nil
}

func (r *read) fixedPage(d *decoder, p *page, values []byte, size, first int) error {
	if done, err := d.inPlace(p, values[first*size:(p.row+p.count)*size]); done || err != nil {
		return err
	}
	if p.indexed() {
		if err := d.loadDictionary(p.part, size); err != nil {
			return err
		}
	}
	n, src, valid, err := d.loadData(p)
	if err != nil {
		return err
	}
	return r.place(d, p, values, size, n, valid, func(dense []byte) error {
		if p.indexed() {
			return lookUp(dense, d.dictionary, size, src)
		}
		return d.fixed(dense, p.part.column, p.encoding, n, src)
	})
}

// loadData loads a data page and splits it as levels does.
func (d *decoder) loadData(p *page) (n int, values []byte, valid []uint64, err error) {
	body, err := d.load(p)
	if err != nil {
		return 0, nil, nil, err
	}
	return d.levels(p, body)
}

// inPlace decompresses a plain page with no NULLs straight into its rows, which are the end of owned. The few bytes of levels
// in front of the values land on earlier rows, which are then put back. It reports false if the page is not of that kind.
func (d *decoder) inPlace(p *page, owned []byte) (done bool, err error) {
	var saved [32]byte
	c := p.part.column
	levels := p.size - p.count*c.stored
	if p.encoding != encodingPlain || c.convert != nil || c.physical == typeBoolean || p.part.nulls > 0 ||
		levels < 0 || levels > len(saved) || p.size > len(owned) {
		return false, nil
	}
	body := owned[len(owned)-p.size : len(owned) : len(owned)]
	copy(saved[:], body[:levels])
	defer copy(body, saved[:levels])
	if err := d.loadInto(body, p); err != nil {
		return false, err
	}
	n, values, _, err := d.levels(p, body)
	if err == nil && n == p.count && len(values) == len(body)-levels {
		return true, nil
	}
	clear(body)
	return false, err
}

func (d *decoder) loadDictionary(p *part, size int) error {
	if d.dictionaryOf == p {
		return nil
	}
	body, err := d.load(p.dictionary)
	if err != nil {
		return err
	}
	d.dictionary, d.dictionaryOf = sized(&d.dictionary, p.dictionary.count*size), p
	return d.fixed(d.dictionary, p.column, encodingPlain, p.dictionary.count, body)
}
