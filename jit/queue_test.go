package jit

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// hang is a build that never ends, in a child of the go command.
const hang = `sleep 600 & echo $! >> "$BIN/children"; wait`

func (s spy) awaitChildren(t *testing.T, n int) {
	t.Helper()
	eventually(t, "the build starts", func() bool { return len(s.numbers("children")) == n })
}

func (s spy) wantAllEnded(t *testing.T) {
	t.Helper()
	for _, pid := range append(s.numbers("builds"), s.numbers("children")...) {
		eventually(t, "process "+strconv.Itoa(pid)+" ends", func() bool {
			process, err := os.FindProcess(pid)
			must(t, err)
			defer func() { _ = process.Release() }()
			return process.Signal(syscall.Signal(0)) != nil || isZombie(pid)
		})
	}
}

// isZombie finds an orphan that has ended and that nobody reaps, as in a container with no init.
func isZombie(pid int) bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return strings.Contains(string(stat), ") Z ")
}

func TestCancellationEndsTheProcessGroup(t *testing.T) {
	calls := map[string]func(context.Context, *rig) error{
		"Load":  func(ctx context.Context, r *rig) error { _, err := r.Load(ctx, fresh(1), Plugin); return err },
		"Build": func(ctx context.Context, r *rig) error { _, err := r.Build(ctx, []Unit{fresh(1)}); return err },
		"Check": func(ctx context.Context, r *rig) error { return r.Check(ctx) },
	}
	for name, call := range calls {
		for _, want := range []error{context.Canceled, errClosed} {
			t.Run(name+" "+want.Error(), func(t *testing.T) {
				s := spyOnGo(t, hang)
				r := newRig(t, Options{CacheDir: folder(t)})
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				result := make(chan error, 1)
				go func() { result <- call(ctx, r) }()
				s.awaitChildren(t, 1)
				start := time.Now()
				if errors.Is(want, errClosed) {
					must(t, r.Close())
				} else {
					cancel()
				}
				if err := <-result; !errors.Is(err, want) {
					t.Errorf("got %v, want %v", err, want)
				}
				s.wantAllEnded(t)
				t.Log("ended after", time.Since(start))
				r.wait()
				if r.queue.outage != nil || len(r.notices()) > 0 {
					t.Errorf("cancellation counted as a fault: %v, %q", r.queue.outage, r.notices())
				}
			})
		}
	}
}

func TestBackgroundBuildOutlivesItsQueryButNotClose(t *testing.T) {
	s := spyOnGo(t, hang)
	r := newRig(t, Options{CacheDir: folder(t)})
	ctx, cancel := context.WithCancel(t.Context())
	code, err := r.Load(ctx, fresh(2), Auto)
	must(t, err)
	cancel()
	s.awaitChildren(t, 1)
	if err := r.Wait(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("Wait gave %v", err)
	}
	must(t, r.Close())
	s.wantAllEnded(t)
	code.Interpreted(hotAfter)
	wantScaled(t, code, 2, false)
	if _, err := r.Load(t.Context(), fresh(1), Yaegi); !errors.Is(err, errClosed) {
		t.Errorf("Load after Close gave %v", err)
	}
}

func TestNeededBuildRestartsAtFullPriority(t *testing.T) {
	for name, need := range map[string]func(*testing.T, *rig, Unit){
		"hot":    func(_ *testing.T, r *rig, u Unit) { r.load(u, Auto).Interpreted(hotAfter) },
		"forced": func(t *testing.T, r *rig, u Unit) { go func() { _, _ = r.Load(t.Context(), u, Plugin) }() },
		"waited": func(t *testing.T, r *rig, _ Unit) { go func() { _ = r.Wait(t.Context()) }() },
	} {
		t.Run(name, func(t *testing.T) { wantRestart(t, need) })
	}
}

