package output

import (
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

const flushBytes = 64 << 10

// A sink gathers text and writes it in large pieces. Its buffer grows from nothing, so a short result costs little.
type sink struct {
	w      io.Writer
	text   []byte
	failed error
}

func (s *sink) flush() error {
	if len(s.text) > 0 && s.failed == nil {
		_, s.failed = s.w.Write(s.text)
	}
	s.text = s.text[:0]
	return s.failed
}

// rows calls begin, then row for each row of r. If r fails before its first record, it calls neither.
func (s *sink) rows(r array.RecordReader, spellerOf func(arrow.Array) speller, begin func(), row func([]cells, int)) (begun bool) {
	more := r.Next()
	if !more && r.Err() != nil {
		return false
	}
	begin()
	for ; more; more = s.failed == nil && r.Next() {
		columns := cellsOf(r.Record(), spellerOf)
		for i := range int(r.Record().NumRows()) {
			if row(columns, i); len(s.text) >= flushBytes && s.flush() != nil {
				break
			}
		}
	}
	return true
}

// finish writes what is left, and returns the reader's error or else the writer's.
func (s *sink) finish(r array.RecordReader) error {
	if err := s.flush(); r.Err() == nil {
		return err
	}
	return r.Err()
}
