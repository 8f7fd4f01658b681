package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"

	"github.com/peterh/liner"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

const (
	firstPrompt = "engine> "
	laterPrompt = "   ...> "
)

// Interact talks to the process's terminal until the user leaves.
func (s *Shell) Interact(ctx context.Context) error {
	// From here on Ctrl-C ends a query, and no longer the command.
	signal.Reset(os.Interrupt)
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)

	editor := liner.NewLiner()
	defer editor.Close()
	editor.SetCtrlCAborts(true)
	editor.SetMultiLineMode(true)
	editor.SetTabCompletionStyle(liner.TabPrints)
	editor.SetWordCompleter(s.complete)
	past := openHistory(s.flags.Options.CacheDir, editor)
	fmt.Fprintln(s.stderr, "End a statement with a semicolon. Type .help for more, and Ctrl-D to leave.")

	for {
		prompt := laterPrompt
		if s.pending.rest() == "" {
			prompt = firstPrompt
			s.pending.reset()
			past.endEntry()
		}
		line, err := session.Interruptible(ctx, func() (string, error) { return editor.Prompt(prompt) })
		if err == nil {
			past.addLine(line)
			err = s.feedTyped(ctx, line)
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, liner.ErrPromptAborted), errors.Is(err, context.Canceled):
			s.pending.reset()
		case errors.Is(err, io.EOF):
			fmt.Fprintln(s.stderr)
			return nil
		case errors.Is(err, errQuit):
			return nil
		case err != nil:
			return err
		}
	}
}

// feedTyped is feed under a context that Ctrl-C cancels.
func (s *Shell) feedTyped(ctx context.Context, line string) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt)
	defer stop()
	err := s.feed(ctx, line+"\n", func() bool { return false })
	if errors.Is(err, context.Canceled) {
		fmt.Fprintln(s.stderr, "cancelled")
	}
	return err
}
