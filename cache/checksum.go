package cache

import (
	"context"
	"encoding/binary"
	"errors"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"
)

const (
	// blockSize is the unit of checksums. Checking one takes about as long as the
	// cache miss of getting to it, so scattered reads check little that they do not need.
	blockSize = 1 << 10
	// wideBlockSize is the other unit that the format allows. The number of
	// checksums tells which one an entry has.
	wideBlockSize = 2 << 20
	// taskSize is how much one core checks at a time. A second core is not worth waking for less.
	taskSize = 2 << 20
)

var (
	errChecksum   = errors.New("its checksum does not match")
	errUnreadable = errors.New("it cannot be read to its end")
)

// sumTitle is the first line of an entry's checksum file.
func sumTitle(version, kind, key string) string {
	return "trefoil " + version + " " + kind + "/" + key + "\n"
}

// sumHeader opens a checksum file. It ties the block checksums that follow, an
// XXH3 each, to one format version, one name and one size.
func sumHeader(kind, key string, size int64) []byte {
	return binary.LittleEndian.AppendUint64([]byte(sumTitle(format, kind, key)), uint64(size))
}

func appendSum(sums, block []byte) []byte {
	return binary.LittleEndian.AppendUint64(sums, xxh3.Hash(block))
}

func sumsSize(size, unit int64) int64 { return 8 * ((size + unit - 1) / unit) }

// checksums holds content to the sums of its blocks, and remembers those that have passed.
type checksums struct {
	unit   int
	file   []byte // mapped
	sums   []byte
	passed []atomic.Uint64 // a bit for each block
}

func (c *checksums) hasPassed(block int) bool { return c.passed[block/64].Load()>>(block%64)&1 != 0 }

// verify checks the blocks that hold data[lo:hi], on every core if they are many.
func (c *checksums) verify(ctx context.Context, data []byte, lo, hi int) error {
	if lo == hi {
		return nil
	}
	first, end := lo/c.unit, (hi-1)/c.unit+1
	perTask := taskSize / c.unit
	if end-first <= perTask {
		return c.verifyBlocks(data, first, end)
	}
	var taken atomic.Int64
	work := func() error {
		for ctx.Err() == nil {
			start := first + perTask*int(taken.Add(1)-1)
			if start >= end {
				return nil
			}
			if err := c.verifyBlocks(data, start, min(start+perTask, end)); err != nil {
				taken.Store(int64(end))
				return err
			}
		}
		return ctx.Err()
	}
	var others errgroup.Group
	for range min((end-first)/perTask, runtime.GOMAXPROCS(0)-1) {
		others.Go(work)
	}
	return errors.Join(work(), others.Wait())
}

func (c *checksums) verifyBlocks(data []byte, first, end int) error {
	for first < end && c.hasPassed(first) {
		first++
	}
	if first == end {
		return nil
	}
	return c.check(data, first, end)
}

func (c *checksums) check(data []byte, first, end int) (err error) {
	// Reading a mapping faults if the disk fails or someone cuts the file short.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			err = errUnreadable
		}
	}()
	for i := first; i < end; i++ {
		if c.hasPassed(i) {
			continue
		}
		if xxh3.Hash(data[i*c.unit:min((i+1)*c.unit, len(data))]) != binary.LittleEndian.Uint64(c.sums[8*i:]) {
			return errChecksum
		}
		c.passed[i/64].Or(1 << (i % 64))
	}
	return nil
}