func wantRestart(t *testing.T, need func(*testing.T, *rig, Unit)) {
	s := spyOnGo(t, hang)
	niceness := func(pid int) string {
		out, err := exec.Command("ps", "-o", "nice=", "-p", strconv.Itoa(pid)).Output()
		if err != nil {
			t.Skip("ps does not work here: ", err)
		}
		return strings.TrimSpace(string(out))
	}
	r, u := newRig(t, Options{CacheDir: folder(t)}), fresh(1)
	r.queue.draining = 0
	r.load(u, Auto)
	s.awaitChildren(t, 1)
	eventually(t, "the build is niced", func() bool { return niceness(s.numbers("children")[0]) == strconv.Itoa(backgroundNice) })
	need(t, r, u)
	s.awaitChildren(t, 2)
	if got, want := niceness(s.numbers("children")[1]), niceness(os.Getpid()); got != want {
		t.Errorf("niceness %s, want %s", got, want)
	}
}

func TestQueuedProgramsSharePluginsMostInterpretedFirst(t *testing.T) {
	s := spyOnGo(t, `ls > "$BIN/files$(($(wc -l < "$BIN/builds")))"; until [ -e "$BIN/go-on" ]; do sleep 0.01; done`)
	r := newRig(t, Options{CacheDir: folder(t)})
	r.load(fresh(1), Auto)
	eventually(t, "the first build starts", func() bool { return len(s.numbers("builds")) == 1 })
	var units []Unit
	var codes []*Code
	for i := range maxBatch + 3 {
		units = append(units, fresh(i))
		codes = append(codes, r.load(units[i], Auto))
		codes[i].Interpreted(time.Duration(i) * time.Microsecond)
	}
	s.wantBuilds(t, 1)
	must(t, os.WriteFile(filepath.Join(s.bin, "go-on"), nil, 0o600))
	r.wait()
	s.wantBuilds(t, 3)
	for i, u := range units {
		wantScaled(t, codes[i], i, true)
		build := "files2"
		if i < 3 {
			build = "files3"
		}
		files, _ := os.ReadFile(filepath.Join(s.bin, build))
		wantWords(t, string(files), planID(u.Key))
	}
}

func TestEvictedProgramStillGetsItsPlugin(t *testing.T) {
	needPlugins(t)
	r := newRig(t, Options{CacheDir: folder(t)})
	r.queue.outage, r.queue.retryAt = errors.New("down"), time.Now().Add(time.Hour)
	u := fresh(6)
	old := r.load(u, Auto)
	r.recent.Purge()
	r.queue.retryAt = time.Now()
	again := r.load(u, Auto)
	old.Interpreted(hotAfter)
	r.wait()
	wantScaled(t, old, 6, true)
	wantScaled(t, again, 6, true)
}

func TestCapKeepsItsLastPluginsForHotPrograms(t *testing.T) {
	s := spyOnGo(t, "")
	dir := folder(t)
	r := newRig(t, Options{CacheDir: dir, MaxPlugins: 8})
	r.store.allowance.used.Store(5)
	cached := fresh(9)
	_, err := r.Build(t.Context(), []Unit{cached})
	must(t, err)
	first := r.load(fresh(1), Auto)
	r.wait()
	wantScaled(t, first, 1, true)

	for factor, u := range map[int]Unit{2: fresh(2), 9: cached} {
		code := r.load(u, Auto)
		code.Interpreted(hotAfter - 1)
		r.wait()
		wantScaled(t, code, factor, false)
		code.Interpreted(1)
		r.wait()
		wantScaled(t, code, factor, true)
	}
	if len(r.notices()) > 0 {
		t.Fatalf("notices below the cap: %q", r.notices())
	}
	r.load(fresh(1), Auto).Interpreted(time.Hour)
	r.wantFallback("cap of 8", "raise")
	wantScaled(t, r.load(cached, Plugin), 9, true)
	s.wantBuilds(t, 3)
}

func TestBurstGoesIntoOnePlugin(t *testing.T) {
	s := spyOnGo(t, "")
	r := newRig(t, Options{CacheDir: folder(t), MaxPlugins: 1 << 20})
	r.queue.draining = 0
	r.store.allowance.used.Store(1 << 16) // so many that the worker gathers until Wait
	codes := []*Code{r.load(fresh(0), Auto), r.load(fresh(1), Auto), r.load(fresh(2), Auto)}
	r.wait()
	for factor, code := range codes {
		wantScaled(t, code, factor, true)
	}
	s.wantBuilds(t, 1)
}
