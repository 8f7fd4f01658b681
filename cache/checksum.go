package cache

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"github.com/zeebo/xxh3"
	"golang.org/x/sync/errgroup"
)

// blockSize is the unit of checksums and of writes. Aligned writes of this size
// let Linux keep the file in huge pages, which map several times faster.
const blockSize = 2 << 20

var errChecksum = errors.New("its checksum does not match")

// sumHeader opens a checksum file. It ties the block checksums that follow, an
// XXH3 each, to one format version, one name and one size.
func sumHeader(kind, key string, size int64) []byte {
	return binary.LittleEndian.AppendUint64([]byte("trefoil "+format+" "+kind+"/"+key+"\n"), uint64(size))
}

func appendSum(sums, block []byte) []byte {
	return binary.LittleEndian.AppendUint64(sums, xxh3.Hash(block))
}

func sumsSize(size int64) int64 { return 8 * ((size + blockSize - 1) / blockSize) }

// verify holds data to its block checksums, on every core.
func verify(ctx context.Context, data, sums []byte) error {
	blocks := len(sums) / 8
	var next atomic.Int64
	check := func() (err error) {
		// Reading a mapping faults if the disk fails or someone cuts the file short.
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		defer func() {
			if recover() != nil {
				err = errors.New("it cannot be read to its end")
			}
		}()
		var sum [8]byte
		for ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= blocks {
				return nil
			}
			block := data[i*blockSize : min((i+1)*blockSize, len(data))]
			if !bytes.Equal(appendSum(sum[:0], block), sums[8*i:8*i+8]) {
				next.Store(int64(blocks))
				return errChecksum
			}
		}
		return ctx.Err()
	}
	var others errgroup.Group
	for range min(blocks, runtime.GOMAXPROCS(0)) - 1 {
		others.Go(check)
	}
	return errors.Join(check(), others.Wait())
}
