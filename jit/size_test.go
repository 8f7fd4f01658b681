package jit

import (
	"strings"
	"testing"
)

// sized is a fresh unit with this many bytes of source.
func sized(factor, size int) Unit {
	source := fresh(factor).Source()
	return literal(source + strings.Repeat("\n", size-len(source)))
}

func TestOversizedUnitNeverReachesTheToolchain(t *testing.T) {
	s := spyOnGo(t, "")
	r := newRig(t, Options{CacheDir: folder(t)})
	for _, backend := range []Backend{Auto, Plugin} {
		code := r.load(sized(2, maxSource+1), backend)
		code.Interpreted(hotAfter)
		r.wait()
		wantScaled(t, code, 2, false)
	}
	if built, err := r.Build(t.Context(), []Unit{sized(2, maxSource+1)}); built != 0 || err != nil {
		t.Errorf("built %d, error %v", built, err)
	}
	s.wantBuilds(t, 0)
	r.wantNotice("is 193 KiB", "at most 192 KiB")
	wantScaled(t, r.load(sized(3, maxSource), Plugin), 3, true)
}

func TestBatchIsSplitBySize(t *testing.T) {
	s := spyOnGo(t, "")
	r := newRig(t, Options{CacheDir: folder(t)})
	units := []Unit{sized(0, maxSource/2), sized(1, maxSource/2), sized(2, maxSource/2)}
	if built, err := r.Build(t.Context(), units); built != len(units) || err != nil {
		t.Fatalf("built %d, error %v", built, err)
	}
	for factor, u := range units {
		wantScaled(t, r.load(u, Plugin), factor, true)
	}
	s.wantBuilds(t, 2)
}
