// Package queries finds named queries. The query NAME is the file NAME.sql in a query folder, and
// a views.sql in that folder holds statements to run first. The built-in examples, such as clover,
// are one more such folder.
package queries

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

//go:embed examples/*.sql
var examples embed.FS

const (
	extension = ".sql"
	viewsName = "views"
)

// Query is the text of one file.
type Query struct {
	Name string
	Path string // empty for a built-in example
	SQL  string
}

// Set is queries of one folder.
type Set struct {
	Views   Query // the folder's views.sql; zero if it has none
	Queries []Query
}

// Search says where queries are looked for: in Dir, then in Data/queries, then among the examples.
// Either may be empty.
type Search struct {
	Dir  string
	Data string
}

// Find returns a set of just the named query, from the first folder that has it.
func (s Search) Find(name string) (Set, error) {
	folders, err := s.folders()
	if err != nil {
		return Set{}, err
	}
	name = strings.TrimSuffix(name, extension)
	var known, places []string
	for _, f := range folders {
		if slices.Contains(f.names, name) {
			return f.read([]string{name})
		}
		known, places = append(known, f.names...), append(places, f.String())
	}
	return Set{}, fmt.Errorf("no query %q in %s%s", name, strings.Join(places, " or "), Suggest(name, known))
}

// All returns every query of the first folder, 2a before 10a.
func (s Search) All() (Set, error) {
	folders, err := s.folders()
	if err != nil {
		return Set{}, err
	}
	first := folders[0]
	if len(first.names) == 0 {
		return Set{}, fmt.Errorf("no queries (NAME.sql) in %s", first)
	}
	return first.read(first.names)
}

// Names lists every name that Find knows, for completion.
func (s Search) Names() []string {
	folders, _ := s.folders() // a folder that cannot be read has no names to offer
	var names []string
	for _, f := range folders {
		names = append(names, f.names...)
	}
	slices.SortFunc(names, compareNames)
	return slices.Compact(names)
}

func (s Search) folders() ([]folder, error) {
	var folders []folder
	if s.Dir != "" {
		f, err := list(os.DirFS(s.Dir), s.Dir)
		if err != nil {
			return nil, err
		}
		folders = append(folders, f)
	}
	if s.Data != "" {
		dir := filepath.Join(s.Data, "queries")
		if info, err := os.Stat(dir); err == nil && info.IsDir() {
			f, err := list(os.DirFS(dir), dir)
			if err != nil {
				return nil, err
			}
			folders = append(folders, f)
		}
	}
	builtIn, err := fs.Sub(examples, "examples")
	if err != nil {
		return nil, err
	}
	f, err := list(builtIn, "")
	return append(folders, f), err
}

type folder struct {
	files    fs.FS
	dir      string // empty for the examples
	names    []string
	hasViews bool
}

func list(files fs.FS, dir string) (folder, error) {
	f := folder{files: files, dir: dir}
	entries, err := fs.ReadDir(files, ".")
	if err != nil {
		return f, fmt.Errorf("query folder %s: %w", dir, cause(err))
	}
	for _, entry := range entries {
		name, ok := strings.CutSuffix(entry.Name(), extension)
		switch {
		case !ok || entry.IsDir() || strings.HasPrefix(entry.Name(), "."):
		case name == viewsName:
			f.hasViews = true
		default:
			f.names = append(f.names, name)
		}
	}
	slices.SortFunc(f.names, compareNames)
	return f, nil
}

func (f folder) String() string {
	if f.dir == "" {
		return "the built-in examples"
	}
	return f.dir
}

func (f folder) read(names []string) (set Set, err error) {
	if f.hasViews {
		set.Views, err = f.readOne(viewsName)
		if err != nil {
			return Set{}, err
		}
	}
	set.Queries = make([]Query, len(names))
	for i, name := range names {
		set.Queries[i], err = f.readOne(name)
		if err != nil {
			return Set{}, err
		}
	}
	return set, nil
}

func (f folder) readOne(name string) (Query, error) {
	q := Query{Name: name}
	if f.dir != "" {
		q.Path = filepath.Join(f.dir, name+extension)
	}
	text, err := fs.ReadFile(f.files, name+extension)
	if err != nil {
		return q, fmt.Errorf("%s: %w", q.Path, cause(err))
	}
	q.SQL = Text(text)
	return q, nil
}

// ReadFile reads a file of SQL from anywhere.
func ReadFile(path string) (Query, error) {
	text, err := os.ReadFile(path)
	return Query{Name: strings.TrimSuffix(filepath.Base(path), extension), Path: path, SQL: Text(text)}, err
}

// Text returns a file's content without the byte-order mark that some editors write.
func Text(content []byte) string {
	return strings.TrimPrefix(string(content), "\ufeff")
}

// cause drops the path from an error of an fs.FS, which knows only the part below its root.
func cause(err error) error {
	if inPath, ok := errors.AsType[*fs.PathError](err); ok {
		return inPath.Err
	}
	return err
}
