package cache

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) {
	if dir := os.Getenv(childVariable); dir != "" {
		writeForEver(dir)
	}
	goleak.VerifyTestMain(m)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, maxBytes int64) *Dir {
	t.Helper()
	d, err := Open(filepath.Join(t.TempDir(), "cache"), Options{MaxBytes: maxBytes})
	must(t, err)
	return d
}

func noise(size int, seed byte) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func wantContent(t *testing.T, d *Dir, key string, want []byte) {
	t.Helper()
	got, err := d.Get("blob", key)
	must(t, err)
	if !bytes.Equal(got, want) {
		t.Fatalf("%s holds %d bytes that differ from the %d stored", key, len(got), len(want))
	}
}

func wantMiss(t *testing.T, d *Dir, key string) {
	t.Helper()
	if _, err := d.Get("blob", key); !errors.Is(err, ErrMiss) {
		t.Fatalf("%s: got %v, want a miss", key, err)
	}
}

func wantKeys(t *testing.T, d *Dir, want ...string) {
	t.Helper()
	entries, err := d.Entries()
	must(t, err)
	var got []string
	for _, e := range entries {
		got = append(got, e.Key)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("entries %q, want %q", got, want)
	}
}

func wantNoLeftovers(t *testing.T, d *Dir) {
	t.Helper()
	if files, _ := os.ReadDir(d.work()); len(files) > 0 {
		t.Fatalf("leftovers: %v", files)
	}
}

func TestStreamsOfAnySizeAndCut(t *testing.T) {
	d := open(t, 0)
	for _, size := range []int{0, 1, blockSize, blockSize + 1, writeSize - 1, writeSize, writeSize + 1, 3*writeSize + 17} {
		data := noise(size, 1)
		for _, cut := range []int{4093, writeSize, 2*writeSize + 5} {
			must(t, d.Write(t.Context(), "blob", "a", func(w io.Writer) (err error) {
				for piece := range slices.Chunk(data, cut) {
					_, err = w.Write(piece)
				}
				return err
			}))
			wantContent(t, d, "a", data)
		}
	}
	wantNoLeftovers(t, d)
}

func TestDamageIsAMissAndIsRepaired(t *testing.T) {
	const size = taskSize + 2*blockSize + 100
	data := noise(size, 1)
	flip := func(suffix string, at int) func(string) error {
		return func(path string) error {
			content, err := os.ReadFile(path + suffix)
			content[(at+len(content))%len(content)] ^= 1
			return errors.Join(err, os.WriteFile(path+suffix, content, fileMode))
		}
	}
	damages := map[string]func(path string) error{
		"emptied":         func(p string) error { return os.Truncate(p, 0) },
		"cut at a block":  func(p string) error { return os.Truncate(p, blockSize) },
		"a byte short":    func(p string) error { return os.Truncate(p, size-1) },
		"a byte long":     func(p string) error { return os.Truncate(p, size+1) },
		"first bit":       flip("", 0),
		"middle bit":      flip("", blockSize+9),
		"last bit":        flip("", -1),
		"checksum":        flip(sumSuffix, -1),
		"another version": flip(sumSuffix, len("trefoil "+formatPrefix)),
		"checksums cut":   func(p string) error { return os.Truncate(p+sumSuffix, 10) },
		"checksums gone":  func(p string) error { return os.Remove(p + sumSuffix) },
		"content gone":    os.Remove,
		"another entry": func(p string) error {
			return errors.Join(os.Rename(p+"2", p), os.Rename(p+"2"+sumSuffix, p+sumSuffix))
		},
	}
	for name, damage := range damages {
		t.Run(name, func(t *testing.T) {
			d := open(t, 0)
			must(t, errors.Join(d.Put("blob", "a", data), d.Put("blob", "a2", data)))
			path, _ := d.file("blob", "a")
			must(t, damage(path))
			wantMiss(t, d, "a")
			must(t, d.Put("blob", "a", data))
			wantContent(t, d, "a", data)
		})
	}
}

func TestFailedWriteKeepsTheOldEntry(t *testing.T) {
	d := open(t, blockSize)
	must(t, d.Put("blob", "a", []byte("old")))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, c := range []struct {
		want error
		fill func(io.Writer) error
	}{
		{io.ErrUnexpectedEOF, func(io.Writer) error { return io.ErrUnexpectedEOF }},
		{ErrTooLarge, func(w io.Writer) error { _, _ = w.Write(make([]byte, 2*blockSize)); return nil }},
		{context.Canceled, func(w io.Writer) error { cancel(); _, err := w.Write([]byte("new")); return err }},
	} {
		if err := d.Write(ctx, "blob", "a", c.fill); !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
		wantContent(t, d, "a", []byte("old"))
		wantNoLeftovers(t, d)
	}
	if _, err := d.Map(ctx, "blob", "a"); !errors.Is(err, context.Canceled) || errors.Is(err, ErrMiss) {
		t.Errorf("a cancelled Map gave %v", err)
	}
}

func TestNamesCannotLeaveTheFolder(t *testing.T) {
	d := open(t, 0)
	for _, name := range []string{"", "..", "../a", "a/b", "a b", workFolder, "a.sum", "a\x00b", strings.Repeat("a", 121)} {
		_, lockErr := d.Lock(t.Context(), "blob", name)
		if d.Put("blob", name, nil) == nil || d.Put(name, "a", nil) == nil || lockErr == nil {
			t.Errorf("%q was accepted", name)
		}
	}
	longest := strings.Repeat("a", 120)
	unlock, err := d.Lock(t.Context(), longest, longest)
	must(t, err)
	unlock()
}

func BenchmarkMap256MiB(b *testing.B) {
	const size = 256 << 20
	d := open(b, 0)
	must(b, d.Put("blob", "a", noise(size, 1)))
	b.SetBytes(size)
	for b.Loop() {
		m, err := d.Map(b.Context(), "blob", "a")
		must(b, err)
		must(b, m.Close())
	}
}
