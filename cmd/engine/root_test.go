package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// TestCommandsAndFlags holds the command line to a golden file, since each part of it is a promise.
func TestCommandsAndFlags(t *testing.T) {
	var b strings.Builder
	visit(newRootCommand(io.Discard), func(cmd *cobra.Command) {
		fmt.Fprintln(&b, cmd.CommandPath())
		flags := cmd.LocalFlags()
		flags.SortFlags = true
		flags.VisitAll(func(f *pflag.Flag) {
			value, _ := pflag.UnquoteUsage(f)
			line := "--" + f.Name + " " + value
			if f.Shorthand != "" {
				line += " (-" + f.Shorthand + ")"
			}
			if f.DefValue != "" && f.DefValue != "[]" {
				line += " = " + f.DefValue
			}
			fmt.Fprintln(&b, "   ", strings.Join(strings.Fields(line), " "))
		})
	})
	const golden = "testdata/commands.golden"
	if *updateGolden {
		if err := os.WriteFile(golden, []byte(b.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff(contentOf(t, golden), b.String()); diff != "" {
		t.Errorf("commands and flags differ; if that is meant, run go test -update (-want +got):\n%s", diff)
	}
}

func TestEveryHelpHasExamples(t *testing.T) {
	visit(newRootCommand(io.Discard), func(cmd *cobra.Command) {
		args := append(strings.Fields(cmd.CommandPath())[1:], "--help")
		mustContain(t, invoke(t, "", args...).ok(t).stdout, "Examples:", cmd.CommandPath())
	})
}

func TestBadUsage(t *testing.T) {
	for line, message := range map[string]string{
		"rnu":                                "run",
		"cache":                              "needs one of: clear, list",
		"cache lsit":                         `unknown command "lsit"`,
		"completion tcsh":                    `unknown command "tcsh"`,
		"run":                                "exactly one of",
		"run 17b":                            "17b",
		"run --query 17b --sql x":            "exactly one of",
		"run --qeury 17b":                    `did you mean "--query"?`,
		"run -q 17b --backend llvm":          "--backend",
		"run -q 17b --opt 6":                 "--opt",
		"run -q 17b --threads -1":            "whole number",
		"run -q 17b --threads 1000000":       "threads must be",
		"run -q 17b --memory-limit lots":     "512MB",
		"run -q 17b --memory-limit 0":        "above 0",
		"run -q 17b --timeout -1s":           "duration",
		"run -q 17b --format xml":            "--format takes",
		"run -q 17b --output out.xyz":        "add --format",
		"run -q 17b --table t":               "NAME=PATH",
		"run -q 17b --table a=- --table b=-": "only one table",
		"run --file - --table t=-":           "standard input",
		"shell --table t=-":                  "standard input",
		"shell --format parquet":             "--format takes",
		"explain -q clover --show asm":       "--show takes",
		"explain -q clover --after nothing":  "--after takes lower",
		"gen imdb":                           "--out is required",
		"gen imdb --out x --scale 0":         "--scale",
		"gen imdb --out x --scale NaN":       "--scale",
		"import csv":                         "--schema",
	} {
		t.Run(line, func(t *testing.T) { invoke(t, "", strings.Fields(line)...).fails(t, exitUsage, message) })
	}
}

func TestCompletion(t *testing.T) {
	mustContain(t, invoke(t, "", "completion", "bash").ok(t).stdout, "__start_engine")
	mustContain(t, invoke(t, "", "__complete", "run", "--query", "").ok(t).stdout, "17b\n", "clover\n")
	mustContain(t, invoke(t, "", "__complete", "run", "--tries", "").ok(t).stdout, "hybrid\n")
	mustContain(t, invoke(t, "", "__complete", "explain", "--after", "").ok(t).stdout, "lower\n")
}

func TestVersion(t *testing.T) {
	invoke(t, "", "version").prints(t, "engine "+version()+"\n")
	invoke(t, "", "--version").prints(t, "engine "+version()+"\n")
}

func TestCPUProfile(t *testing.T) {
	inFolderWith(t, nil)
	interpret(t, "", "run", "--sql", "SELECT 1 AS n", "--cpuprofile", "cpu.prof").prints(t, "n\n1\n")
	if !strings.HasPrefix(contentOf(t, "cpu.prof"), "\x1f\x8b") {
		t.Error("the profile is not a gzipped file")
	}
}

func TestGCPercent(t *testing.T) {
	for live, want := range map[uint64]int{0: 1600, 4 << 20: 1600, 64 << 20: 100, 256 << 20: 25, 64 << 30: 6} {
		if got := gcPercent(live); got != want {
			t.Errorf("gcPercent(%d) = %d, want %d", live, got, want)
		}
	}
}
