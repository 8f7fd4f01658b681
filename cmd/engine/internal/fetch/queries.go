package fetch

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
)

// maxArchive bounds the unpacked archive, whose queries take about 200 kB.
const maxArchive = 64 << 20

// downloadQueries returns the text of each query by its file name.
func downloadQueries(ctx context.Context, opts Options) (map[string][]byte, error) {
	body, err := get(ctx, opts.QueriesURL, opts.Patience)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	queries, err := unpack(body)
	if err != nil {
		return nil, fmt.Errorf("reading the archive %s: %w", body.url, err)
	}
	return queries, nil
}

// unpack leaves out the schema and the other files that lie beside the queries.
// Only an entry's last name is used, so no entry can point outside the folder.
func unpack(archive io.Reader) (map[string][]byte, error) {
	unzipped, err := gzip.NewReader(archive)
	if err != nil {
		return nil, err
	}
	// Reading to the end is what verifies gzip's checksum.
	content, err := io.ReadAll(io.LimitReader(unzipped, maxArchive+1))
	if err != nil {
		return nil, err
	}
	if len(content) > maxArchive {
		return nil, fmt.Errorf("it unpacks to more than %d MiB", maxArchive>>20)
	}

	isQuery := regexp.MustCompile(`^[0-9]+[a-z]\.sql$`).MatchString
	queries := map[string][]byte{}
	for entries := tar.NewReader(bytes.NewReader(content)); ; {
		entry, err := entries.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if name := path.Base(entry.Name); entry.Typeflag == tar.TypeReg && isQuery(name) {
			if entry.Size > int64(len(content)) {
				return nil, fmt.Errorf("%s claims to be larger than the archive", name)
			}
			queries[name], err = io.ReadAll(entries)
			if err != nil {
				return nil, err
			}
		}
	}
	if len(queries) == 0 {
		return nil, errors.New("it holds no query such as 1a.sql")
	}
	return queries, nil
}

func saveQueries(dir string, queries map[string][]byte) error {
	for _, name := range slices.Sorted(maps.Keys(queries)) {
		path := filepath.Join(dir, name)
		present, err := os.ReadFile(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			err = publish(path, func(f *os.File) error {
				_, err := f.Write(queries[name])
				return err
			})
		case err == nil && !bytes.Equal(present, queries[name]):
			err = occupied(path)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
