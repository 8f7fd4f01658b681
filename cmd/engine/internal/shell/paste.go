package shell

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"time"
)

// The line editor takes every control character for a key, so a pasted tab would ask for completion
// and be lost. A pasteFilter stands between it and the terminal, and disguises what was pasted.
//
// Most terminals mark a paste when asked to. Where one does not, a tab counts as pasted if text
// follows it faster than anyone types.

const (
	markPastes     = "\x1b[?2004h"
	dontMarkPastes = "\x1b[?2004l"
	pasteStart     = "\x1b[200~"
	pasteEnd       = "\x1b[201~"

	// burstGap is the longest pause within text that was not typed.
	burstGap = 15 * time.Millisecond
)

// A control character is disguised as a space with one of Unicode's last variation selectors, a pair
// that no text holds. The editor shows it as a blank, and moves over it as over one character.
var disguise, undisguise = func() (*strings.Replacer, *strings.Replacer) {
	const lastSelector = 0xE01EF
	var to, from []string
	for i, control := range "\x00\x01\x02\x03\x04\x05\x06\a\b\t\v\f\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1a\x1b\x1c\x1d\x1e\x1f\x7f" {
		blank := " " + string(rune(lastSelector-i))
		to, from = append(to, string(control), blank), append(from, blank, string(control))
	}
	return strings.NewReplacer(to...), strings.NewReplacer(from...)
}()

type pasteFilter struct {
	reads   <-chan []byte // closed when the terminal is
	unread  []byte
	pasting bool
}

// filterPastes copies from the terminal to the editor until either is closed.
func filterPastes(editor io.Writer, terminal io.Reader) {
	reads := make(chan []byte)
	go func() {
		defer close(reads)
		for {
			buffer := make([]byte, 4096)
			n, err := terminal.Read(buffer)
			reads <- buffer[:n]
			if err != nil {
				return
			}
		}
	}()
	f, out := pasteFilter{reads: reads}, bufio.NewWriter(editor)
	for len(f.unread) > 0 || out.Flush() == nil && f.receive(nil) {
		_, _ = out.WriteString(f.next()) // an error shows in Flush
	}
}

// receive waits for more input, and reports whether it came before the timeout.
func (f *pasteFilter) receive(timeout <-chan time.Time) bool {
	select {
	case more, open := <-f.reads:
		f.unread = append(f.unread, more...)
		return open
	case <-timeout:
		return false
	}
}

// receiveSoon waits only for the rest of a burst. Within a marked paste, more is sure to come.
func (f *pasteFilter) receiveSoon() bool {
	if f.pasting {
		return f.receive(nil)
	}
	return f.receive(time.After(burstGap))
}

// next consumes a byte or a mark, and returns what the editor gets for it.
func (f *pasteFilter) next() string {
	switch {
	case len(f.unread) == 0:
		return ""
	case f.consume(pasteStart):
		f.pasting = true
		return ""
	case f.consume(pasteEnd):
		f.pasting = false
		return ""
	case f.pasting && f.consume("\r\n"):
		return "\r"
	}
	first := string(f.unread[:1])
	f.unread = f.unread[1:]
	if f.pasting || first == "\t" && f.textFollows() {
		return disguise.Replace(first)
	}
	return first
}

// consume skips text if the input starts with it, also where it is split between two reads.
func (f *pasteFilter) consume(text string) bool {
	for len(f.unread) < len(text) && strings.HasPrefix(text, string(f.unread)) && f.receiveSoon() {
		continue
	}
	rest, found := bytes.CutPrefix(f.unread, []byte(text))
	f.unread = rest
	return found
}

// textFollows reports whether the burst holds more than tabs, of which two list the completions.
func (f *pasteFilter) textFollows() bool {
	for len(bytes.TrimLeft(f.unread, "\t")) == 0 {
		if !f.receiveSoon() {
			return false
		}
	}
	return true
}
