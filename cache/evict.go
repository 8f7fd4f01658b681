package cache

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// rescanAfter bounds how long the writes of other processes go unnoticed by one
// that is writing, without a scan for each entry of a burst.
const rescanAfter = time.Second

// Entry describes one stored file.
type Entry struct {
	Kind, Key string
	Bytes     int64     // with its checksums
	Used      time.Time // when it was last written or read
}

type located struct {
	Entry
	path string
}

// Entries lists the entries of every format version, unverified, the most
// recently used first.
func (d *Dir) Entries() ([]Entry, error) {
	found, err := d.scan()
	entries := make([]Entry, len(found))
	for i, e := range found {
		entries[i] = e.Entry
	}
	return entries, err
}

// Clear removes every entry, all leftovers and the side folders. It leaves the
// work of running processes, and any file that it cannot prove the cache wrote.
func (d *Dir) Clear() error {
	d.sweep()
	found, err := d.scan()
	for _, e := range found {
		err = errors.Join(err, e.remove())
	}
	others, listErr := readFolder(d.path)
	for _, other := range others {
		err = errors.Join(err, removeFolder(filepath.Join(d.path, other.Name())))
	}
	return errors.Join(err, listErr)
}

// account notes the entry just put at path, and evicts others if need be.
func (d *Dir) account(path string, size int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.total += size
	if d.total <= d.maxBytes && time.Since(d.scanned) < rescanAfter {
		return
	}
	d.sweep()
	found, _ := d.scan() // what cannot be listed cannot be evicted either
	d.total, d.scanned = 0, time.Now()
	for _, e := range found {
		d.total += e.Bytes
	}
	for _, e := range slices.Backward(found) {
		if d.total > d.maxBytes && e.path != path && e.remove() == nil {
			d.total -= e.Bytes
		}
	}
}

func (e located) remove() error {
	if err := removeFile(e.path); err != nil {
		return err
	}
	return removeFile(e.path + sumSuffix)
}

// scan finds all entries, the most recently used first.
func (d *Dir) scan() ([]located, error) {
	var found []located
	versions, err := readFolder(d.path)
	for _, version := range versions {
		if !version.IsDir() || !isFormat(version.Name()) {
			continue
		}
		kinds, kindsErr := readFolder(filepath.Join(d.path, version.Name()))
		err = errors.Join(err, kindsErr)
		for _, kind := range kinds {
			if kind.IsDir() && kind.Name() != workFolder {
				entries, kindErr := d.scanKind(version.Name(), kind.Name())
				found, err = append(found, entries...), errors.Join(err, kindErr)
			}
		}
	}
	slices.SortFunc(found, func(a, b located) int {
		return cmp.Or(b.Used.Compare(a.Used), cmp.Compare(a.path, b.path))
	})
	return found, err
}

func isFormat(name string) bool {
	number, ok := strings.CutPrefix(name, formatPrefix)
	_, err := strconv.ParseUint(number, 10, 16)
	return ok && err == nil
}

// scanKind finds entries by their checksum files, so one whose content a killed
// process never put in place is evicted in its turn.
func (d *Dir) scanKind(version, kind string) ([]located, error) {
	folder := filepath.Join(d.path, version, kind)
	files, err := readFolder(folder)
	var found []located
	for _, f := range files {
		key, isSums := strings.CutSuffix(f.Name(), sumSuffix)
		path := filepath.Join(folder, key)
		if !isSums || !opensWith(path+sumSuffix, sumTitle(version, kind, key)) {
			continue
		}
		sums, err := f.Info()
		if err != nil {
			continue // evicted since the listing
		}
		e := located{Entry{Kind: kind, Key: key, Bytes: sums.Size(), Used: sums.ModTime()}, path}
		if content, err := os.Lstat(path); err == nil && content.Mode().IsRegular() {
			e.Bytes += content.Size()
		}
		found = append(found, e)
	}
	return found, err
}

// readFolder takes a folder that has been deleted for an empty one.
func readFolder(path string) ([]os.DirEntry, error) {
	files, err := os.ReadDir(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return files, err
}
