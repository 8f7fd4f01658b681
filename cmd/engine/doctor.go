package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
	"github.com/trefoil-engine/trefoil/engine"
)

func newDoctorCommand() *cobra.Command {
	var flags session.Flags
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check that plugins work here, and say what to install if they do not",
		Long: `Build, load and call a small plugin, and say what to install if that fails.

Without plugins, queries still get the same answers from the yaegi interpreter, more
slowly. The exit code is then 1.`,
		Example: `  engine doctor
  engine doctor --cache-dir /var/cache/trefoil`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return doctor(cmd, flags.Options) },
	}
	flags.RegisterCacheDir(cmd.Flags())
	return cmd
}

func doctor(cmd *cobra.Command, options engine.Options) error {
	report := func(subject, finding string) {
		fmt.Fprintf(cmd.OutOrStdout(), "%-8s %s\n", subject, finding)
	}
	report("engine", version())
	report("cores", fmt.Sprint(runtime.GOMAXPROCS(0)))
	if dir, entries, err := openCache(options.CacheDir); err != nil {
		report("cache", "unusable: "+err.Error())
	} else {
		report("cache", summarise(entries)+" in "+dir.Path())
	}

	status := session.NewStatus(cmd.ErrOrStderr())
	options.Notify = status.Notify
	e, err := engine.Open(options)
	if err != nil {
		return err
	}
	defer e.Close()
	done := status.Begin("building a small plugin")
	err = e.CheckPlugins(cmd.Context())
	done()
	switch {
	case err == nil:
		report("plugins", "work: queries are compiled to machine code")
		return nil
	case cmd.Context().Err() == nil:
		report("plugins", "do not work: "+err.Error())
		report("", "Queries that have no cached plugin run on the yaegi interpreter, which is slower.")
	}
	return errReported
}
