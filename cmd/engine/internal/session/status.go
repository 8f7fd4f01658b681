package session

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

const (
	// quietFor is how long an activity runs before it is shown.
	quietFor    = 300 * time.Millisecond
	redrawEvery = 100 * time.Millisecond
	eraseLine   = "\r\x1b[K"
)

// Status writes notices to standard error and, on a terminal, a line that shows what is taking
// long. It is safe for concurrent use.
type Status struct {
	w        io.Writer
	terminal bool

	mu      sync.Mutex
	running []*activity // oldest first
	since   time.Time   // when running was last empty
	timer   *time.Timer
	shown   bool
}

type activity struct{ text string }

// NewStatus returns a Status that writes to stderr.
func NewStatus(stderr io.Writer) *Status {
	return &Status{w: stderr, terminal: IsTerminal(stderr)}
}

// Notify writes one line.
func (s *Status) Notify(line string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.erase()
	fmt.Fprintln(s.w, "engine:", Printable(line))
}

// Begin shows an activity until done is called.
func (s *Status) Begin(text string) (done func()) {
	if !s.terminal {
		return func() {}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	a := &activity{text}
	s.running = append(s.running, a)
	if len(s.running) == 1 {
		s.since, s.timer = time.Now(), time.AfterFunc(quietFor, s.draw)
	}
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.running = slices.DeleteFunc(s.running, func(other *activity) bool { return other == a })
		if len(s.running) == 0 {
			s.timer.Stop()
			s.erase()
		}
	}
}

func (s *Status) draw() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.running) == 0 {
		return
	}
	line := fmt.Sprintf("%.1fs %s", time.Since(s.since).Seconds(), Printable(s.running[0].text))
	// A line that wraps could not be erased.
	if width, _, err := term.GetSize(int(s.w.(*os.File).Fd())); err == nil && width > 1 {
		line = runewidth.Truncate(line, width-1, "…")
	}
	fmt.Fprint(s.w, eraseLine, line)
	s.shown = true
	s.timer.Reset(redrawEvery)
}

func (s *Status) erase() {
	if s.shown {
		fmt.Fprint(s.w, eraseLine)
		s.shown = false
	}
}

// IsTerminal reports whether a reader or writer is a terminal.
func IsTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// Printable escapes the characters with which a name or a message could steer a terminal.
func Printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
