package jit

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"testing"
)

func TestAutoMovesToThePlugin(t *testing.T) {
	s := spyOnGo(t, `until [ -e "$BIN/go-on" ]; do sleep 0.01; done`)
	r := newRig(t, Options{CacheDir: folder(t)})
	r.queue.draining = 0
	u := fresh(3)
	code := r.load(u, Auto)
	wantScaled(t, code, 3, false)
	must(t, os.WriteFile(s.bin+"/go-on", nil, 0o600))
	r.wait()
	wantScaled(t, code, 3, true)

	warm := r.load(Unit{Key: u.Key}, Auto)
	wantScaled(t, warm, 3, true)
	if code.CacheHit() || !warm.CacheHit() || len(r.notices()) > 0 {
		t.Errorf("cold hit=%v, warm hit=%v, notices %q", code.CacheHit(), warm.CacheHit(), r.notices())
	}
	if n := testing.AllocsPerRun(10, func() { r.load(u, Plugin) }); n > 0 {
		t.Errorf("a warm Load allocates %v times", n)
	}
	wantScaled(t, r.load(u, Yaegi), 3, false)
}

func TestHostPanicComesOutUnchanged(t *testing.T) {
	needPlugins(t)
	r := newRig(t, Options{CacheDir: folder(t)})
	u := literal(`package main

func Run(pipeline int, env []any, lo, hi int) {
	switch pipeline {
	case 0:
		env[0].(func())()
	case 1:
		nested(env, lo)
	}
}

func nested(env []any, depth int) int {
	fail := env[1].(func(int) bool)
	for i := 0; i < 3; i++ {
		if depth == 0 && fail(i) {
			return 1
		}
	}
	return nested(env, depth-1)
}
`)
	type failure struct{ err error }
	for _, b := range []Backend{Yaegi, Plugin} {
		run, _ := r.load(u, b).Func()
		for _, want := range []any{errors.New("stop"), &failure{}, failure{os.ErrClosed}, "text", 7} {
			env := []any{func() { panic(want) }, func(int) bool { panic(want) }}
			for pipeline := range 2 {
				if got := panicOf(func() { run(pipeline, env, 2, 0) }); got != want {
					t.Errorf("backend %d, pipeline %d: got %#v, want %#v", b, pipeline, got, want)
				}
			}
		}
		if panicOf(func() { run(0, nil, 0, 0) }) == nil {
			t.Errorf("backend %d: an index out of range did not panic", b)
		}
	}
}

func panicOf(f func()) (value any) {
	defer func() { value = recover() }()
	f()
	return nil
}

func TestGoroutinesShareOneBuild(t *testing.T) {
	s := spyOnGo(t, "")
	dir, u := folder(t), fresh(4)
	rigs := []*rig{newRig(t, Options{CacheDir: dir}), newRig(t, Options{CacheDir: dir})}
	codes, errs := make([]*Code, 16), make([]error, 16)
	var all sync.WaitGroup
	for i := range codes {
		all.Go(func() { codes[i], errs[i] = rigs[i%2].Load(t.Context(), u, Plugin) })
	}
	all.Wait()
	must(t, errors.Join(errs...))
	for _, code := range codes {
		wantScaled(t, code, 4, true)
	}
	s.wantBuilds(t, 1)
}

func TestTwoCacheFoldersInOneProcess(t *testing.T) {
	needPlugins(t)
	u := fresh(5)
	for _, dir := range []string{folder(t), folder(t) + " with 'odd' $name"} {
		code := newRig(t, Options{CacheDir: dir}).load(u, Plugin)
		wantScaled(t, code, 5, true)
		if code.CacheHit() || countEntries(t, dir, kindPlugin) != 1 {
			t.Errorf("%s did not get a plugin of its own", dir)
		}
	}
}

func TestBuildPacksUnitsAndSparesTheValidOnes(t *testing.T) {
	s := spyOnGo(t, "")
	dir := folder(t)
	r := newRig(t, Options{CacheDir: dir, MaxPlugins: -1})
	units := []Unit{fresh(0), fresh(1), scaled("../`; \"\n"+dir, 2), fresh(3)}
	mistyped := literal("package main\nfunc Run(pipeline int, env []any, lo, hi int) { lo = env }")
	built, err := r.Build(t.Context(), append([]Unit{mistyped, units[0]}, units...))
	wantWords(t, fmt.Sprint(err), "does not compile", "cannot use env")
	if built != 4 || countEntries(t, dir, kindPlugin) != 1 {
		t.Fatalf("built %d units into %d plugins", built, countEntries(t, dir, kindPlugin))
	}
	if built, err := r.Build(t.Context(), []Unit{{Key: units[0].Key}}); built != 0 || err != nil {
		t.Fatalf("built %d cached units, error %v", built, err)
	}
	s.wantBuilds(t, 2)

	t.Setenv("PATH", "")
	later := newRig(t, Options{CacheDir: dir, MaxPlugins: 1})
	for factor, u := range units {
		wantScaled(t, later.load(Unit{Key: u.Key}, Auto), factor, true)
	}
}

func TestMalformedUnitsAreErrors(t *testing.T) {
	r := newRig(t, Options{CacheDir: folder(t)})
	const run = "func Run(pipeline int, env []any, lo, hi int) {}"
	for _, source := range []string{
		"", "package main\nfunc Run(", "package main", "package other\n" + run, "package main\nfunc Run() {}",
		"package main\nimport \"os\"\n" + run, "package main\nfunc init() {}\n" + run,
	} {
		u := literal(source)
		for _, b := range []Backend{Auto, Plugin, Yaegi} {
			if _, err := r.Load(t.Context(), u, b); err == nil {
				t.Errorf("backend %d accepted %q", b, source)
			}
		}
	}
	if r.queue.outage != nil {
		t.Errorf("a malformed unit stopped all builds: %v", r.queue.outage)
	}
}

func TestAutoWaitsForWhatYaegiRefuses(t *testing.T) {
	needPlugins(t)
	u := literal("package main\nfunc Run(pipeline int, env []any, lo, hi int) { env[0].([]int64)[0] = int64(max(lo, hi)) * 2 }")
	wantScaled(t, newRig(t, Options{CacheDir: folder(t)}).load(u, Auto), 1, true)
}
