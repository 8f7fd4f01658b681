package cache

import (
	"bytes"
	"errors"
	"os"
	"slices"
	"sync"
	"testing"
)

func openEntry(t testing.TB, d *Dir, data []byte) *Mapping {
	t.Helper()
	must(t, d.Put("blob", "a", data))
	m, err := d.Open("blob", "a")
	must(t, err)
	t.Cleanup(func() { must(t, m.Close()) })
	return m
}

func overwrite(t *testing.T, path string, offset int, b byte) {
	t.Helper()
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	_, err = f.WriteAt([]byte{b}, int64(offset))
	must(t, errors.Join(err, f.Close()))
}

func TestVerifyFailsOnlyWhereTheDamageIs(t *testing.T) {
	const size, bad = 2*taskSize + 100, 40 * blockSize
	d, data := open(t, 0), noise(size, 1)
	overwrite(t, openEntry(t, d, data).Path(), bad+7, ^data[bad+7])
	m, err := d.Open("blob", "a")
	must(t, err)
	defer m.Close()
	var readers sync.WaitGroup
	for _, c := range []struct {
		offset, length int
		good           bool
	}{
		{0, bad, true}, {bad + blockSize, size - bad - blockSize, true}, {bad + 1, 0, true}, {size, 0, true}, {size - 1, 1, true},
		{0, bad + 1, false}, {bad + blockSize - 1, 1, false}, {0, size, false},
		{-1, 1, false}, {0, -1, false}, {size, 1, false}, {size + 1, 0, false},
	} {
		for range 3 {
			readers.Go(func() {
				if err := m.Verify(c.offset, c.length); c.good && err != nil || !c.good && !errors.Is(err, ErrMiss) {
					t.Errorf("%d bytes at %d: got %v", c.length, c.offset, err)
				}
			})
		}
	}
	readers.Wait()
}

func TestABlockIsCheckedOnce(t *testing.T) {
	data := noise(2*blockSize, 1)
	m := openEntry(t, open(t, 0), data)
	must(t, m.Verify(0, 1))
	m.sums.sums = make([]byte, len(m.sums.sums))
	must(t, m.Verify(1, blockSize-1))
	if m.Verify(blockSize, 1) == nil {
		t.Error("the second block was checked with the first")
	}
}

func TestEntryOfWideBlocksIsRead(t *testing.T) {
	for _, size := range []int{1, blockSize + 1, 2*wideBlockSize + 1} {
		d, data := open(t, 0), noise(size, 1)
		path, sums := openEntry(t, d, data).Path(), sumHeader("blob", "a", int64(size))
		for block := range slices.Chunk(data, wideBlockSize) {
			sums = appendSum(sums, block)
		}
		must(t, os.WriteFile(path+sumSuffix, sums, fileMode))
		wantContent(t, d, "a", data)
		overwrite(t, path, size-1, ^data[size-1])
		wantMiss(t, d, "a")
	}
}

func TestFileCutAfterOpeningDoesNotCrash(t *testing.T) {
	data := noise(2*blockSize, 1)
	m := openEntry(t, open(t, 0), data)
	must(t, os.Truncate(m.Path(), 0))
	if m.Verify(0, len(data)) == nil && !bytes.Equal(m.Bytes(), data) {
		t.Fatal("an emptied file passed")
	}
}

func BenchmarkOpen256MiBAndVerifyOneBlock(b *testing.B) {
	const size = 256 << 20
	d := open(b, 0)
	must(b, d.Put("blob", "a", noise(size, 1)))
	for b.Loop() {
		m, err := d.Open("blob", "a")
		must(b, err)
		must(b, errors.Join(m.Verify(size/2, 8), m.Close()))
	}
}
