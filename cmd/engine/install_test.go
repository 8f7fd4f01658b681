//go:build install

// These tests install the module as its users do. They take minutes, so they run only with
// "go test -tags install". Nothing is fetched from beyond the module cache.

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const modulePath = "github.com/trefoil-engine/trefoil"

// mustRun runs a program offline, with more of the environment, and returns all that it wrote.
func mustRun(t *testing.T, dir string, env []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	cmd.Env = append(append(cmd.Environ(), "GOPROXY=off", "GOFLAGS=", "GOWORK=off"), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, out)
	}
	return string(out)
}

// copyCheckout copies the files that a commit of the working tree would hold.
func copyCheckout(t *testing.T) string {
	t.Helper()
	const root = "../.."
	target := t.TempDir()
	list := mustRun(t, root, nil, "git", "-c", "safe.directory=*", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
	for name := range strings.SplitSeq(strings.TrimSuffix(list, "\x00"), "\x00") {
		content, err := os.ReadFile(filepath.Join(root, name))
		if os.IsNotExist(err) {
			continue
		}
		if err == nil {
			err = os.MkdirAll(filepath.Dir(filepath.Join(target, name)), 0o755)
		}
		if err == nil {
			err = os.WriteFile(filepath.Join(target, name), content, 0o644)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return target
}

func TestInstalledBinaryNeedsNoCheckout(t *testing.T) {
	answer := strings.SplitN(interpret(t, "", "run", "--query", "17b").ok(t).stdout, "\n", 2)[1]
	for _, c := range []struct{ name, setting, backend, want string }{
		{"plain", "CGO_ENABLED=1", "plugin", "backend plugin, cache miss"},
		{"trimpath", "GOFLAGS=-trimpath", "plugin", "backend plugin, cache miss"},
		{"no cgo", "CGO_ENABLED=0", "auto", "backend yaegi,"},
	} {
		t.Run(c.name, func(t *testing.T) {
			checkout, bin := copyCheckout(t), t.TempDir()
			mustRun(t, checkout, []string{"GOBIN=" + bin, c.setting}, "go", "install", "./cmd/engine")
			if err := os.RemoveAll(checkout); err != nil {
				t.Fatal(err)
			}
			out := mustRun(t, t.TempDir(), nil, filepath.Join(bin, "engine"),
				"run", "--query", "17b", "--format", "csv", "--stats", "--backend", c.backend, "--cache-dir", t.TempDir())
			mustContain(t, out, answer, c.want)
		})
	}
}

func TestAnotherModuleJoinsOnAPlugin(t *testing.T) {
	origin := copyCheckout(t)
	for _, args := range [][]string{{"init", "-q"}, {"add", "."}, {"commit", "-q", "-m", "Copy"}, {"tag", "v0.0.1"}} {
		mustRun(t, origin, nil, "git", append([]string{"-c", "user.name=test", "-c", "user.email=test@example.invalid"}, args...)...)
	}

	// The module comes by git from origin, and its dependencies from the files of the real module
	// cache, which is left as it is.
	downloads := filepath.Join(os.Getenv("GOMODCACHE"), "cache", "download")
	env := []string{
		"GOMODCACHE=" + t.TempDir(), "GOFLAGS=-modcacherw -mod=mod -trimpath", "GOTOOLCHAIN=local",
		"GOPROXY=file://" + downloads, "GONOPROXY=" + modulePath, "GOSUMDB=off",
		"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + origin + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + modulePath,
	}
	goTool := filepath.Join(strings.TrimSpace(mustRun(t, ".", nil, "go", "env", "GOROOT")), "bin", "go")
	// It lists the indirect requirements, as a tidy module does. Finding them would take the network.
	requirements := strings.Replace(contentOf(t, "../../go.mod"), modulePath, "example.com/embedder", 1)
	inFolderWith(t, map[string]string{
		"main.go": contentOf(t, "testdata/embedder/main.go"),
		"go.mod":  requirements + "\nrequire " + modulePath + " v0.0.1\n",
	})
	mustRun(t, ".", env, goTool, "build", "-o", "embedder")
	if err := os.RemoveAll(origin); err != nil {
		t.Fatal(err)
	}
	if got := mustRun(t, ".", nil, "./embedder"); got != "x,n\n1,2\n3,1\nplugin\n" {
		t.Errorf("got %q", got)
	}
}
