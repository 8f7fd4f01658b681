package arrowio

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// List maps a table name to a path for each data file in dir, and for each folder in dir that holds data files.
// It leaves out the folder "queries" and names that start with a dot or an underscore, and opens no file.
// Of two entries with one name, Parquet is preferred to Arrow, Arrow to TSV and CSV, and any file to a folder.
func List(dir string) (map[string]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	tables, formats := map[string]string{}, map[string]Format{}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		name, format, known := splitExtension(entry.Name())
		switch {
		case hidden(entry.Name()):
			continue
		case isFolder(path, entry):
			if name == "queries" || !holdsData(path) {
				continue
			}
			if format = FormatTable; !known { // Spark names a folder as if it were a file
				name = entry.Name()
			}
		case !known || !format.readable():
			continue
		}
		if rival, taken := formats[name]; !taken || format > rival {
			tables[name], formats[name] = path, format
		}
	}
	return tables, nil
}

func hidden(name string) bool { return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") }

func isFolder(path string, entry fs.DirEntry) bool {
	if entry.Type()&fs.ModeSymlink == 0 {
		return entry.IsDir()
	}
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func holdsData(dir string) (found bool) {
	_ = walk(dir, 0, func(path string) error { // a folder that cannot be read is not a table
		if found = isData(path); found {
			return fs.SkipAll
		}
		return nil
	})
	return found
}

func isData(path string) bool {
	_, format, known := splitExtension(path)
	return known && format.readable()
}

// walk visits the files under dir in order of name, following links.
func walk(dir string, depth int, visit func(path string) error) error {
	if depth > 32 {
		return fmt.Errorf("%s: folders are nested too deeply; does a link lead back to its own folder?", dir)
	}
	entries, err := os.ReadDir(dir)
	for i := 0; i < len(entries) && err == nil; i++ {
		name := entries[i].Name()
		switch path := filepath.Join(dir, name); {
		case hidden(name) && (name[0] == '.' || !strings.Contains(name, "=")):
		case isFolder(path, entries[i]):
			err = walk(path, depth+1, visit)
		default:
			err = visit(path)
		}
	}
	return err
}

// A pattern is an absolute path that names a table's files.
type pattern struct {
	root string // a file, or the folder below which key=value folders count
	glob string // what must match below root, if anything
}

func parsePattern(path string) (pattern, error) {
	var p pattern
	for strings.ContainsAny(path, "*?[") && path != filepath.Dir(path) {
		if _, err := os.Stat(path); err == nil {
			break
		}
		path, p.glob = filepath.Dir(path), filepath.Join(filepath.Base(path), p.glob)
	}
	if _, err := filepath.Match(p.glob, ""); err != nil {
		return p, fmt.Errorf("%s: %w", filepath.Join(path, p.glob), err)
	}
	var err error
	p.root, err = filepath.Abs(path)
	return p, err
}

func (p pattern) String() string { return filepath.Join(p.root, p.glob) }

// expand stats the files that p names now.
func (p pattern) expand() ([]stamp, error) {
	root, err := stampOf(p.root)
	if err != nil || !root.folder {
		return []stamp{root}, err
	}
	var paths []string
	if p.glob == "" {
		paths, err = partFiles(p.root)
	} else {
		paths, err = matches(p.root, strings.Split(p.glob, string(filepath.Separator)))
	}
	if err == nil && len(paths) == 0 {
		err = fmt.Errorf("%s: no data files: %w", p, fs.ErrNotExist)
	}
	stamps := make([]stamp, len(paths))
	for i := 0; i < len(paths) && err == nil; i++ {
		stamps[i], err = stampOf(paths[i])
	}
	return stamps, err
}

// partFiles lists the data files under dir. Where none has a known extension, those with no extension count, as Hive writes them.
func partFiles(dir string) ([]string, error) {
	var data, bare []string
	err := walk(dir, 0, func(path string) error {
		if isData(path) {
			data = append(data, path)
		} else if filepath.Ext(path) == "" {
			bare = append(bare, path)
		}
		return nil
	})
	if len(data) == 0 {
		return bare, err
	}
	return data, err
}

// matches lists the files under dir that a glob's steps lead to. The step ** stands for any number of folders.
func matches(dir string, steps []string) (paths []string, err error) {
	if len(steps) == 0 {
		return partFiles(dir)
	}
	if steps[0] == "**" {
		err = walk(dir, 0, func(path string) error {
			names := strings.Split(path[len(dir):], string(filepath.Separator))
			tail := filepath.Join(names[max(len(names)-len(steps)+1, 0):]...)
			if matched, _ := filepath.Match(filepath.Join(steps[1:]...), tail); matched && (len(steps) > 1 || isData(path)) {
				paths = append(paths, path)
			}
			return nil
		})
		return paths, err
	}
	entries, err := os.ReadDir(dir)
	for i := 0; i < len(entries) && err == nil; i++ {
		name := entries[i].Name()
		path := filepath.Join(dir, name)
		switch matched, _ := filepath.Match(steps[0], name); {
		case !matched || hidden(name) && !hidden(steps[0]):
		case isFolder(path, entries[i]):
			var below []string
			below, err = matches(path, steps[1:])
			paths = slices.Concat(paths, below)
		case len(steps) == 1:
			paths = append(paths, path)
		}
	}
	return paths, err
}
