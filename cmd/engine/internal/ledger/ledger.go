// Package ledger lets a command that names its own files in a folder of the
// user's replace the ones that it wrote there, and no others.
package ledger

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"
)

// A Ledger is the name of a hidden file. It has a line for each file written
// beside it, with the file's name, size and checksum.
type Ledger string

func (l Ledger) beside(path string) string { return filepath.Join(filepath.Dir(path), string(l)) }

// Check returns an error unless path is free, or holds a file as it was when it was entered.
// The error says that the file is not what, such as "generated data".
func (l Ledger) Check(path, what string) error {
	lines, written, err := l.read(path)
	if err != nil {
		return err
	}
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	sized := fmt.Sprint(info.Name(), " ", info.Size())
	if info.Mode().IsRegular() && slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, sized) }) {
		line, err := describe(path)
		// A line may lack the checksum. It then vouches for a file that is no newer than the ledger.
		if err != nil || slices.Contains(lines, line) || slices.Contains(lines, sized) && !info.ModTime().After(written.ModTime()) {
			return err
		}
	}
	return fmt.Errorf("%s exists and is not %s; remove it or choose another folder", path, what)
}

// read returns the lines of the ledger beside path. It fails if something else has the ledger's name.
func (l Ledger) read(path string) ([]string, fs.FileInfo, error) {
	info, err := os.Lstat(l.beside(path))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	if info.Mode().IsRegular() {
		text, err := os.ReadFile(l.beside(path))
		if err != nil || regexp.MustCompile(`^(.+\.parquet \d+( [0-9a-f]{16})?\n)*$`).Match(text) {
			return strings.Split(string(text), "\n"), info, err
		}
	}
	return nil, nil, fmt.Errorf("%s is in the way; move it or choose another folder", l.beside(path))
}

// Enter records the Parquet file just written at path. It is safe for concurrent use.
func (l Ledger) Enter(path string) error {
	line, err := describe(path)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(l.beside(path), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(file, line)
	return errors.Join(err, file.Close())
}

func describe(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := xxh3.New()
	size, err := io.Copy(hash, file)
	return fmt.Sprintf("%s %d %016x", filepath.Base(path), size, hash.Sum64()), err
}
