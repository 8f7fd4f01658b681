package ipcfile

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// Contents is a decoded file. Its memory belongs to the garbage collector.
type Contents struct {
	Schema  *arrow.Schema
	Records []arrow.Record
}

// Read decodes a file that is in either the file or the stream format.
func Read(ctx context.Context, path string) (*Contents, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	in := bufio.NewReader(file)
	if head, _ := in.Peek(len(Magic)); string(head) == Magic {
		info, err := file.Stat()
		if err != nil {
			return nil, err
		}
		return readFile(file, info.Size(), ctx.Err)
	}
	r, err := NewStream(in)
	if err != nil {
		return nil, err
	}
	contents := &Contents{Schema: r.Schema()}
	for ctx.Err() == nil && r.Next() {
		r.Record().Retain()
		contents.Records = append(contents.Records, r.Record())
	}
	return contents, errors.Join(ctx.Err(), r.Err())
}

func readFile(file ipc.ReadAtSeeker, size int64, cancelled func() error) (_ *Contents, err error) {
	defer work.Recover(&err)
	if err := verifyFile(file, size); err != nil {
		return nil, err
	}
	r, err := ipc.NewFileReader(file, ipc.WithAllocator(&limit{stored: size}))
	if err != nil {
		return nil, err
	}
	contents := &Contents{Schema: r.Schema()}
	for i := range r.NumRecords() {
		record, err := r.RecordAt(i)
		if err != nil {
			return nil, err
		}
		if err := errors.Join(cancelled(), validate(record)); err != nil {
			return nil, err
		}
		contents.Records = append(contents.Records, record)
	}
	return contents, nil
}

var errFooter = errors.New("the Arrow file is damaged or cut short: its footer is not valid")

func verifyFile(file io.ReaderAt, size int64) error {
	read := func(offset, n int64) []byte {
		if offset < 0 || n < 0 || offset > size-n {
			panic(errFooter)
		}
		data := make([]byte, n)
		if _, err := file.ReadAt(data, offset); err != nil {
			panic(err)
		}
		return data
	}
	tail := read(size-10, 10)
	if string(tail[4:]) != Magic {
		return errFooter
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	views, blocks := verifyFooter(read(size-10-length, length))
	for _, b := range blocks {
		message := read(b.offset, b.metadata)
		if b.body < 0 || b.body > size || len(message) < 8 {
			return errFooter
		}
		if string(message[:4]) == Continuation {
			message = message[4:]
		}
		if kind, _ := views.verifyMessage(message[4:]); kind != b.kind {
			return errMetadata
		}
	}
	return nil
}
