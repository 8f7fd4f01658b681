package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var updateGolden = flag.Bool("update", false, "rewrite the golden files")

// asCommand makes the test binary be the command, for tests that need a real process.
const asCommand = "TREFOIL_TEST_AS_COMMAND"

// TestMain gives the tests one default cache folder of their own, so the demo data is made once.
func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	home, err := moveHome()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(home)
	m.Run()
}

func moveHome() (string, error) {
	// Go's own caches and settings stay where they are.
	out, err := exec.Command("go", "env", "-json", "GOCACHE", "GOMODCACHE", "GOPATH", "GOENV").Output()
	if err != nil {
		return "", err
	}
	var env map[string]string
	if err := json.Unmarshal(out, &env); err != nil {
		return "", err
	}
	home, err := os.MkdirTemp("", "engine-test")
	if err != nil {
		return "", err
	}
	env["HOME"], env["XDG_CACHE_HOME"] = home, filepath.Join(home, ".cache")
	for name, value := range env {
		if err := os.Setenv(name, value); err != nil {
			return "", err
		}
	}
	return home, nil
}

type outcome struct {
	code           int
	stdout, stderr string
}

// invoke runs a command line in this process.
func invoke(t *testing.T, stdin string, args ...string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	code := execute(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

// interpret is invoke on yaegi, which spares a test the build of a plugin, and with CSV results.
func interpret(t *testing.T, stdin, command string, args ...string) outcome {
	t.Helper()
	return invoke(t, stdin, append([]string{command, "--backend", "yaegi", "--format", "csv"}, args...)...)
}

func (o outcome) ok(t *testing.T) outcome {
	t.Helper()
	if o.code != 0 {
		t.Fatalf("exit code %d: %s", o.code, o.stderr)
	}
	return o
}

func (o outcome) prints(t *testing.T, want string) {
	t.Helper()
	if diff := cmp.Diff(want, o.ok(t).stdout); diff != "" {
		t.Errorf("standard output (-want +got):\n%s", diff)
	}
}

func (o outcome) fails(t *testing.T, code int, message string) {
	t.Helper()
	if o.code != code || o.stdout != "" || !strings.Contains(o.stderr, message) {
		t.Errorf("got exit code %d, output %q and %q; want %d, none and %q", o.code, o.stdout, o.stderr, code, message)
	}
}

func mustContain(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

// inFolderWith moves the test to a new folder that holds the given files.
func inFolderWith(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// commandProcess returns the command as a process of its own.
func commandProcess(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = append(os.Environ(), asCommand+"=1")
	return cmd
}
