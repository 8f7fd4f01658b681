package cache

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
)

// ErrTooLarge is wrapped by the error for an entry that alone exceeds the size limit.
var ErrTooLarge = errors.New("larger than the cache's size limit")

// Put stores data as an entry, as Write does.
func (d *Dir) Put(kind, key string, data []byte) error {
	return d.Write(context.Background(), kind, key, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Write stores what fill writes as an entry, in place of any of that name, and
// evicts others to stay within the size limit. If fill or any write fails, or
// ctx ends, nothing is stored. The writer is buffered.
//
// Kinds and keys are up to 120 letters, digits, '-', '_' and '.'. They do not
// start with '.' or end with ".sum". A file in the entry's place that the cache
// may not have written is renamed to KEY.kept-*; a folder or link there is an error.
func (d *Dir) Write(ctx context.Context, kind, key string, fill func(io.Writer) error) error {
	path, err := d.file(kind, key)
	if err != nil {
		return err
	}
	scratch, remove, err := d.Scratch()
	if err != nil {
		return err
	}
	defer remove()
	draft := filepath.Join(scratch, "entry")
	size, err := d.writeDraft(ctx, draft, kind, key, fill)
	if err == nil {
		err = d.publish(draft, path, kind, key)
	}
	if err != nil {
		return fmt.Errorf("cannot store %s/%s: %w", kind, key, err)
	}
	d.account(path, size)
	return nil
}

// writeDraft writes an entry's two files and returns their total size. Nothing
// is synced: what a power cut damages is a miss like any other.
func (d *Dir) writeDraft(ctx context.Context, path, kind, key string, fill func(io.Writer) error) (int64, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	w := &summingWriter{ctx: ctx, file: f, limit: d.maxBytes - int64(len(sumHeader(kind, key, 0)))}
	if err := fill(w); err != nil {
		return 0, err
	}
	w.flush(w.partial)
	if err := errors.Join(w.err, f.Close()); err != nil {
		return 0, err
	}
	sums := append(sumHeader(kind, key, w.size), w.sums...)
	return w.size + int64(len(sums)), os.WriteFile(path+sumSuffix, sums, fileMode)
}

// publish moves a draft into place. Between the two renames the entry is a miss.
func (d *Dir) publish(draft, path, kind, key string) error {
	if err := d.makeSubfolder(kind); err != nil {
		return err
	}
	if err := makeWay(path, kind, key); err != nil {
		return err
	}
	markUsed(draft)
	for _, suffix := range []string{sumSuffix, ""} {
		if err := os.Rename(draft+suffix, path+suffix); err != nil {
			return err
		}
	}
	return nil
}

// writeSize is the unit of writes, a whole number of blocks. Aligned writes of
// this size let Linux keep the file in huge pages, which map several times faster.
const writeSize = 2 << 20

// summingWriter cuts a stream into pieces of writeSize, which it sums and writes whole.
type summingWriter struct {
	ctx     context.Context
	file    *os.File
	limit   int64
	partial []byte // less than a piece, not yet written
	sums    []byte
	size    int64
	err     error // the first failure, kept in case fill ignores it
}

func (w *summingWriter) Write(p []byte) (int, error) {
	rest := p
	for len(rest) > 0 && w.err == nil {
		n := min(len(rest), writeSize-len(w.partial))
		if n == writeSize {
			w.flush(rest[:n])
		} else {
			w.partial = append(w.partial, rest[:n]...)
		}
		if len(w.partial) == writeSize {
			w.flush(w.partial)
			w.partial = w.partial[:0]
		}
		rest = rest[n:]
	}
	if w.err != nil {
		return 0, w.err
	}
	return len(p), nil
}

func (w *summingWriter) flush(piece []byte) {
	w.size += int64(len(piece))
	switch {
	case w.err != nil:
	case w.ctx.Err() != nil:
		w.err = w.ctx.Err()
	case w.size+sumsSize(w.size, blockSize) > w.limit:
		w.err = ErrTooLarge
	case len(piece) > 0:
		for block := range slices.Chunk(piece, blockSize) {
			w.sums = appendSum(w.sums, block)
		}
		_, w.err = w.file.Write(piece)
	}
}
