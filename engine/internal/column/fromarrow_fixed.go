package column

import (
	"math"
	"time"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

const millisPerDay = 24 * 60 * 60 * 1000

// readFixed reads the values of an array of any kind but String.
func (k chunk) readFixed() {
	switch t := k.from.(type) {
	case *arrow.BooleanType:
		k.readBools()
	case *arrow.Int8Type:
		k.I32 = widen[int32](k, values[int8](k))
	case *arrow.Int16Type:
		k.I32 = widen[int32](k, values[int16](k))
	case *arrow.Int32Type, *arrow.Date32Type:
		k.I32 = values[int32](k)
	case *arrow.Int64Type:
		k.I64 = values[int64](k)
	case *arrow.Uint8Type:
		k.I32 = widen[int32](k, values[uint8](k))
	case *arrow.Uint16Type:
		k.I32 = widen[int32](k, values[uint16](k))
	case *arrow.Uint32Type:
		k.I64 = widen[int64](k, values[uint32](k))
	case *arrow.Uint64Type:
		k.Wide = mapRows(k, values[int64](k), func(v int64) (types.Wide, bool) { return types.Wide{v}, true })
	case *arrow.Float16Type:
		k.F64 = mapRows(k, values[uint16](k), func(v uint16) (float64, bool) { return HalfFloat(v), true })
	case *arrow.Float32Type:
		k.F64 = widen[float64](k, values[float32](k))
	case *arrow.Float64Type:
		k.F64 = values[float64](k)
	case arrow.DecimalType:
		k.readDecimals()
	case *arrow.Date64Type:
		k.I32 = mapRows(k, values[int64](k), func(millis int64) (int32, bool) {
			if isInfinite(millis) {
				return int32(millis / math.MaxInt64 * math.MaxInt32), true
			}
			days := int32(millis / millisPerDay)
			return days, int64(days)*millisPerDay == millis
		})
	case *arrow.Time32Type:
		k.I64 = mapRows(k, values[int32](k), func(v int32) (int64, bool) { return micros(int64(v), t.Unit) })
	case *arrow.Time64Type:
		k.readMicros(t.Unit)
	case *arrow.TimestampType:
		k.readMicros(t.Unit)
	default:
		k.readIntervals()
	}
}

// mapRows converts each value with f, which reports whether it could. A NULL need not convert.
func mapRows[To, From mem.Plain](k chunk, from []From, f func(From) (To, bool)) []To {
	to := mem.Scratch[To](k.scope, k.Len)
	k.ranges(func(lo, hi int) {
		for row := lo; row < hi; row++ {
			var held bool
			to[row], held = f(from[row])
			if !held {
				k.checkNull(row)
			}
		}
	})
	return to
}

// checkNull is called for a row whose value does not convert.
func (k chunk) checkNull(row int) {
	if !k.IsNull(row) {
		fault.Failf("a value of Arrow type %s cannot be held exactly as %s", k.from, k.Type)
	}
}

func (k chunk) readBools() {
	bits := k.bits(1)
	k.allocate(k.scope)
	k.ranges(func(lo, hi int) {
		for row := lo; row < hi; row++ {
			k.I32[row] = int32(bits[row>>3] >> (row & 7) & 1)
		}
	})
}

// HalfFloat decodes an IEEE 754 binary16. Arrow's own decoder gets subnormal numbers wrong.
func HalfFloat(bits uint16) float64 {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	var magnitude float64
	switch {
	case exponent == 0:
		magnitude = math.Ldexp(fraction, -24)
	case exponent < 31:
		magnitude = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		magnitude = math.Inf(1)
	default:
		return math.NaN()
	}
	return math.Copysign(magnitude, float64(int16(bits)))
}

func (k chunk) readDecimals() {
	wides := values[types.Wide](k)
	if k.from.ID() == arrow.DECIMAL256 {
		halves := items[types.Wide](k, 2, 0)
		wides = mem.Scratch[types.Wide](k.scope, k.Len)
		for row := range wides {
			wides[row] = halves[2*row]
			if sign := wides[row][1] >> 63; halves[2*row+1] != (types.Wide{sign, sign}) {
				k.checkNull(row)
			}
		}
	}
	switch {
	case k.Type.Kind() == types.KindWide:
		k.Wide = wides
	case k.Narrow:
		k.I32 = shorten[int32](k, wides)
	default:
		k.I64 = shorten[int64](k, wides)
	}
}

// shorten is mapRows for short decimals, which are too common for a call per row.
func shorten[T int32 | int64](k chunk, wides []types.Wide) []T {
	to := mem.Scratch[T](k.scope, k.Len)
	least, most := k.Type.Bounds()
	k.ranges(func(lo, hi int) {
		for i, v := range wides[lo:hi] {
			to[lo+i] = T(v[0])
			if v[0] < least || v[0] > most || v[1] != v[0]>>63 {
				k.checkNull(lo + i)
			}
		}
	})
	return to
}

// micros converts a count of some unit to microseconds, and reports whether that was exact.
func micros(v int64, unit arrow.TimeUnit) (int64, bool) {
	if unit == arrow.Nanosecond {
		return v / 1000, v%1000 == 0
	}
	factor := int64(unit.Multiplier() / time.Microsecond)
	return v * factor, v*factor/factor == v
}

func (k chunk) readMicros(unit arrow.TimeUnit) {
	k.I64 = values[int64](k)
	if unit != arrow.Microsecond && k.Type.ID != types.TimestampNS {
		k.I64 = mapRows(k, k.I64, func(v int64) (int64, bool) {
			if k.Type.Infinity() != 0 && isInfinite(v) {
				return v, true
			}
			return micros(v, unit)
		})
	}
}

// isInfinite reports whether a 64-bit instant is infinite. That is spelled alike in every unit.
func isInfinite(v int64) bool { return v == math.MaxInt64 || v == -math.MaxInt64 }

func interval(months, days int32, micros int64) types.Wide {
	return types.Wide{micros, int64(months)<<32 | int64(uint32(days))}
}

// readIntervals reads Arrow's structs as words, in which the first field is the low half.
func (k chunk) readIntervals() {
	switch t := k.from.(type) {
	case *arrow.DurationType:
		k.Wide = mapRows(k, values[int64](k), func(v int64) (types.Wide, bool) {
			v, exact := micros(v, t.Unit)
			return interval(0, 0, v), exact
		})
	case *arrow.MonthIntervalType:
		k.Wide = mapRows(k, values[int32](k), func(v int32) (types.Wide, bool) { return interval(v, 0, 0), true })
	case *arrow.DayTimeIntervalType:
		k.Wide = mapRows(k, values[int64](k), func(v int64) (types.Wide, bool) {
			return interval(0, int32(v), (v>>32)*1000), true
		})
	case *arrow.MonthDayNanoIntervalType:
		k.Wide = mapRows(k, values[types.Wide](k), func(v types.Wide) (types.Wide, bool) {
			us, exact := micros(v[1], arrow.Nanosecond)
			return interval(int32(v[0]), int32(v[0]>>32), us), exact
		})
	}
}
