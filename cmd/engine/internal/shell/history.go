package shell

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/peterh/liner"

	"github.com/trefoil-engine/trefoil/cache"
	"github.com/trefoil-engine/trefoil/engine"
)

// history keeps what was typed, in the editor and in the file "history" of the cache folder.
// It is a convenience: where the file cannot be read or written, the shell goes on without it.
type history struct {
	editor *liner.State
	path   string
	entry  string // the lines of the statement being typed, joined
}

func openHistory(cacheDir string, editor *liner.State) *history {
	h := &history{editor: editor}
	dir, err := cache.Open(cacheDir, cache.Options{})
	if err != nil {
		return h
	}
	var text string
	h.path, text = findHistory(dir.Path())
	entries := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
	if len(entries) > 2*liner.HistoryLimit {
		entries = entries[len(entries)-liner.HistoryLimit:]
		_ = os.WriteFile(h.path, []byte(historyTitle+strings.Join(entries, "\n")+"\n"), 0o600)
	}
	for _, entry := range entries {
		editor.AppendHistory(disguise.Replace(entry))
	}
	return h
}

// historyTitle is the first line of a history file. A file without it is the user's.
const historyTitle = "-- trefoil shell history\n"

// findHistory returns the history file of a folder and its entries. It makes one under the first
// free name if there is none, and returns no path if it cannot.
func findHistory(dir string) (path, entries string) {
	path = filepath.Join(dir, "history")
	for next := 2; ; next++ {
		info, err := os.Lstat(path)
		if err != nil {
			break
		}
		if info.Mode().IsRegular() {
			text, _ := os.ReadFile(path)
			if entries, ours := strings.CutPrefix(string(text), historyTitle); ours {
				return path, entries
			}
		}
		path = filepath.Join(dir, fmt.Sprint("history-", next))
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return "", ""
	}
	defer file.Close()
	if _, err := file.WriteString(historyTitle); err != nil {
		return "", ""
	}
	return path, ""
}

// addLine joins a statement's lines, so that one key recalls all of it. Where a space in place of
// the line break would change its meaning, in quotes or after a comment, a new entry starts.
func (h *history) addLine(line string) {
	if _, open := engine.Split(h.entry + ";"); open != "" || strings.Contains(h.entry, "--") {
		h.endEntry()
	}
	if h.entry != "" {
		line = " " + strings.TrimLeft(line, " \t")
	}
	h.entry += line
}

// endEntry appends to the file at once, so that several shells share it and a kill loses nothing.
func (h *history) endEntry() {
	entry := h.entry
	h.entry = ""
	if strings.TrimSpace(entry) == "" {
		return
	}
	h.editor.AppendHistory(disguise.Replace(entry))
	if file, err := os.OpenFile(h.path, os.O_WRONLY|os.O_APPEND, 0); err == nil {
		defer file.Close()
		fmt.Fprintln(file, entry)
	}
}
