package jit

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/trefoil-engine/trefoil/cache"
)

// scaled is a unit that adds factor times each row number to env[0][0]. All
// such units name their functions alike.
func scaled(key string, factor int) Unit {
	return Unit{Key: key, Source: func() string {
		return fmt.Sprintf(`package main

func Run(pipeline int, env []any, lo, hi int) {
	out := env[0].([]int64)
	for i := lo; i < hi; i++ {
		out[0] += scale(i)
	}
}

func scale(i int) int64 { return int64(i) * %d }
`, factor)
	}}
}

// fresh is a scaled unit that this process has never loaded.
func fresh(factor int) Unit { return scaled(rand.Text(), factor) }

func literal(source string) Unit {
	return Unit{Key: rand.Text(), Source: func() string { return source }}
}

func wantScaled(t *testing.T, code *Code, factor int, wantNative bool) {
	t.Helper()
	run, native := code.Func()
	out := []int64{0}
	run(0, []any{out}, 0, 5)
	if out[0] != int64(10*factor) || native != wantNative {
		t.Fatalf("got %d with native=%v, want %d with native=%v", out[0], native, 10*factor, wantNative)
	}
}

// rig is a Compiler that records its notices.
type rig struct {
	*Compiler
	t     *testing.T
	lock  sync.Mutex
	lines []string
}

func newRig(t *testing.T, opts Options) *rig {
	r := &rig{t: t}
	opts.Notify = func(line string) {
		r.lock.Lock()
		defer r.lock.Unlock()
		r.lines = append(r.lines, line)
	}
	r.Compiler = New(opts)
	r.queue.draining++ // full priority, or a busy machine would add restarts to the builds counted
	t.Cleanup(func() { r.Close() })
	return r
}

// folder returns a cache folder that is private whatever the umask.
func folder(t *testing.T) string { return filepath.Join(t.TempDir(), "cache") }

func (r *rig) load(u Unit, b Backend) *Code {
	r.t.Helper()
	code, err := r.Load(r.t.Context(), u, b)
	must(r.t, err)
	return code
}

func (r *rig) wait() {
	r.t.Helper()
	must(r.t, r.Wait(r.t.Context()))
}

func (r *rig) notices() []string {
	r.lock.Lock()
	defer r.lock.Unlock()
	return slices.Clone(r.lines)
}

func (r *rig) wantNotice(words ...string) {
	r.t.Helper()
	lines := r.notices()
	if len(lines) != 1 || strings.Contains(lines[0], "\n") {
		r.t.Fatalf("want one line of notice, got %q", lines)
	}
	r.t.Log(lines[0])
	wantWords(r.t, lines[0], words...)
}

// wantFallback checks that queries are answered on yaegi with one notice, and
// that a forced plugin fails for the same reason.
func (r *rig) wantFallback(words ...string) {
	r.t.Helper()
	for factor := range 3 {
		code := r.load(fresh(factor), Auto)
		r.wait()
		wantScaled(r.t, code, factor, false)
	}
	_, err := r.Load(r.t.Context(), fresh(1), Plugin)
	wantWords(r.t, fmt.Sprint(err), words...)
	r.wantNotice(words...)
}

func wantWords(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Fatalf("%q does not say %q", text, word)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func needPlugins(t *testing.T) {
	t.Helper()
	if err := host().unfit; err != nil {
		t.Skip(err)
	}
}

func countEntries(t *testing.T, path, kind string) int {
	t.Helper()
	dir, err := cache.Open(path, cache.Options{})
	must(t, err)
	entries, err := dir.Entries()
	must(t, err)
	return len(slices.DeleteFunc(entries, func(e cache.Entry) bool { return e.Kind != kind }))
}

// spy is a script in the place of the go command. It logs the process id of
// each build, then runs the given shell code, then the real command.
type spy struct{ bin string }

func spyOnGo(t *testing.T, onBuild string) spy {
	t.Helper()
	needPlugins(t)
	goCommand, err := exec.LookPath("go")
	must(t, err)
	return fakeGo(t, fmt.Sprintf("if [ $1 = build ]; then\necho $$ >> \"$BIN/builds\"\n%s\nfi\nexec '%s' \"$@\"", onBuild, goCommand))
}

func fakeGo(t *testing.T, script string) spy {
	t.Helper()
	s := spy{t.TempDir()}
	must(t, os.WriteFile(filepath.Join(s.bin, "go"), fmt.Appendf(nil, "#!/bin/sh\nBIN='%s'\n%s\n", s.bin, script), 0o700))
	t.Setenv("PATH", s.bin+":"+os.Getenv("PATH"))
	return s
}

// numbers returns what the script has logged in the named file.
func (s spy) numbers(name string) (numbers []int) {
	content, _ := os.ReadFile(filepath.Join(s.bin, name))
	for _, field := range strings.Fields(string(content)) {
		n, _ := strconv.Atoi(field)
		numbers = append(numbers, n)
	}
	return numbers
}

func (s spy) wantBuilds(t *testing.T, want int) {
	t.Helper()
	if got := len(s.numbers("builds")); got != want {
		t.Fatalf("%d builds, want %d", got, want)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain until " + what)
		}
	}
}
