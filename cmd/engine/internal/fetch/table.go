package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/dustin/go-humanize"
)

// downloadTable returns a few words on what it did.
func downloadTable(ctx context.Context, dir, table string, opts Options) (string, error) {
	name := table + ".parquet"
	path := filepath.Join(dir, name)
	body, err := get(ctx, strings.TrimSuffix(opts.DataURL, "/")+"/job_"+name, opts.Patience)
	if err != nil {
		return "", err
	}
	defer body.Close()
	body.progress = func() { opts.Progress(name, body.read, body.size) }

	// A file of another size is somebody's own, or synthetic. Keeping it would mix two data sets.
	if present, err := os.Stat(path); err == nil {
		size, err := body.measure()
		if err != nil {
			return "", fmt.Errorf("downloading %s: %w", body.url, err)
		}
		if size != present.Size() {
			return "", occupied(path)
		}
		return "already there", nil
	}

	err = publish(path, func(f *os.File) error {
		size, err := io.Copy(f, body)
		if err != nil {
			return err
		}
		return checkParquet(f, size)
	})
	if err != nil {
		return "", fmt.Errorf("downloading %s: %w", body.url, err)
	}
	return humanize.Bytes(uint64(body.read)), nil
}

// checkParquet catches a proxy's error page, and a cut that HTTP could not see.
func checkParquet(f io.ReaderAt, size int64) error {
	const magic = "PAR1"
	for _, offset := range []int64{0, max(size-int64(len(magic)), int64(len(magic)))} {
		var found [len(magic)]byte
		if _, err := f.ReadAt(found[:], offset); err != nil || string(found[:]) != magic {
			return errors.New("the server did not send a whole Parquet file")
		}
	}
	return nil
}
