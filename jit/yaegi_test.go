package jit

import (
	"os"
	"runtime"
	"slices"
	"sync"
	"testing"
	"weak"
)

// mixed uses the kinds of statement that generated code does.
const mixed = `package main

func Run(pipeline int, env []any, lo, hi int) {
	switch pipeline {
	case 0:
		join(env, lo, hi)
	}
}

func seek(keys []int32, lo, hi int, key int32) int {
	for lo < hi {
		if mid := int(uint(lo+hi) >> 1); keys[mid] < key {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

func split(x int64) (int64, int64) { return x / 3, x % 3 }

func join(env []any, lo, hi int) {
	out := env[0].([]int64)
	lists := env[1].([][]int32)
	wides := env[2].([][2]int64)
	names := env[3].([]string)
	find := env[4].(func(string, int) (int32, bool))
	scale := env[5].(float64)
	var batch [8]int32
	var rows []int32
	tick := func() { out[3]++ }
outer:
	for i := lo; i < hi; i++ {
		keys := lists[i%len(lists)]
		at := seek(keys, 0, len(keys), int32(i%7))
		slot, ok := find(names[i%len(names)], i)
		if !ok || at == len(keys) {
			continue
		}
		batch[i&7] = slot
		rows = append(rows[:0], batch[:i&7+1]...)
		for k, row := range rows {
			if uint64(i)*0x9e3779b97f4a7c15>>uint(k+50)&1 == 0 && names[k%2] < "b" {
				continue outer
			}
			w := [2]int64{wides[k%2][0] + int64(row), -int64(i)}
			q, r := split(w[0])
			out[0] += q ^ r + w[1]
		}
		spare := make([]int64, 2)
		copy(spare, out)
		out[1] += int64(float64(keys[at])*scale) + spare[0]%5
		tick()
	}
}
`

func TestGoroutinesShareInterpretedCode(t *testing.T) {
	needPlugins(t)
	r := newRig(t, Options{CacheDir: folder(t)})
	u := literal(mixed)
	answer := func(code *Code, worker int) []int64 {
		out := make([]int64, 4)
		find := func(name string, i int) (int32, bool) {
			runtime.Gosched()
			return int32(len(name)*i + worker), i%5 != 0
		}
		run, _ := code.Func()
		run(0, []any{out, [][]int32{{1, 3, 5}, {0, 2, 9, 11}}, [][2]int64{{4, 0}, {-9, 1}}, []string{"a", "bcd"}, find, 1.5}, 100*worker, 100*worker+500)
		return out
	}
	native, interpreted := r.load(u, Plugin), r.load(u, Yaegi)
	var all sync.WaitGroup
	for worker := range 8 {
		all.Go(func() {
			if got, want := answer(interpreted, worker), answer(native, worker); !slices.Equal(got, want) || want[3] == 0 {
				t.Errorf("worker %d: yaegi gives %v and the plugin %v", worker, got, want)
			}
		})
	}
	all.Wait()
}

func TestYaegiUsesNoDiskAndPrintsNothing(t *testing.T) {
	dir := t.TempDir()
	output, err := os.CreateTemp(t.TempDir(), "")
	must(t, err)
	defer output.Close()
	stdout, stderr := os.Stdout, os.Stderr
	defer func() { os.Stdout, os.Stderr = stdout, stderr }()
	os.Stdout, os.Stderr = output, output

	r := newRig(t, Options{CacheDir: dir})
	code := r.load(fresh(1), Yaegi)
	code.Interpreted(hotAfter)
	run, _ := code.Func()
	if panicOf(func() { run(0, nil, 0, 1) }) == nil {
		t.Error("no panic")
	}
	r.wait()
	files, _ := os.ReadDir(dir)
	if printed, _ := os.ReadFile(output.Name()); len(printed) > 0 || len(files) > 0 {
		t.Errorf("printed %q and made %v", printed, files)
	}
}

func TestEvictedProgramsAreCollected(t *testing.T) {
	r := newRig(t, Options{})
	heapAfter := func(loads int) int64 {
		for range loads {
			wantScaled(t, r.load(fresh(2), Yaegi), 2, false)
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	first := fresh(7)
	r.load(first, Yaegi)
	evicted := weak.Make(r.known(first.Key))
	inUse := r.load(fresh(8), Yaegi)
	empty, full, later := heapAfter(0), heapAfter(maxPrograms), heapAfter(3*maxPrograms)
	if evicted.Value() != nil || later-full > (full-empty)/4 {
		t.Errorf("the heap went from %d to %d bytes when full, then to %d", empty, full, later)
	}
	wantScaled(t, inUse, 8, false)
	wantScaled(t, r.load(first, Yaegi), 7, false)
}
