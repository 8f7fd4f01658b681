package cache

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"
)

// Mapping is an entry, mapped read-only into memory. It stays valid until
// Close, even if the entry is replaced, evicted or cleared meanwhile.
type Mapping struct {
	name, path string
	data       []byte
	sums       checksums
}

// Bytes returns the content, which starts on a page boundary. Writing to it,
// or reading it after Close, crashes the process.
func (m *Mapping) Bytes() []byte { return m.data }

// Path returns the file that holds the content and nothing else.
func (m *Mapping) Path() string { return m.path }

// Verify checks the blocks that hold length bytes from offset. A block that has
// passed is not checked again: after that it costs an atomic load. An error wraps ErrMiss, and
// leaves the other blocks usable. Verify is safe for concurrent use.
func (m *Mapping) Verify(offset, length int) error {
	if offset < 0 || length < 0 || length > len(m.data)-offset {
		return missed(m.name, fmt.Errorf("it has no %d bytes at offset %d", length, offset))
	}
	if err := m.sums.verify(context.Background(), m.data, offset, offset+length); err != nil {
		return missed(m.name, err)
	}
	return nil
}

// Close unmaps the entry. Closing it again does nothing.
func (m *Mapping) Close() error {
	var err error
	for _, mapped := range []*[]byte{&m.data, &m.sums.file} {
		if *mapped != nil {
			err, *mapped = errors.Join(err, unmapFile(*mapped)), nil
		}
	}
	return err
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
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	m, err := d.Open(kind, key)
	if err != nil {
		return nil, err
	}
	if err := m.sums.verify(ctx, m.data, 0, len(m.data)); err != nil {
		err = errors.Join(err, m.Close())
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, missed(m.name, err)
	}
	return m, nil
}

// Open is Map for an entry of which little may be read. It checks the name and
// the size only, so the caller must [Mapping.Verify] bytes before it trusts them.
func (d *Dir) Open(kind, key string) (*Mapping, error) {
	path, err := d.file(kind, key)
	if err != nil {
		return nil, err
	}
	m := &Mapping{name: kind + "/" + key, path: path}
	if err := m.open(kind, key); err != nil {
		return nil, missed(m.name, errors.Join(err, m.Close()))
	}
	markUsed(path)
	return m, nil
}

func missed(name string, cause error) error {
	return fmt.Errorf("%s is %w: %w", name, ErrMiss, cause)
}

// markUsed dates the checksum file, so that the content's own metadata, which
// macOS ties to a code signature, never changes. A read-only folder refuses.
func markUsed(path string) {
	now := time.Now()
	_ = os.Chtimes(path+sumSuffix, now, now)
}

func (m *Mapping) open(kind, key string) error {
	f, size, err := openOwn(m.path)
	if err != nil {
		return err
	}
	defer f.Close()
	m.sums, err = readSums(m.path+sumSuffix, sumHeader(kind, key, size), size)
	if err != nil || size == 0 {
		return err
	}
	m.data, err = mapFile(f, int(size))
	return err
}

// readSums maps the checksums of size bytes from a file that must open with header.
func readSums(path string, header []byte, size int64) (checksums, error) {
	f, length, err := openOwn(path)
	if err != nil {
		return checksums{}, err
	}
	defer f.Close()
	var unit int
	switch length - int64(len(header)) {
	case sumsSize(size, blockSize):
		unit = blockSize
	case sumsSize(size, wideBlockSize):
		unit = wideBlockSize
	default:
		return checksums{}, errChecksum
	}
	opening := make([]byte, len(header))
	if _, err := f.ReadAt(opening, 0); err != nil {
		return checksums{}, err
	}
	if !bytes.Equal(opening, header) {
		return checksums{}, errChecksum
	}
	file, err := mapFile(f, int(length))
	if err != nil {
		return checksums{}, err
	}
	sums := file[len(header):]
	return checksums{unit: unit, file: file, sums: sums, passed: make([]atomic.Uint64, len(sums)/8/64+1)}, nil
}

// openOwn opens a regular file that only this user or root can have written.
func openOwn(path string) (*os.File, int64, error) {
	f, info, err := openRegular(path)
	if err != nil {
		return nil, 0, err
	}
	if err := checkOwner(info); err != nil {
		return nil, 0, errors.Join(err, f.Close())
	}
	return f, info.Size(), nil
}

// openRegular opens path if it is a regular file, and not a link to one.
func openRegular(path string) (*os.File, os.FileInfo, error) {
	f, err := openUnlinked(path)
	if err != nil {
		return nil, nil, err
	}
	info, err := f.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is not a regular file")
	}
	if err != nil {
		return nil, nil, errors.Join(err, f.Close())
	}
	return f, info, nil
}
