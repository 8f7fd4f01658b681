package main

import (
	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/output"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
	"github.com/trefoil-engine/trefoil/engine"
)

func newRunCommand() *cobra.Command {
	var source sourceFlags
	var printer output.Printer
	cmd := &cobra.Command{
		Use:   "run {--query NAME | --sql TEXT | --file FILE}",
		Short: "Run SQL and print the result",
		Long: `Run SQL and print the result.

Statements run in order, until one fails. A file, an Arrow stream and Parquet hold one
result, which is the last statement's. If a plugin is still being built once the answer
is out, the command lets it finish, so that the next run finds it in the cache.
It does not wait for indexes.`,
		Example: `  engine run --query 17b --stats
  engine run --data imdb --sql "SELECT count(*) FROM title WHERE production_year > \$1" --param 2000
  engine run --table t='logs/*.parquet' --file report.sql --output report.csv
  engine run --query roles --format arrow | engine run --table t=- --sql "SELECT sum(credits) FROM t"`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return run(cmd, &source, &printer) },
	}
	source.register(cmd)
	printer.RegisterAll(cmd.Flags())
	source.registerSession(cmd)
	return cmd
}

func run(cmd *cobra.Command, source *sourceFlags, printer *output.Printer) error {
	if err := printer.Open(cmd.OutOrStdout(), cmd.ErrOrStderr()); err != nil {
		return err
	}
	set, err := source.read(cmd)
	if err != nil {
		return err
	}
	statements, err := statementsOf(set.Queries[0])
	if err != nil {
		return err
	}
	e, err := source.OpenFor(cmd.Context(), cmd.InOrStdin(), cmd.ErrOrStderr(), set)
	if err != nil {
		return err
	}
	defer e.Close()
	if source.Reads(printer.Path, set, source.params, cmd.InOrStdin()) {
		return session.Usagef("--output %s is an input of this command, and inputs are never overwritten", printer.Path)
	}
	for i, s := range statements {
		answer := printer.Answer
		if i < len(statements)-1 && printer.HoldsOneResult() {
			answer = printer.Discard
		}
		ctx, cancel := source.Limit(cmd.Context())
		err := answer(ctx, e, s.SQL, source.arguments(e, s, len(statements) == 1)...)
		cancel()
		if err != nil {
			return s.Locate(err)
		}
	}
	return finishBuilds(cmd, e)
}

func finishBuilds(cmd *cobra.Command, e *engine.Engine) error {
	defer session.NewStatus(cmd.ErrOrStderr()).Begin("building a plugin for the next run")()
	return e.WaitForPlugins(cmd.Context())
}
