package jit

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"
)

// With this set, the test binary answers one query and exits.
const folderVariable = "TREFOIL_TEST_FOLDER"

func TestMain(m *testing.M) {
	if dir := os.Getenv(folderVariable); dir != "" {
		answerOnce(dir)
		return
	}
	goleak.VerifyTestMain(m)
}

func answerOnce(dir string) {
	c := New(Options{CacheDir: dir, Notify: func(line string) { fmt.Println(line) }})
	defer c.Close()
	c.queue.draining++ // as in newRig
	code, err := c.Load(context.Background(), scaled("key", 7), Auto)
	err = errors.Join(err, c.Wait(context.Background()))
	if err != nil {
		log.Panic(err)
	}
	run, native := code.Func()
	out := []int64{0}
	run(0, []any{out}, 0, 5)
	fmt.Printf("answer=%d native=%v hit=%v\n", out[0], native, code.CacheHit())
}

func child(t *testing.T, dir, command string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), command, args...)
	cmd.Env = append(os.Environ(), folderVariable+"="+dir, "GORACE=atexit_sleep_ms=0")
	return cmd
}

func runChild(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Errorf("%v: %v\n%s", cmd, err, out)
	}
	return string(out)
}

func TestProcessesShareOneBuild(t *testing.T) {
	s := spyOnGo(t, "")
	dir := folder(t)
	outputs := make([]string, 5)
	var all sync.WaitGroup
	for i := range outputs {
		all.Go(func() { outputs[i] = runChild(t, child(t, dir, os.Args[0])) })
	}
	all.Wait()
	for _, out := range outputs {
		wantWords(t, out, "answer=70 native=true")
	}
	s.wantBuilds(t, 1)

	t.Setenv("PATH", "")
	if out := runChild(t, child(t, dir, os.Args[0])); out != "answer=70 native=true hit=true\n" {
		t.Errorf("a repeat with no toolchain printed %q", out)
	}
}

func TestKilledHostLeavesNoProcessAndNothingThatHurts(t *testing.T) {
	s := spyOnGo(t, `if mkdir "$BIN/once" 2>/dev/null; then echo half > "$TMPDIR/half.so"; `+hang+`; fi`)
	dir := folder(t)
	victim := child(t, dir, os.Args[0])
	must(t, victim.Start())
	s.awaitChildren(t, 1)
	must(t, victim.Process.Kill())
	_ = victim.Wait()
	s.wantAllEnded(t)

	work := filepath.Join(dir, "*", ".work", "*")
	before, _ := filepath.Glob(work)
	wantWords(t, runChild(t, child(t, dir, os.Args[0])), "answer=70 native=true hit=false")
	if after, _ := filepath.Glob(work); len(before) == 0 || len(after) > 0 {
		t.Errorf("leftovers before the next run: %q, and after it: %q", before, after)
	}
}

// TestHosts installs a program of another module in several ways, deletes all
// source, and has each binary build a plugin in one shared cache folder.
func TestHosts(t *testing.T) {
	needPlugins(t)
	if testing.Short() {
		t.Skip("builds several binaries")
	}
	const native, interpreted = "[[1 2]] native=true hit=", "[[1 2]] native=false hit=false\n"
	type variant struct{ name, setting, flag, notice string }
	variants := []variant{
		{name: "plain"},
		{name: "trimpath", flag: "-trimpath"},
		{name: "cover", flag: "-cover"},
		{name: "nocgo", setting: "CGO_ENABLED=0", notice: "CGO_ENABLED=1"},
	}
	if runtime.GOOS == "linux" {
		variants = append(variants, variant{name: "static", flag: "-ldflags=-linkmode=external -extldflags=-static", notice: "statically"})
	}
	bin, dir, source := t.TempDir(), folder(t), copyCheckout(t)
	failures := map[string]error{}
	for _, v := range variants {
		install := exec.CommandContext(t.Context(), "go", "install", "-ldflags=-s -w", ".")
		if v.flag != "" {
			install.Args = append(install.Args[:3], v.flag, ".")
		}
		install.Dir = filepath.Join(source, "host")
		install.Env = append(os.Environ(), "GOBIN="+filepath.Join(bin, v.name), "GOFLAGS=-mod=mod -buildvcs=false", "GOWORK=off", "GOPROXY=off", v.setting)
		if out, err := install.CombinedOutput(); err != nil {
			failures[v.name] = fmt.Errorf("%w\n%s", err, out)
		}
	}
	must(t, os.RemoveAll(source))
	for _, v := range variants {
		t.Run(v.name, func(t *testing.T) {
			if v.name == "static" && failures[v.name] != nil {
				t.Skip("no static C library here: ", failures[v.name])
			}
			must(t, failures[v.name])
			cmd := exec.CommandContext(t.Context(), filepath.Join(bin, v.name, "host"), dir)
			cmd.Dir, cmd.Env = bin, append(os.Environ(), "GOCOVERDIR="+t.TempDir())
			out := runChild(t, cmd)
			notice, answers, _ := strings.Cut(out, "\n")
			if v.notice == "" && (!strings.HasPrefix(out, native) || answers != native+"true\n") ||
				v.notice != "" && (!strings.Contains(notice, v.notice) || answers != interpreted+interpreted) {
				t.Errorf("printed %q", out)
			}
		})
	}
}

// copyCheckout returns a folder with the modules trefoil, cut down to this
// package and the cache, and host, which uses it.
func copyCheckout(t *testing.T) string {
	root := t.TempDir()
	goMod, modErr := os.ReadFile("../go.mod")
	goSum, sumErr := os.ReadFile("../go.sum")
	const module = "github.com/trefoil-engine/trefoil"
	hostMod := strings.Replace(string(goMod), module, "example.com/host", 1) + "\nrequire " + module + " v0.0.0\nreplace " + module + " => ../trefoil\n"
	must(t, errors.Join(modErr, sumErr,
		os.CopyFS(root+"/trefoil/jit", os.DirFS(".")),
		os.CopyFS(root+"/trefoil/cache", os.DirFS("../cache")),
		os.CopyFS(root+"/host", os.DirFS("testdata/host")),
		os.WriteFile(root+"/trefoil/go.mod", goMod, 0o600),
		os.WriteFile(root+"/host/go.mod", []byte(hostMod), 0o600),
		os.WriteFile(root+"/host/go.sum", goSum, 0o600),
	))
	return root
}
