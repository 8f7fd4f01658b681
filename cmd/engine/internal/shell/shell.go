// Package shell answers statements as they arrive, from a pipe or from a terminal.
//
// A line that starts with a dot and a letter, outside any statement, is a dot command such as .tables.
package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"syscall"
	"time"
	"unicode"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/output"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
	"github.com/trefoil-engine/trefoil/engine"
)

// Shell is one conversation with an engine.
type Shell struct {
	engine  *engine.Engine
	flags   *session.Flags
	printer *output.Printer
	stderr  io.Writer

	pending  pending
	timer    bool
	failures int
}

// errQuit ends the shell without a fault.
var errQuit = errors.New("quit")

// New returns a shell that prints with an open printer.
func New(e *engine.Engine, flags *session.Flags, printer *output.Printer, stderr io.Writer) *Shell {
	return &Shell{engine: e, flags: flags, printer: printer, stderr: stderr}
}

// feed takes a line, or the start of one. It answers the statements that are now complete, unless
// the text is long and more says that more of it can be had at once. An error ends the shell.
func (s *Shell) feed(ctx context.Context, line string, more func() bool) error {
	if isDotCommand(line) {
		if err := s.answerComplete(ctx); err != nil {
			return err
		}
		if s.pending.rest() == "" {
			s.pending.reset()
			return s.report(s.dotCommand(ctx, line))
		}
	}
	s.pending.add(line)
	if s.pending.isCostly() && more() {
		return nil
	}
	return s.answerComplete(ctx)
}

func isDotCommand(line string) bool {
	line = strings.TrimLeft(line, " \t")
	return len(line) > 1 && line[0] == '.' && unicode.IsLetter(rune(line[1]))
}

func (s *Shell) answerComplete(ctx context.Context) error {
	for _, sql := range s.pending.complete() {
		if err := s.answer(ctx, sql); err != nil {
			return err
		}
	}
	return nil
}

func (s *Shell) answer(ctx context.Context, sql string) error {
	limited, cancel := s.flags.Limit(ctx)
	defer cancel()
	start := time.Now()
	err := s.printer.Answer(limited, s.engine, sql)
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	if err == nil && s.timer {
		fmt.Fprintf(s.stderr, "time: %.3f ms\n", time.Since(start).Seconds()*1e3)
	}
	return s.report(session.Alone(sql).Locate(err))
}

// report shows a failure that the shell outlives, and returns any other.
func (s *Shell) report(err error) error {
	if err == nil || errors.Is(err, errQuit) || errors.Is(err, syscall.EPIPE) {
		return err
	}
	s.failures++
	return s.printer.Fail(err)
}
