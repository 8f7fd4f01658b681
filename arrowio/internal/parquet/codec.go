package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// A codec fills dst exactly from src, or fails.
type codec struct {
	decode   func(dst, src []byte) error
	maxRatio int64 // the most bytes that one stored byte may stand for
}

const (
	uncompressed = 0
	snappy       = 1
)

var codecs = map[int64]codec{
	uncompressed: {decodeStored, 1},
	snappy:       {decodeSnappy, 22},
	2:            {decodeGzip, 1032},
	4:            {decodeBrotli, 1 << 20},
	5:            {decodeLegacyLZ4, 255},
	6:            {decodeZstd, 1 << 15},
	7:            {decodeLZ4, 255},
}

var errPageSize = errors.New("its size is not the one in its header")

func filled(dst []byte, n int, err error) error {
	if err == nil && n != len(dst) {
		return errPageSize
	}
	return err
}

func decodeStored(dst, src []byte) error {
	copy(dst, src)
	return filled(dst, len(src), nil)
}

func decodeSnappy(dst, src []byte) error {
	n, err := s2.DecodedLen(src)
	if err := filled(dst, n, err); err != nil {
		return err
	}
	_, err = s2.Decode(dst, src)
	return err
}

func decodeGzip(dst, src []byte) error {
	r, err := gzip.NewReader(bytes.NewReader(src))
	if err != nil {
		return err
	}
	return drain(dst, r)
}

func decodeBrotli(dst, src []byte) error {
	brotli, err := compress.GetCodec(compress.Codecs.Brotli)
	if err != nil {
		return err
	}
	return drain(dst, brotli.NewReader(bytes.NewReader(src)))
}

// drain reads on to the end of r, which is where a stream checks its checksum.
func drain(dst []byte, r io.Reader) error {
	if _, err := io.ReadFull(r, dst); err != nil {
		return err
	}
	extra, err := io.Copy(io.Discard, io.LimitReader(r, 1))
	return filled(dst, len(dst)+int(extra), err)
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

func decodeZstd(dst, src []byte) error {
	decoder, err := zstdDecoder()
	if err != nil {
		return err
	}
	out, err := decoder.DecodeAll(src, dst[:0:len(dst)])
	if err == nil && len(out) > 0 && &out[0] != &dst[0] {
		copy(dst, out)
	}
	return filled(dst, len(out), err)
}

func decodeLZ4(dst, src []byte) error {
	n, err := lz4.UncompressBlock(src, dst[:len(dst):len(dst)])
	return filled(dst, n, err)
}

// decodeLegacyLZ4 tries the three framings that writers have used for codec 5: Hadoop's, none, and LZ4's own.
func decodeLegacyLZ4(dst, src []byte) error {
	if decodeHadoopLZ4(dst, src) || decodeLZ4(dst, src) == nil {
		return nil
	}
	if err := drain(dst, lz4.NewReader(bytes.NewReader(src))); err != nil {
		return fmt.Errorf("not LZ4 in any known framing: %w", err)
	}
	return nil
}

// decodeHadoopLZ4 reads blocks, each of which is its size and then as many compressed pieces, after their own sizes, as fill it.
func decodeHadoopLZ4(dst, src []byte) bool {
	for len(src) >= 4 {
		size := int(binary.BigEndian.Uint32(src))
		if size > len(dst) {
			return false
		}
		block := dst[:size:size]
		dst, src = dst[size:], src[4:]
		for len(block) > 0 {
			if len(src) < 4 || int(binary.BigEndian.Uint32(src)) > len(src)-4 {
				return false
			}
			end := 4 + int(binary.BigEndian.Uint32(src))
			n, err := lz4.UncompressBlock(src[4:end], block)
			if err != nil {
				return false
			}
			block, src = block[n:], src[end:]
		}
	}
	return len(src) == 0 && len(dst) == 0
}
