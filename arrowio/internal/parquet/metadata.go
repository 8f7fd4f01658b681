package parquet

import (
	"errors"
	"fmt"
)

// A region is a run of a file's bytes. The zero value stands for none.
type region struct{ start, size int64 }

func (r region) within(f *File) bool {
	return r.start >= int64(len(Magic)) && r.size >= 0 && r.start <= f.size-r.size
}

// metadata is what the footer says about a column chunk.
type metadata struct {
	region
	statistics
	codec                           int64
	offsetIndex, columnIndex, bloom region // the size of bloom may be missing
	mayBeIndexed                    bool   // its encodings include a dictionary's
	foreign                         bool   // stored in another file, or encrypted
}

// statistics describe a column chunk or a page. A bound that is missing is nil.
type statistics struct {
	least, greatest       []byte // in the column's order
	oldLeast, oldGreatest []byte // in signed order, whatever the column's
	exact                 [2]bool
	nulls                 int64
	countsNulls           bool
	noNaN                 bool
}

func (f *File) metadata(group int, c *column) (m metadata, err error) {
	t := structAt(f.footer[f.chunks[group][c.leaf]:])
	for id := range t.fields() {
		switch id {
		case 1:
			m.foreign = len(t.binary()) > 0
		case 3:
			m.parse(t)
		case 4:
			m.offsetIndex.start = t.int()
		case 5:
			m.offsetIndex.size = t.int()
		case 6:
			m.columnIndex.start = t.int()
		case 7:
			m.columnIndex.size = t.int()
		case 8:
			m.foreign = true
		}
	}
	switch _, known := codecs[m.codec]; {
	case t.err != nil:
		err = fmt.Errorf("damaged Parquet footer: %w", t.err)
	case m.foreign:
		err = errors.New("encrypted or external column chunks are not supported")
	case !known:
		err = fmt.Errorf("compression codec %d is not supported", m.codec)
	case !m.within(f):
		err = errors.New("the column lies outside the file")
	}
	return m, err
}

func (m *metadata) parse(t *thrift) {
	var dictionary int64
	for id := range t.fields() {
		switch id {
		case 2:
			for range t.elements() {
				m.mayBeIndexed = usesDictionary(t.int()) || m.mayBeIndexed
			}
		case 4:
			m.codec = t.int()
		case 7:
			m.size = t.int()
		case 9:
			m.start = t.int()
		case 11:
			dictionary = t.int()
		case 12:
			m.statistics = parseStatistics(t)
		case 14:
			m.bloom.start = t.int()
		case 15:
			m.bloom.size = t.int()
		}
	}
	if dictionary > 0 && dictionary < m.start {
		m.start = dictionary
	}
}

func parseStatistics(t *thrift) (s statistics) {
	for id := range t.fields() {
		switch id {
		case 1:
			s.oldGreatest = t.binary()
		case 2:
			s.oldLeast = t.binary()
		case 3:
			s.nulls, s.countsNulls = t.int(), true
		case 5:
			s.greatest = t.binary()
		case 6:
			s.least = t.binary()
		case 7, 8:
			s.exact[8-id] = t.bool()
		case 9:
			s.noNaN = t.int() == 0
		}
	}
	return s
}
