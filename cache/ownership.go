package cache

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zeebo/xxh3"
)

// A cache folder may be any folder of the user's, and their files may lie
// anywhere in it, under any name. So a place or a plain name proves nothing.
// What this package removes or replaces carries one of these proofs:
//
//   - An entry has a checksum file whose first line names that very entry. It is
//     the first of the two to appear and the last to go.
//   - A claim's name ends in a checksum of the rest, so it is proof from the
//     moment that the file exists.
//   - A side folder has a marker that names it, and lists its files with their checksums.
//
// No symbolic link below the cache folder is followed to write or to remove.

// opensWith reports whether path is a regular file whose content starts with text.
func opensWith(path, text string) bool {
	f, _, err := openRegular(path)
	if err != nil {
		return false
	}
	defer f.Close()
	start := make([]byte, len(text))
	_, err = io.ReadFull(f, start)
	return err == nil && string(start) == text
}

const (
	claimPrefix = "claim-"
	sealLength  = 16
)

// claimName returns the name of the claim on subject.
func claimName(subject string) string {
	return sealed(fmt.Sprintf("%s%x", claimPrefix, xxh3.HashString128(subject).Bytes()))
}

func sealed(name string) string {
	return fmt.Sprintf("%s%0*x", name, sealLength, xxh3.HashString("trefoil "+name))
}

func isClaim(name string) bool {
	return len(name) > sealLength && name == sealed(name[:len(name)-sealLength])
}

// startsWithDigest reports whether name starts with 128 bits in hexadecimal.
func startsWithDigest(name string) bool {
	const digits = 32
	return len(name) >= digits && strings.Trim(name[:digits], "0123456789abcdef") == ""
}

// makeWay lets a rename put an entry's two files at path, and loses nothing of the user's.
func makeWay(path, kind, key string) error {
	for _, file := range []string{path, path + sumSuffix} {
		info, err := os.Lstat(file)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return err
		case !info.Mode().IsRegular():
			return inTheWay(file)
		case opensWith(path+sumSuffix, sumTitle(format, kind, key)):
		case startsWithDigest(key): // nobody else would name a file by our digest: it is a damaged entry
		default:
			if err := os.Rename(file, file+".kept-"+rand.Text()); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}

func inTheWay(path string) error {
	return fmt.Errorf("%s is in the way, and the cache did not make it", path)
}

// makeSubfolder makes a folder inside that of this format version, neither of which may be a link.
func (d *Dir) makeSubfolder(name string) error {
	for _, path := range []string{filepath.Join(d.path, format), filepath.Join(d.path, format, name)} {
		info, err := os.Lstat(path)
		switch {
		case err != nil:
			if err := os.MkdirAll(path, folderMode); err != nil {
				return err
			}
		case !info.IsDir():
			return inTheWay(path)
		}
	}
	return nil
}

// isFolder reports whether path is a folder, and not a link to one.
func isFolder(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.IsDir()
}

// removeFile removes path if it is a regular file.
func removeFile(path string) error {
	info, err := os.Lstat(path)
	if err == nil && info.Mode().IsRegular() {
		err = os.Remove(path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
