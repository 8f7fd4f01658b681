package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const manual = "../../docs/command.md"

// TestManualExamples runs the console blocks of the manual, in order and in one folder. What follows
// a command is its output, in which "..." stands for anything. The notice about demo data is left out.
func TestManualExamples(t *testing.T) {
	needPlugins(t)
	blocks := regexp.MustCompile("(?s)```console\n(.*?)```").FindAllStringSubmatch(contentOf(t, manual), -1)
	if len(blocks) == 0 {
		t.Fatal("the manual has no examples")
	}
	bin, self := t.TempDir(), commandProcess(t)
	if err := os.Symlink(self.Path, filepath.Join(bin, "engine")); err != nil {
		t.Fatal(err)
	}
	dir, notice := t.TempDir(), regexp.MustCompile(`(?m)^engine: using synthetic demo data.*\n`)
	for _, block := range blocks {
		for _, example := range strings.Split("\n"+block[1], "\n$ ")[1:] {
			line, want, _ := strings.Cut(strings.ReplaceAll(example, "\\\n", ""), "\n")
			cmd := exec.CommandContext(t.Context(), "sh", "-c", line)
			cmd.Dir, cmd.Env = dir, append(self.Environ(), "PWD="+dir, "PATH="+bin+string(filepath.ListSeparator)+os.Getenv("PATH"))
			out, err := cmd.CombinedOutput()
			got := strings.TrimSpace(notice.ReplaceAllString(string(out), ""))
			pattern := "(?s)^" + strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(want)), `\.\.\.`, ".*") + "$"
			if !regexp.MustCompile(pattern).MatchString(got) || (err != nil) != strings.HasPrefix(want, "error:") {
				t.Errorf("$ %s\n%s\nended with %v, and the manual has:\n%s", line, got, err, want)
			}
		}
	}
}

func TestManualNamesEveryCommandAndFlag(t *testing.T) {
	text := contentOf(t, manual)
	for _, top := range newRootCommand(io.Discard).Commands() {
		mustHave := func(words string) {
			if !regexp.MustCompile(words + `[^\w-]`).MatchString(text) {
				t.Errorf("%s lacks %s, of %s", manual, words, top.CommandPath())
			}
		}
		mustHave(top.CommandPath())
		// These have pages of their own, or are cobra's.
		if strings.Contains("bench fetch serve completion", top.Name()) {
			continue
		}
		visit(top, func(cmd *cobra.Command) {
			cmd.Flags().VisitAll(func(f *pflag.Flag) { mustHave("--" + f.Name) })
		})
	}
}
