package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

// addCompletion adds cobra's completion command, and teaches it the values that each flag's help names.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	examples := map[string]string{
		"completion": "  source <(engine completion bash)",
		"bash":       "  source <(engine completion bash)",
		"zsh":        "  source <(engine completion zsh)",
		"fish":       "  engine completion fish | source",
		"powershell": "  engine completion powershell | Out-String | Invoke-Expression",
	}
	visit(root, func(cmd *cobra.Command) {
		if cmd.Example == "" {
			cmd.Example = examples[cmd.Name()]
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if words := session.Choices(flag); words != nil {
				completeWith(cmd, flag.Name, func() []string { return words })
			} else if kind, _ := pflag.UnquoteUsage(flag); kind == "folder" {
				_ = cmd.MarkFlagDirname(flag.Name) // fails only for a flag that does not exist
			}
		})
	})
}

func completeWith(cmd *cobra.Command, flag string, words func() []string) {
	// This fails for a flag that has its own completion already, which is then the better one.
	_ = cmd.RegisterFlagCompletionFunc(flag, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return words(), cobra.ShellCompDirectiveNoFileComp
	})
}
