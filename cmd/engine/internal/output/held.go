package output

import "io"

// heldBytes is how much of a result is held back.
const heldBytes = 1 << 20

// held keeps the start of a result back. A small result then takes one write, and a statement
// that fails early leaves no half of one.
type held struct {
	w         io.Writer
	start     []byte
	streaming bool
	midLine   bool
}

func (h *held) Write(p []byte) (int, error) {
	if !h.streaming {
		if len(h.start)+len(p) <= heldBytes {
			h.start = append(h.start, p...)
			return len(p), nil
		}
		if err := h.finish(); err != nil {
			return 0, err
		}
		h.streaming = true
	}
	if len(p) > 0 {
		h.midLine = p[len(p)-1] != '\n'
	}
	return h.w.Write(p)
}

// finish writes what is held, and gets ready for the next result.
func (h *held) finish() (err error) {
	if len(h.start) > 0 {
		_, err = h.w.Write(h.start)
	}
	*h = held{w: h.w, start: h.start[:0]}
	return err
}

// abandon drops what is held. Text that is already out gets its last line ended.
func (h *held) abandon(text bool) {
	h.start = h.start[:0]
	if text && h.midLine {
		h.start = append(h.start, '\n')
	}
	_ = h.finish() // the statement's own error is the one to report
}
