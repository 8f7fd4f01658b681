package main

import (
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/output"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
	"github.com/trefoil-engine/trefoil/engine"
)

var stages = []string{"tree", "plan", "ir", "go"}

type explainFlags struct {
	sourceFlags
	options engine.ExplainOptions
	show    string
	dot     bool
}

func newExplainCommand() *cobra.Command {
	var f explainFlags
	cmd := &cobra.Command{
		Use:   "explain {--query NAME | --sql TEXT | --file FILE}",
		Short: "Show a query's join tree, Free Join plan, IR and Go source",
		Long: `Show a query's binary join tree, its Free Join plan, its IR and its Go source.

Of several statements the last is explained, after the others have run.
--after takes: ` + strings.Join(passNames(), ", ") + ".",
		Example: `  engine explain --query clover
  engine explain --query clover --join generic --show plan
  engine explain --query 17b --show ir --after lower
  engine explain --query 17b --analyze --dot | dot -Tsvg > plan.svg`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.explain(cmd) },
	}
	f.register(cmd)
	cmd.Flags().StringVar(&f.show, "show", strings.Join(stages, ","), "`stages` to print, separated by commas: tree|plan|ir|go")
	cmd.Flags().StringVar(&f.options.After, "after", "", "show the IR as it is after this `pass`, or after lower for before any (default: the last)")
	cmd.Flags().BoolVar(&f.options.Analyze, "analyze", false, "run the query, and add rows, representations and times to the plan")
	cmd.Flags().BoolVar(&f.dot, "dot", false, "print only the plan, as a Graphviz drawing")
	cmd.MarkFlagsMutuallyExclusive("dot", "show")
	cmd.MarkFlagsMutuallyExclusive("dot", "after")
	completeWith(cmd, "after", passNames)
	f.registerSession(cmd)
	return cmd
}

func passNames() []string {
	return append([]string{"lower"}, engine.Passes()...)
}

func (f *explainFlags) explain(cmd *cobra.Command) error {
	shown := strings.Split(strings.ToLower(f.show), ",")
	for _, stage := range shown {
		if !slices.Contains(stages, stage) {
			return session.Usagef("--show takes %s, not %q", strings.Join(stages, ", "), stage)
		}
	}
	if after := f.options.After; after != "" && !slices.Contains(passNames(), after) {
		return session.Usagef("--after takes %s, not %q", strings.Join(passNames(), ", "), after)
	}
	set, err := f.read(cmd)
	if err != nil {
		return err
	}
	e, err := f.OpenFor(cmd.Context(), cmd.InOrStdin(), cmd.ErrOrStderr(), set)
	if err != nil {
		return err
	}
	defer e.Close()
	ctx, cancel := f.Limit(cmd.Context())
	defer cancel()
	s, err := lastStatement(ctx, e, set.Queries[0])
	if err != nil {
		return output.Cause(ctx, err)
	}
	x, err := e.Explain(ctx, s.SQL, f.options, f.arguments(e, s, true)...)
	if err != nil {
		return s.Locate(output.Cause(ctx, err))
	}
	text := x.DOT
	if !f.dot {
		text = sections(x, shown)
	}
	if _, err := io.WriteString(cmd.OutOrStdout(), text); err != nil {
		return err
	}
	return finishBuilds(cmd, e)
}

// sections gives several stages headings, and one stage none, so that it can go to a file as it is.
func sections(x *engine.Explanation, shown []string) string {
	all := map[string]struct{ heading, text string }{
		"tree": {"Binary join tree", x.Tree},
		"plan": {"Free Join plan", x.Plan},
		"ir":   {"IR", x.IR},
		"go":   {"Go source", x.Go},
	}
	var parts []string
	for _, stage := range shown {
		text := strings.TrimRight(all[stage].text, "\n") + "\n"
		if len(shown) > 1 {
			text = "== " + all[stage].heading + " ==\n" + text
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "\n")
}
