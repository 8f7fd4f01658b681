package cache

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// Mapping is a verified entry, mapped read-only into memory. It stays valid
// until Close, even if the entry is replaced, evicted or cleared meanwhile.
type Mapping struct {
	path string
	data []byte
}

// Bytes returns the content, which starts on a page boundary. Writing to it,
// or reading it after Close, crashes the process.
func (m *Mapping) Bytes() []byte { return m.data }

// Path returns the file that holds the content and nothing else.
func (m *Mapping) Path() string { return m.path }

// Close unmaps the entry. Closing it again does nothing.
func (m *Mapping) Close() error {
	data := m.data
	m.data = nil
	if data == nil {
		return nil
	}
	return unix.Munmap(data)
}

// Get returns a copy of a small entry. Its errors are those of Map.
func (d *Dir) Get(kind, key string) ([]byte, error) {
	m, err := d.Map(context.Background(), kind, key)
	if err != nil {
		return nil, err
	}
	defer m.Close()
	return bytes.Clone(m.data), nil
}

// Map maps an entry, verifies all of it and marks it as used. Unless the name is
// invalid or ctx has ended, an error wraps ErrMiss and says why.
func (d *Dir) Map(ctx context.Context, kind, key string) (*Mapping, error) {
	path, err := d.file(kind, key)
	if err != nil {
		return nil, err
	}
	m, err := mapVerified(ctx, path, kind, key)
	if err != nil {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, fmt.Errorf("%s/%s is %w: %w", kind, key, ErrMiss, err)
	}
	markUsed(path)
	return m, nil
}

// markUsed dates the checksum file, so that the content's own metadata, which
// macOS ties to a code signature, never changes. A read-only folder refuses.
func markUsed(path string) {
	now := time.Now()
	_ = os.Chtimes(path+sumSuffix, now, now)
}

func mapVerified(ctx context.Context, path, kind, key string) (*Mapping, error) {
	f, size, err := openOwn(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	sums, err := readSums(path+sumSuffix, sumHeader(kind, key, size), sumsSize(size))
	if err != nil {
		return nil, err
	}
	m := &Mapping{path: path}
	if size == 0 {
		return m, nil
	}
	if m.data, err = unix.Mmap(int(f.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED); err != nil {
		return nil, err
	}
	if err := verify(ctx, m.data, sums); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

// readSums returns the n bytes of checksums in a file that must open with header.
func readSums(path string, header []byte, n int64) ([]byte, error) {
	f, size, err := openOwn(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if size != int64(len(header))+n {
		return nil, errChecksum
	}
	content := make([]byte, size)
	if _, err := io.ReadFull(f, content); err != nil {
		return nil, err
	}
	sums, ok := bytes.CutPrefix(content, header)
	if !ok {
		return nil, errChecksum
	}
	return sums, nil
}

// openOwn opens a regular file that only this user or root can have written.
// O_NONBLOCK keeps a pipe in its place from blocking the open.
func openOwn(path string) (*os.File, int64, error) {
	f, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOFOLLOW|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, 0, err
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is not a regular file")
	}
	if err == nil {
		err = checkOwner(info)
	}
	if err != nil {
		return nil, 0, errors.Join(err, f.Close())
	}
	return f, info.Size(), nil
}
