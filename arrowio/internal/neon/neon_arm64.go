//go:build !noasm

package neon

import (
	"io"
	_ "unsafe" // for go:linkname

	_ "github.com/apache/arrow/go/v17/parquet/file" // imports every package below, so their inits come first
)

func init() {
	memset = memsetGo
	minMax.int32, minMax.uint32, minMax.int64, minMax.uint64 = int32MinMax, uint32MinMax, int64MinMax, uint64MinMax
	unpack32 = unpack32Go
	bytesToBools = bytesToBoolsGo
	bitmaps.greaterThan = greaterThanGo
}

//go:linkname memset github.com/apache/arrow/go/v17/arrow/memory.memset
var memset func([]byte, byte)

//go:linkname memsetGo github.com/apache/arrow/go/v17/arrow/memory.memory_memset_go
func memsetGo([]byte, byte)

//go:linkname minMax github.com/apache/arrow/go/v17/internal/utils.minmaxFuncs
var minMax struct {
	_      [4]func() // for 8 and 16 bits, which have no NEON routine
	int32  func([]int32) (int32, int32)
	uint32 func([]uint32) (uint32, uint32)
	int64  func([]int64) (int64, int64)
	uint64 func([]uint64) (uint64, uint64)
}

//go:linkname int32MinMax github.com/apache/arrow/go/v17/internal/utils.int32MinMax
func int32MinMax([]int32) (int32, int32)

//go:linkname uint32MinMax github.com/apache/arrow/go/v17/internal/utils.uint32MinMax
func uint32MinMax([]uint32) (uint32, uint32)

//go:linkname int64MinMax github.com/apache/arrow/go/v17/internal/utils.int64MinMax
func int64MinMax([]int64) (int64, int64)

//go:linkname uint64MinMax github.com/apache/arrow/go/v17/internal/utils.uint64MinMax
func uint64MinMax([]uint64) (uint64, uint64)

//go:linkname unpack32 github.com/apache/arrow/go/v17/parquet/internal/utils.unpack32
var unpack32 func(io.Reader, []uint32, int) int

//go:linkname unpack32Go github.com/apache/arrow/go/v17/parquet/internal/utils.unpack32Default
func unpack32Go(io.Reader, []uint32, int) int

//go:linkname bytesToBools github.com/apache/arrow/go/v17/parquet/internal/utils.byteToBoolFunc
var bytesToBools func([]byte, []bool)

//go:linkname bytesToBoolsGo github.com/apache/arrow/go/v17/parquet/internal/utils.bytesToBoolsGo
func bytesToBoolsGo([]byte, []bool)

//go:linkname bitmaps github.com/apache/arrow/go/v17/parquet/internal/bmi.funclist
var bitmaps struct {
	_           func() // extractBits, which is portable already
	greaterThan func([]int16, int16) uint64
}

//go:linkname greaterThanGo github.com/apache/arrow/go/v17/parquet/internal/bmi.greaterThanBitmapGo
func greaterThanGo([]int16, int16) uint64
