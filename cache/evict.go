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

// sideFolders are kept in the cache folder by its users and are not entries:
// the command's demo data, and Go's build cache where it has no other home.
var sideFolders = []string{"demo", "go-build"}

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

// Clear removes every entry, all leftovers and the folders demo and go-build.
// It leaves the work of running processes, and files that are not the cache's.
func (d *Dir) Clear() error {
	d.sweep()
	found, err := d.scan()
	for _, e := range found {
		err = errors.Join(err, e.remove())
	}
	for _, name := range sideFolders {
		err = errors.Join(err, os.RemoveAll(filepath.Join(d.path, name)))
	}
	return err
}

// account notes the entry just put at path, and evicts others if need be.
func (d *Dir) account(path string, size int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.total += size; d.total <= d.maxBytes && time.Since(d.scanned) < rescanAfter {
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
	return errors.Join(os.RemoveAll(e.path+sumSuffix), os.RemoveAll(e.path))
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
				entries, kindErr := scanKind(filepath.Join(d.path, version.Name(), kind.Name()))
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

// scanKind counts either of an entry's files as the entry, so that a half left
// by a killed process is evicted in its turn.
func scanKind(folder string) ([]located, error) {
	files, err := readFolder(folder)
	var found []located
	index := map[string]int{}
	for _, f := range files {
		info, err := f.Info()
		if err != nil {
			continue // evicted since the listing
		}
		key := strings.TrimSuffix(f.Name(), sumSuffix)
		i, ok := index[key]
		if !ok {
			i, index[key] = len(found), len(found)
			found = append(found, located{Entry{Kind: filepath.Base(folder), Key: key}, filepath.Join(folder, key)})
		}
		found[i].Bytes += info.Size()
		found[i].Used = info.ModTime() // the checksum file is listed last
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
