package main

import (
	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/output"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/shell"
)

func newShellCommand() *cobra.Command {
	var flags session.Flags
	var printer output.Printer
	cmd := &cobra.Command{
		Use:   "shell",
		Short: "Answer statements from a terminal or a pipe",
		Long: `Answer statements from a terminal or a pipe. A statement ends in a semicolon.

On a terminal there are line editing, history and completion of names, and Ctrl-C cancels
the running query. Type .help for the shell's own commands.

From a pipe, each statement is answered as soon as it has been read. A failed statement
does not end the shell, but makes the exit code 1. With --format json every statement
gives one line, and a failed one gives {"error":"..."}.`,
		Example: `  engine shell
  engine shell --data imdb --init views.sql
  echo "SELECT count(*) FROM title;" | engine shell --format json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return runShell(cmd, &flags, &printer) },
	}
	cmd.Flags().SortFlags = false
	printer.RegisterText(cmd.Flags())
	flags.Register(cmd.Flags())
	flags.RegisterSettings(cmd.Flags())
	flags.RegisterTimeout(cmd.Flags())
	return cmd
}

func runShell(cmd *cobra.Command, flags *session.Flags, printer *output.Printer) error {
	if flags.ReadsStdin() {
		return session.Usagef("the shell reads statements from standard input, so --table cannot")
	}
	if err := printer.Open(cmd.OutOrStdout(), cmd.ErrOrStderr()); err != nil {
		return err
	}
	e, err := flags.Open(cmd.Context(), cmd.InOrStdin(), cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	defer e.Close()
	sh := shell.New(e, flags, printer, cmd.ErrOrStderr())
	if session.IsTerminal(cmd.InOrStdin()) && session.IsTerminal(cmd.OutOrStdout()) {
		return sh.Interact(cmd.Context())
	}
	failures, err := sh.Read(cmd.Context(), cmd.InOrStdin())
	if err == nil && failures > 0 {
		return errReported
	}
	return err
}
