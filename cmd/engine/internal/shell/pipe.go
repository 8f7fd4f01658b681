package shell

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

// Read answers each statement of r as soon as it has come, and returns how many failed.
// The last needs no semicolon.
func (s *Shell) Read(ctx context.Context, r io.Reader) (failures int, err error) {
	return session.Interruptible(ctx, func() (int, error) {
		err := s.read(ctx, r)
		if errors.Is(err, errQuit) {
			err = nil
		}
		return s.failures, err
	})
}

func (s *Shell) read(ctx context.Context, r io.Reader) error {
	input := bufio.NewReaderSize(r, 64<<10)
	more := func() bool { return input.Buffered() > 0 || isReady(r) }
	for first := true; ; first = false {
		raw, readErr := readLine(input)
		line := string(raw)
		if first {
			line = queries.Text(raw)
		}
		if err := s.feed(ctx, line, more); err != nil {
			return err
		}
		if errors.Is(readErr, io.EOF) {
			break
		} else if readErr != nil {
			return readErr
		}
	}
	if err := s.answerComplete(ctx); err != nil {
		return err
	}
	if last := s.pending.rest(); last != "" {
		return s.answer(ctx, last)
	}
	return nil
}

// readLine reads to the end of a line, but does not wait for it once it has read a semicolon.
func readLine(input *bufio.Reader) (line []byte, err error) {
	for {
		if _, err := input.Peek(1); err != nil {
			return line, err
		}
		at, _ := input.Peek(input.Buffered())
		end := bytes.IndexByte(at, '\n')
		if end >= 0 {
			at = at[:end+1]
		}
		line = append(line, at...)
		_, _ = input.Discard(len(at)) // cannot fail for what has been peeked
		if end >= 0 || bytes.IndexByte(at, ';') >= 0 {
			return line, nil
		}
	}
}
