package arrowio

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/klauspost/compress/gzip"

	_ "github.com/trefoil-engine/trefoil/arrowio/internal/neon" // for every use of Arrow in the process
	"github.com/trefoil-engine/trefoil/arrowio/internal/output"
	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// Write streams r to w, and returns r's error or else w's. If r fails before its first record, nothing is written.
// FormatArrow is the IPC stream format. The caller still releases r.
func Write(w io.Writer, r array.RecordReader, format Format) (err error) {
	defer work.Recover(&err) // Arrow's Parquet writer panics when w fails
	switch format {
	case FormatTable:
		return output.Table(w, r)
	case FormatCSV:
		return output.Delimited(w, r, ',')
	case FormatTSV:
		return output.Delimited(w, r, '\t')
	case FormatJSON:
		return output.JSON(w, r)
	case FormatJSONL:
		return output.JSONLines(w, r)
	case FormatArrow:
		return output.ArrowStream(w, r)
	case FormatParquet:
		return output.Parquet(w, r)
	}
	return fmt.Errorf("unknown format %v", format)
}

// WriteFile writes r to a new file and renames that to path, so a failure leaves path as it was. A device, a pipe or an
// open descriptor such as /dev/stdout is written in place.
// FormatArrow is the IPC file format unless path ends in .arrows, and a path that ends in .gz is compressed.
func WriteFile(path string, r array.RecordReader, format Format) error {
	old, err := os.Stat(path)
	if err == nil && (!old.Mode().IsRegular() || namesDescriptor(path)) {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return errors.Join(writeAs(path, file, r, format), file.Close())
	}
	target, err := replaceable(path)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(filepath.Dir(target), ".tmp-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return &fs.PathError{Op: "create", Path: path, Err: errors.Unwrap(err)}
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if old != nil {
		if err := file.Chmod(old.Mode().Perm()); err != nil {
			return err
		}
	}
	if err := writeAs(path, file, r, format); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), target)
}

// namesDescriptor reports whether path stands for a file that is already open, such as a log that a shell appends to.
func namesDescriptor(path string) bool {
	path = filepath.Clean(path)
	return path == "/dev/stdout" || path == "/dev/stderr" || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/")
}

// replaceable returns the file that path leads to. A rename asks only for the folder's permission,
// so this refuses what a plain write would: a read-only file, and a link that leads nowhere.
func replaceable(path string) (string, error) {
	if _, err := os.Lstat(path); err != nil {
		return path, nil //nolint:nilerr // it is free, or creating a file beside it says why not
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", fmt.Errorf("%s is a broken link: %w", path, err)
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return "", err
	}
	return target, file.Close()
}

func writeAs(path string, w io.Writer, r array.RecordReader, format Format) (err error) {
	defer work.Recover(&err)
	switch {
	case gzipped(path):
		compressed := gzip.NewWriter(w)
		if err := Write(compressed, r, format); err != nil {
			return err
		}
		return compressed.Close()
	case format == FormatArrow && !strings.EqualFold(filepath.Ext(path), ".arrows"):
		return output.ArrowFile(w, r)
	}
	return Write(w, r, format)
}
