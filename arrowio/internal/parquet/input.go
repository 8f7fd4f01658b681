package parquet

import (
	"errors"
	"os"

	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// An input reads from one file at a time, which it keeps open.
type input struct {
	BytesRead int64 // since NewReader

	file   *os.File
	of     *File
	window []byte
}

// use makes f the file that is read.
func (in *input) use(f *File) (err error) {
	if in.of == f {
		return nil
	}
	in.close()
	if in.file, err = os.Open(f.path); err == nil {
		in.of = f
	}
	return err
}

func (in *input) close() {
	if in.file != nil {
		in.file.Close()
	}
	in.file, in.of = nil, nil
}

func (in *input) readAt(dst []byte, offset int64) error {
	n, err := in.file.ReadAt(dst, offset)
	in.BytesRead += int64(n)
	return err
}

// peek returns up to n bytes, which last until the next call. The offset must lie in the file.
func (in *input) peek(offset int64, n int) ([]byte, error) {
	data := sized(&in.window, int(min(int64(n), in.of.size-offset)))
	return data, in.readAt(data, offset)
}

// parseAt parses a Thrift struct whose length is not known beforehand, and returns the offset of its end.
func (in *input) parseAt(offset int64, parse func(t *thrift)) (end int64, err error) {
	for window := 256; ; window *= 16 {
		data, err := in.peek(offset, window)
		if err != nil {
			return 0, err
		}
		t := structAt(data)
		parse(t)
		if !errors.Is(t.err, errTruncated) || len(data) < window || window >= 16<<20 {
			return offset + int64(len(data)-len(t.data)), t.err
		}
	}
}

// slack is spare capacity after every scratch buffer, so that decoders may move whole vectors at its end.
const slack = 64

// sized returns *buffer with length n and arbitrary contents.
func sized[T any](buffer *[]T, n int) []T {
	if cap(*buffer) < n+slack {
		*buffer = make([]T, n+n/8+slack)
	}
	return (*buffer)[:n]
}

// sizedBytes is sized for what may be as large as a page, which some writers make tens of megabytes.
func sizedBytes(buffer *[]byte, n int) []byte {
	if cap(*buffer) < n+slack {
		*buffer = work.Scratch(n + n/4 + slack)
	}
	return (*buffer)[:n]
}
