package parquet

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/decimal128"

	"github.com/trefoil-engine/trefoil/arrowio/internal/arrays"
)

// A converter fills dst with the Arrow form of the plain values in src.
type converter func(dst, src []byte) error

func narrow[T int8 | int16 | uint8 | uint16](dst, src []byte) error {
	out := arrow.GetData[T](dst)
	for i := range out {
		v := int32(binary.LittleEndian.Uint32(src[4*i:]))
		if out[i] = T(v); int32(out[i]) != v {
			return fmt.Errorf("value %d is out of range for %T", v, out[i])
		}
	}
	return nil
}

// fromInt96 reads nanoseconds of the day and a Julian day as microseconds since 1970.
func fromInt96(dst, src []byte) error {
	const unixEpoch, microsPerDay = 2440588, 86400_000_000
	out := arrow.GetData[int64](dst)
	for i := range out {
		nanos, day := littleEndian(src[12*i:][:8]), littleEndian(src[12*i+8:][:4])
		micros := decimal128.FromI64(day - unixEpoch).Mul(decimal128.FromI64(microsPerDay)).Add(decimal128.FromI64(nanos / 1000))
		if out[i] = int64(micros.LowBits()); micros != decimal128.FromI64(out[i]) {
			return fmt.Errorf("INT96 timestamp on Julian day %d is out of range", day)
		}
	}
	return nil
}

// fromFloat16 is exact for subnormals too, which Arrow's float16 package misreads.
func fromFloat16(dst, src []byte) error {
	out := arrow.GetData[float32](dst)
	for i := range out {
		half := uint32(binary.LittleEndian.Uint16(src[2*i:]))
		bits := half>>15<<31 | half&0x7fff<<13
		if half&0x7c00 == 0x7c00 {
			out[i] = math.Float32frombits(bits | 0xff<<23)
		} else {
			out[i] = math.Float32frombits(bits) * 0x1p112
		}
	}
	return nil
}

func fromInterval(dst, src []byte) error {
	out := arrow.GetData[arrow.MonthDayNanoInterval](dst)
	for i := range out {
		v := src[12*i:][:12]
		out[i] = arrow.MonthDayNanoInterval{
			Months:      int32(littleEndian(v[:4])),
			Days:        int32(littleEndian(v[4:8])),
			Nanoseconds: int64(binary.LittleEndian.Uint32(v[8:])) * 1e6,
		}
	}
	return nil
}

var errDecimalRange = arrays.ErrDecimalRange

func fromInt32(dst, src []byte) error {
	out := arrow.GetData[int64](dst)
	for i, v := range arrow.GetData[int32](src)[:len(out)] {
		out[i] = int64(v)
	}
	return nil
}

// fromBigEndian converts signed integers of one size to int64.
func fromBigEndian(size int) converter {
	return func(dst, src []byte) error {
		out, i := arrow.GetData[int64](dst), 0
		for ; size <= 8 && i < len(out) && i*size+8 <= len(src); i++ {
			out[i] = int64(binary.BigEndian.Uint64(src[i*size:])) >> ((64 - 8*size) & 63)
		}
		for ; i < len(out); i++ {
			v, fits := bigEndian(src[i*size:][:size])
			out[i] = int64(v.LowBits())
			if !fits || v != decimal128.FromI64(out[i]) {
				return errDecimalRange
			}
		}
		return nil
	}
}

// toDecimal converts little-endian integers or big-endian byte strings.
func toDecimal(precision int32, stored int, integer bool) converter {
	hi := decimal128.GetMaxValue(precision)
	lo := hi.Negate()
	return func(dst, src []byte) error {
		out := arrow.GetData[decimal128.Num](dst)
		for i := range out {
			var v decimal128.Num
			fits := true
			value := src[i*stored:][:stored]
			if integer {
				v = decimal128.FromI64(littleEndian(value))
			} else {
				v, fits = bigEndian(value)
			}
			out[i] = v
			if !fits || v.Less(lo) || hi.Less(v) {
				return errDecimalRange
			}
		}
		return nil
	}
}

// bigEndian reads a two's complement integer of any length.
func bigEndian(b []byte) (v decimal128.Num, fits bool) {
	var sign int64
	if len(b) > 0 {
		sign = int64(int8(b[0])) >> 7
	}
	hi, lo := sign, uint64(sign)
	for _, next := range b {
		if hi>>55 != sign {
			return v, false
		}
		hi, lo = hi<<8|int64(lo>>56), lo<<8|uint64(next)
	}
	return decimal128.New(hi, lo), true
}
