package session

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/engine"
)

// Reads reports whether path is an existing file that an open session or its queries take as input,
// by any name: a table's file or part file, a file that SQL names, a script, or standard input.
func (f *Flags) Reads(path string, set queries.Set, params []string, stdin io.Reader) bool {
	target, err := os.Stat(path)
	if err != nil || !target.Mode().IsRegular() {
		return false
	}
	if file, ok := stdin.(*os.File); ok {
		if info, err := file.Stat(); err == nil && os.SameFile(info, target) {
			return true
		}
	}
	return slices.ContainsFunc(f.inputs(set, params), func(input string) bool { return covers(input, target) })
}

// inputs returns files, globs and folders.
func (f *Flags) inputs(set queries.Set, params []string) []string {
	inputs := []string{f.demoDir}
	paths, _ := arrowio.List(f.Data) // Open has reported a folder that cannot be listed
	for _, path := range paths {
		inputs = append(inputs, path)
	}
	for _, t := range f.tables {
		inputs = append(inputs, t.path)
	}
	call := regexp.MustCompile(`(?i)read_parquet"?[\s(]*(?:'((?:[^']|'')*)')?`)
	for _, script := range append([]queries.Query{f.initScript, set.Views}, set.Queries...) {
		inputs = append(append(inputs, script.Path), engine.QuotedPaths(script.SQL)...)
		for _, match := range call.FindAllStringSubmatch(script.SQL, -1) {
			if match[1] != "" {
				inputs = append(inputs, strings.ReplaceAll(match[1], "''", "'"))
			} else {
				inputs = append(inputs, params...)
			}
		}
	}
	return inputs
}

// covers reports whether target is the input, a match of it, or anywhere in it.
func covers(input string, target os.FileInfo) bool {
	// A glob for any depth covers its whole folder.
	if folder, _, deep := strings.Cut(input, "**"); deep {
		input = filepath.Dir(folder + "x")
	}
	matches, _ := filepath.Glob(input) // a name that is no valid pattern is only itself
	found := false
	for _, match := range append(matches, input) {
		root, err := filepath.EvalSymlinks(match)
		if err != nil || match == "" {
			continue
		}
		_ = filepath.WalkDir(root, func(path string, _ os.DirEntry, _ error) error {
			info, err := os.Stat(path)
			found = found || err == nil && os.SameFile(info, target)
			return nil
		})
	}
	return found
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}
