package cache

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// childVariable makes the test binary a writer to the folder that it names.
const childVariable = "TREFOIL_TEST_WRITER"

func generation(n int) []byte { return bytes.Repeat([]byte{byte(n)}, 50_000+n) }

// writeForEver holds the lock of one entry and rewrites it until it is killed.
func writeForEver(path string) {
	d, err := Open(path, Options{})
	if err == nil {
		_, err = d.Lock(context.Background(), "blob", "a")
	}
	fmt.Println()
	for n := 0; err == nil; n = (n + 1) % 256 {
		err = d.Put("blob", "a", generation(n))
	}
	panic(err)
}

func wantWholeOrMiss(t *testing.T, d *Dir) {
	t.Helper()
	if got, err := d.Get("blob", "a"); !errors.Is(err, ErrMiss) && (err != nil || !bytes.Equal(got, generation(int(got[0])))) {
		t.Fatalf("read %d bytes that nobody wrote, error %v", len(got), err)
	}
}

func TestWriterKilledAtAnyPoint(t *testing.T) {
	d := open(t, 0)
	for round := range 20 {
		child := exec.CommandContext(t.Context(), os.Args[0])
		child.Env = append(os.Environ(), childVariable+"="+d.Path())
		ready, err := child.StdoutPipe()
		must(t, errors.Join(err, child.Start()))
		_, err = ready.Read(make([]byte, 1))
		must(t, err)
		for range 10 * round {
			wantWholeOrMiss(t, d)
			d.sweep()
		}
		must(t, child.Process.Kill())
		_ = child.Wait()
		if child.ProcessState.Exited() {
			t.Fatal("the writer failed beside a reader that sweeps")
		}

		d, err = Open(d.Path(), Options{})
		must(t, err)
		wantNoLeftovers(t, d)
		wantWholeOrMiss(t, d)
		unlock, err := d.Lock(t.Context(), "blob", "a")
		must(t, err)
		unlock()
	}
}

func TestLockAdmitsOneAtATime(t *testing.T) {
	d := open(t, 0)
	var inside atomic.Int32
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			for range 30 {
				unlock, err := d.Lock(t.Context(), "blob", "a")
				if err != nil || inside.Add(1) != 1 {
					t.Errorf("not alone under the lock, error %v", err)
					return
				}
				d.sweep()
				inside.Add(-1)
				unlock()
			}
		})
	}
	all.Wait()
	wantNoLeftovers(t, d)
}

func TestLockWaitEndsWithItsContext(t *testing.T) {
	d := open(t, 0)
	for _, key := range []string{"a", "b"} {
		unlock, err := d.Lock(t.Context(), "blob", key)
		must(t, err)
		defer unlock()
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*lockPoll+time.Millisecond)
	defer cancel()
	if _, err := d.Lock(ctx, "blob", "a"); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("got %v", err)
	}
}
