package jit

import (
	"errors"
	"os"
	"testing"
)

func TestAutoMovesToThePlugin(t *testing.T) {
	s := spyOnGo(t, `until [ -e "$BIN/go-on" ]; do sleep 0.01; done`)
	r := newRig(t, Options{CacheDir: folder(t)})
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
	s.wantBuilds(t, 1)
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
