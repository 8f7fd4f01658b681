package jit

import (
	"fmt"
	"path/filepath"
	"testing"
)

func BenchmarkBuild(b *testing.B) {
	for _, n := range []int{1, plansPerPlugin} {
		b.Run(fmt.Sprintf("units=%d", n), func(b *testing.B) {
			c := New(Options{CacheDir: filepath.Join(b.TempDir(), "cache")})
			defer c.Close()
			for b.Loop() {
				units := make([]Unit, n)
				for i := range units {
					units[i] = literal(mixed)
				}
				if _, err := c.Build(b.Context(), units); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkLoadCached is what a new process pays for a cached plugin. Each round
// loads one for good, so give it a count: -benchtime 10x.
func BenchmarkLoadCached(b *testing.B) {
	opts := Options{CacheDir: filepath.Join(b.TempDir(), "cache"), MaxPlugins: 1}
	for b.Loop() {
		b.StopTimer()
		u := literal(mixed)
		if _, err := New(opts).Build(b.Context(), []Unit{u}); err != nil {
			b.Fatal(err)
		}
		b.StartTimer()
		if _, err := New(opts).Load(b.Context(), u, Plugin); err != nil {
			b.Fatal(err)
		}
	}
}
