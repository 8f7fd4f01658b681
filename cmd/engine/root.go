package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/pprof"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
)

const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// errReported is a failure that its command has already described.
var errReported = errors.New("failed")

// execute runs one command line and returns the exit code.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand(stdout)
	root.SetArgs(append([]string{}, args...)) // cobra takes nil for os.Args
	root.SetIn(stdin)
	root.SetErr(stderr)

	// Whatever cobra refuses before a command starts is bad usage.
	started := false
	visit(root, func(cmd *cobra.Command) {
		if run := cmd.RunE; run != nil {
			cmd.RunE = func(cmd *cobra.Command, args []string) error {
				started = true
				return profiled(cmd, func() error { return run(cmd, args) })
			}
		}
	})
	cmd, err := root.ExecuteContextC(ctx)
	_, misused := errors.AsType[session.UsageError](err)
	switch {
	case err == nil, errors.Is(err, syscall.EPIPE):
		return 0
	case ctx.Err() != nil:
		return exitInterrupted
	case errors.Is(err, errReported):
		return exitFailed
	}
	fmt.Fprint(stderr, session.Report(err))
	if misused || !started {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitUsage
	}
	return exitFailed
}

func newRootCommand(stdout io.Writer) *cobra.Command {
	root := &cobra.Command{
		Use:   "engine",
		Short: "Run SQL joins over Parquet, Arrow and CSV, compiled to machine code",
		Long: `Trefoil runs SQL joins over Parquet, Arrow and CSV files, compiled to machine code.

Results go to standard output and all else to standard error. The exit code is 1 for a
failed query and 2 for bad usage.`,
		Example: `  engine run --query 17b
  engine run --table t=trips.parquet --sql "SELECT count(*) FROM t"
  engine shell --data imdb`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(stdout)
	root.SetVersionTemplate("engine {{.Version}}\n")
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), ".FlagUsages", ".FlagUsagesWrapped 100"))
	root.SetFlagErrorFunc(suggestFlag)
	root.PersistentFlags().String("cpuprofile", "", "write a CPU profile to this `file`")
	root.PersistentFlags().Lookup("cpuprofile").Hidden = true
	root.AddCommand(
		newRunCommand(), newShellCommand(), newExplainCommand(), newPrepareCommand(),
		newBenchCommand(), newServeCommand(), newGenCommand(), newFetchCommand(), newImportCommand(),
		newCacheCommand(), newDoctorCommand(), newVersionCommand(),
	)
	addCompletion(root)
	visit(root, func(cmd *cobra.Command) {
		if cmd != root && cmd.HasSubCommands() && !cmd.Runnable() {
			cmd.Args, cmd.RunE = cobra.ArbitraryArgs, needSubcommand
		}
	})
	return root
}

func visit(cmd *cobra.Command, f func(*cobra.Command)) {
	f(cmd)
	for _, child := range cmd.Commands() {
		visit(child, f)
	}
}

// needSubcommand takes the place of cobra's answer to a wrong subcommand, which is help and success.
func needSubcommand(cmd *cobra.Command, args []string) error {
	var names []string
	for _, child := range cmd.Commands() {
		names = append(names, child.Name())
	}
	if len(args) > 0 {
		return session.Usagef("unknown command %q; %s takes one of: %s", args[0], cmd.Name(), strings.Join(names, ", "))
	}
	return session.Usagef("%s needs one of: %s", cmd.Name(), strings.Join(names, ", "))
}

func suggestFlag(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok || len(unknown.GetSpecifiedName()) < 2 {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
	return fmt.Errorf("%w%s", err, queries.Suggest("--"+unknown.GetSpecifiedName(), names))
}

func profiled(cmd *cobra.Command, run func() error) error {
	path := cmd.Flag("cpuprofile").Value.String()
	if path == "" {
		return run()
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := pprof.StartCPUProfile(file); err != nil {
		return err
	}
	defer pprof.StopCPUProfile()
	return run()
}
