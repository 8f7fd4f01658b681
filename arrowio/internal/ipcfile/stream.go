// Package ipcfile reads Arrow IPC files and streams with the checks that Arrow's own readers leave out:
// sizes are held to the bytes that are really there, a stream cut short is an error, and arrays are validated.
package ipcfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// Magic begins and ends an IPC file, and Continuation begins each message of a stream.
const (
	Magic        = "ARROW1"
	Continuation = "\xff\xff\xff\xff"
)

var errCutShort = errors.New("the Arrow stream ends in the middle of a message")

// NewStream reads the schema of a stream. It also takes the file format, which it must first read to the end.
func NewStream(r io.Reader) (_ array.RecordReader, err error) {
	defer work.Recover(&err)
	head := make([]byte, 8)
	n, err := io.ReadFull(r, head)
	whole := io.MultiReader(bytes.NewReader(head[:n]), r)
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("the input is empty, not an Arrow stream")
	case err != nil && !errors.Is(err, io.ErrUnexpectedEOF):
		return nil, err
	case bytes.HasPrefix(head, []byte(Magic)):
		return bufferedFile(whole)
	case !bytes.HasPrefix(head, []byte(Continuation)):
		return nil, fmt.Errorf("not an Arrow IPC stream: it starts with %q", head[:n])
	}
	m := &messages{r: whole}
	reader, err := ipc.NewReaderFromMessageReader(m, ipc.WithAllocator(&m.limit))
	if err != nil {
		return nil, err
	}
	return &stream{Reader: reader}, nil
}

func bufferedFile(r io.Reader) (array.RecordReader, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	contents, err := readFile(bytes.NewReader(data), int64(len(data)), func() error { return nil })
	if err != nil {
		return nil, err
	}
	return array.NewRecordReader(contents.Schema, contents.Records)
}

type stream struct {
	*ipc.Reader
	invalid error
}

func (s *stream) Next() bool {
	if s.invalid != nil || !s.Reader.Next() {
		return false
	}
	s.invalid = validate(s.Record())
	return s.invalid == nil
}

func (s *stream) Err() error { return errors.Join(s.invalid, s.Reader.Err()) }

// messages is an ipc.MessageReader whose memory belongs to the garbage collector.
type messages struct {
	r     io.Reader
	limit limit
	views views
}

func (*messages) Retain()  {}
func (*messages) Release() {}

func (m *messages) Message() (*ipc.Message, error) {
	var prefix [8]byte
	switch _, err := io.ReadFull(m.r, prefix[:]); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errCutShort
	case err != nil:
		return nil, err
	case string(prefix[:4]) != Continuation:
		return nil, errors.New("damaged Arrow stream: a message does not start with its marker")
	}
	length := binary.LittleEndian.Uint32(prefix[4:])
	if length == 0 {
		return nil, io.EOF
	}
	meta, err := m.read(int64(length))
	if err != nil {
		return nil, err
	}
	_, bodyLength := m.views.verifyMessage(meta.Bytes())
	body, err := m.read(bodyLength)
	if err != nil {
		return nil, err
	}
	m.limit.stored = max(m.limit.stored, int64(body.Len()))
	return ipc.NewMessage(meta, body), nil
}

// read grows its buffer as bytes arrive, so a false length costs nothing.
func (m *messages) read(n int64) (*memory.Buffer, error) {
	var data bytes.Buffer
	data.Grow(int(min(max(n, 0), 4<<20)) + bytes.MinRead)
	_, err := io.CopyN(&data, m.r, n)
	if errors.Is(err, io.EOF) || n < 0 {
		err = errCutShort
	}
	return memory.NewBufferBytes(data.Bytes()), err
}

// A limit allocates from the Go heap, and refuses a buffer that so few stored bytes cannot hold.
type limit struct {
	memory.GoAllocator
	stored int64
}

func (l *limit) check(size int) {
	if size < 0 || int64(size) > max(min(l.stored<<15, 1<<31), 16*l.stored, 1<<20) {
		panic(fmt.Errorf("damaged Arrow data: %d bytes claim to hold a buffer of %d", l.stored, size))
	}
}

func (l *limit) Allocate(size int) []byte {
	l.check(size)
	return l.GoAllocator.Allocate(size)
}

func (l *limit) Reallocate(size int, b []byte) []byte {
	l.check(size)
	return l.GoAllocator.Reallocate(size, b)
}
