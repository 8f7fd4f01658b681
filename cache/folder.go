package cache

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/zeebo/xxh3"
)

// markerName is the file that proves a side folder ours. Its lines are a title
// that names the folder, the version of its content, and one for each file.
const markerName = ".trefoil"

// goBuildFolder is the side folder that the go command fills, long after its marker was written.
const goBuildFolder = "go-build"

func markerTitle(folder string) string { return "trefoil folder " + filepath.Base(folder) + "\n" }

// marker is what a side folder held when it was made.
type marker struct {
	version string
	files   []listedFile
}

type listedFile struct {
	name string
	size int64
	sum  uint64
}

// Folder returns a side folder: plain files for those who need paths, which do
// not count towards the size limit and are never evicted. If there is no whole
// one of this version, fill is given an empty folder to write files into, and
// Clear later removes those that are unchanged. The folder is called name, or
// name-2 and so on if the user has taken that. A name and a version are spelt as keys are.
func (d *Dir) Folder(ctx context.Context, name, version string, fill func(folder string) error) (string, error) {
	if !validName(name) || !validName(version) || strings.HasPrefix(name+"-", formatPrefix) {
		return "", fmt.Errorf("invalid cache folder name %q or version %q", name, version)
	}
	if path, whole := d.place(name, version, func(string) {}); whole {
		return path, nil
	}
	unlock, err := d.claim(ctx, claimName(name))
	if err != nil {
		return "", err
	}
	defer unlock()
	path, whole := d.place(name, version, func(stale string) { _ = removeFolder(stale) }) // what stays is passed over
	if whole {
		return path, nil
	}
	scratch, remove, err := d.Scratch()
	if err != nil {
		return "", err
	}
	defer remove()
	draft := filepath.Join(scratch, filepath.Base(path))
	if err := os.Mkdir(draft, folderMode); err != nil {
		return "", err
	}
	if err := fill(draft); err != nil {
		return "", err
	}
	if err := writeMarker(draft, version); err != nil {
		return "", err
	}
	return path, os.Rename(draft, path)
}

// place returns the first of a side folder's names that is whole or free. It
// calls stale with each folder of ours that is neither.
func (d *Dir) place(name, version string, stale func(path string)) (path string, whole bool) {
	path = filepath.Join(d.path, name)
	for next := 2; ; next++ {
		if m, ours := readMarker(path); ours {
			if m.version == version && m.allPresent(path) {
				return path, true
			}
			stale(path)
		}
		if _, err := os.Lstat(path); err != nil {
			return path, false
		}
		path = filepath.Join(d.path, name+"-"+strconv.Itoa(next))
	}
}

func (m marker) allPresent(folder string) bool {
	for _, f := range m.files {
		if info, err := os.Lstat(filepath.Join(folder, f.name)); err != nil || info.Size() != f.size {
			return false
		}
	}
	return true
}

func describe(folder, name string) (listedFile, error) {
	f, _, err := openRegular(filepath.Join(folder, name))
	if err != nil {
		return listedFile{}, err
	}
	defer f.Close()
	hash := xxh3.New()
	size, err := io.Copy(hash, f)
	return listedFile{name, size, hash.Sum64()}, err
}

const listedFormat = "%q %d %x\n"

func writeMarker(folder, version string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	text := []byte(markerTitle(folder) + version + "\n")
	for _, entry := range entries {
		f, err := describe(folder, entry.Name())
		if err != nil {
			return fmt.Errorf("%s: %w", entry.Name(), err)
		}
		text = fmt.Appendf(text, listedFormat, f.name, f.size, f.sum)
	}
	return os.WriteFile(filepath.Join(folder, markerName), text, fileMode)
}

// readMarker reports whether folder is a side folder. A copy under another name is the user's.
func readMarker(folder string) (m marker, ours bool) {
	path := filepath.Join(folder, markerName)
	if !isFolder(folder) || !opensWith(path, markerTitle(folder)) {
		return m, false
	}
	text, err := os.ReadFile(path)
	version, list, found := strings.Cut(strings.TrimPrefix(string(text), markerTitle(folder)), "\n")
	m.version = version
	for line := range strings.Lines(list) {
		var f listedFile
		if _, err := fmt.Sscanf(line, listedFormat, &f.name, &f.size, &f.sum); err != nil || f.name != filepath.Base(f.name) {
			return m, false
		}
		m.files = append(m.files, f)
	}
	return m, err == nil && found
}

// removeFolder removes from a side folder the files that are as they were made,
// and then the folder if that was all. It leaves any other folder alone.
func removeFolder(folder string) error {
	m, ours := readMarker(folder)
	if !ours {
		return nil
	}
	var err error
	for _, f := range m.files {
		if now, _ := describe(folder, f.name); now == f {
			err = errors.Join(err, removeFile(filepath.Join(folder, f.name)))
		}
	}
	if strings.HasPrefix(filepath.Base(folder), goBuildFolder) {
		err = errors.Join(err, removeGoBuildCache(folder))
	}
	if err != nil {
		return err
	}
	err = removeFile(filepath.Join(folder, markerName))
	_ = os.Remove(folder) // refused if the user's files are in it
	return err
}

// removeGoBuildCache removes the files that are named as the go command names its own.
func removeGoBuildCache(folder string) error {
	own := regexp.MustCompile(`^(README|trim\.txt|[0-9a-f]{2}/[0-9a-f]{64}-[ad])$`)
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !own.MatchString(name) {
			return err
		}
		return removeFile(filepath.Join(folder, name))
	})
	for i := range 256 {
		if shard := filepath.Join(folder, fmt.Sprintf("%02x", i)); isFolder(shard) {
			_ = os.Remove(shard) // refused if the user's files are in it
		}
	}
	return err
}
