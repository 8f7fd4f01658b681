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
	h.path = filepath.Join(dir.Path(), "history")
	text, _ := os.ReadFile(h.path)
	entries := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	if len(entries) > 2*liner.HistoryLimit {
		entries = entries[len(entries)-liner.HistoryLimit:]
		_ = os.WriteFile(h.path, []byte(strings.Join(entries, "\n")+"\n"), 0o600)
	}
	for _, entry := range entries {
		editor.AppendHistory(disguise.Replace(entry))
	}
	return h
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
	if h.entry = ""; strings.TrimSpace(entry) == "" {
		return
	}
	h.editor.AppendHistory(disguise.Replace(entry))
	if file, err := os.OpenFile(h.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		defer file.Close()
		fmt.Fprintln(file, entry)
	}
}
