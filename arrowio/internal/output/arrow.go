package output

import (
	"bufio"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// A recordWriter is a binary format's encoder. Close completes the output.
type recordWriter interface {
	Write(arrow.Record) error
	Close() error
}

// copyRecords completes the output only if all of r reached it.
func copyRecords(r array.RecordReader, begin func() (recordWriter, error)) error {
	more := r.Next()
	if !more && r.Err() != nil {
		return r.Err()
	}
	w, err := begin()
	if err != nil {
		return err
	}
	for ; more; more = r.Next() {
		if err := w.Write(r.Record()); err != nil {
			return err
		}
	}
	if r.Err() != nil {
		return r.Err()
	}
	return w.Close()
}

// brokenMessage announces eight bytes of metadata and stops after one.
var brokenMessage = []byte{0xff, 0xff, 0xff, 0xff, 8, 0, 0, 0, 0}

// ArrowStream writes the IPC stream format.
func ArrowStream(w io.Writer, r array.RecordReader) error {
	var out *bufio.Writer
	err := copyRecords(r, func() (recordWriter, error) {
		out = bufio.NewWriterSize(w, flushBytes)
		return ipc.NewWriter(out, ipc.WithSchema(r.Schema())), nil
	})
	if err == nil {
		return out.Flush()
	}
	if out != nil {
		// A stream may end after any batch, so without this the next program in a pipe would take half a result for the whole.
		_, _ = out.Write(brokenMessage)
		_ = out.Flush()
	}
	return err
}

// ArrowFile writes the IPC file format.
func ArrowFile(w io.Writer, r array.RecordReader) error {
	out := &position{Writer: bufio.NewWriterSize(w, flushBytes)}
	err := copyRecords(r, func() (recordWriter, error) { return ipc.NewFileWriter(out, ipc.WithSchema(r.Schema())) })
	if err != nil {
		return err
	}
	return out.Flush()
}

// A position counts bytes for ipc.FileWriter, which seeks only to learn where it is.
type position struct {
	*bufio.Writer
	offset int64
}

func (p *position) Write(b []byte) (int, error) {
	n, err := p.Writer.Write(b)
	p.offset += int64(n)
	return n, err
}

func (p *position) Seek(int64, int) (int64, error) { return p.offset, nil }
