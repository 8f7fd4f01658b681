package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"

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

	editor, closeEditor, err := s.openEditor()
	if err != nil {
		return err
	}
	defer closeEditor()
	editor.SetCtrlCAborts(true)
	editor.SetMultiLineMode(true)
	editor.SetTabCompletionStyle(liner.TabPrints)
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
			line = undisguise.Replace(line)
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

// openEditor returns a line editor that keeps pasted text as it is, and what restores the terminal.
func (s *Shell) openEditor() (editor *liner.State, restore func(), err error) {
	if runtime.GOOS == "windows" {
		// There the editor reads the console's keys itself, so a tab can only always be a tab.
		editor = liner.NewLiner()
		editor.SetWordCompleter(func(line string, position int) (string, []string, string) {
			runes := []rune(line)
			return string(runes[:position]), []string{disguise.Replace("\t")}, string(runes[position:])
		})
		return editor, func() { _ = editor.Close() }, nil
	}
	filtered, toEditor, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	// The editor reads from what os.Stdin is when it is made, but sets the modes of descriptor 0.
	terminal := os.Stdin
	os.Stdin = filtered
	editor = liner.NewLiner()
	os.Stdin = terminal
	go func() {
		defer toEditor.Close()
		filterPastes(toEditor, terminal)
	}()
	editor.SetWordCompleter(s.complete)
	tell := func(sequence string) {
		if liner.TerminalSupported() {
			fmt.Fprint(os.Stdout, sequence)
		}
	}
	tell(markPastes)
	return editor, func() {
		tell(dontMarkPastes)
		_ = editor.Close()
		_ = filtered.Close()
	}, nil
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
