package kernel

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/compress/snappy"
)

// eachWay runs a property with the assembly, where there is any, and with the portable twins alone.
func eachWay(t *testing.T, seeds uint64, property func(random *rand.Rand) bool) {
	was := useAVX2
	defer func() { useAVX2 = was }()
	for _, useAVX2 = range []bool{was, false} {
		for seed := range seeds {
			if !property(rand.New(rand.NewPCG(seed, 0))) {
				t.Fatalf("fails for seed %d, with assembly %v", seed, useAVX2)
			}
		}
	}
}

func randomOf[T any](n int, next func() T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = next()
	}
	return values
}

func noise(random *rand.Rand, n int) []byte {
	return randomOf(n, func() byte { return byte(random.Uint32()) })
}

func TestUnpack(t *testing.T) {
	eachWay(t, 1000, func(random *rand.Rand) bool {
		width, n := random.IntN(33), random.IntN(200)
		packed := fenced(t, noise(random, (n*width+7)/8+random.IntN(40)))
		got, want := fenced(t, make([]uint32, n)), make([]uint32, n)
		for at := range n * width {
			want[at/width] |= uint32(packed[at/8]>>(at%8)&1) << (at % width)
		}
		Unpack(got, packed, width)
		return slices.Equal(got, want)
	})
}

func TestRangeChecks(t *testing.T) {
	eachWay(t, 500, func(random *rand.Rand) bool {
		const limit = 999
		n := 1 + random.IntN(70)
		indices, decimals := fenced(t, make([]uint32, n)), fenced(t, make([]int64, n))
		odd := []int64{limit - 1, limit, limit + 1, -limit, -limit - 1, math.MaxInt64, math.MinInt64, 1 << 31}[random.IntN(8)]
		indices[random.IntN(n)], decimals[random.IntN(n)] = uint32(odd), odd
		return Below(indices, limit) == (uint32(odd) < limit) && Within(decimals, limit) == (-limit <= odd && odd <= limit)
	})
}

func gathersAndSpreads[T uint16 | uint32 | uint64](t *testing.T, random *rand.Rand) bool {
	n, fraction := 1+random.IntN(300), random.Float64()*1.2
	entries := fenced(t, randomOf(1+random.IntN(50), func() T { return T(random.Uint64()) }))
	bitmap, want := make([]uint64, (n+63)/64), make([]T, n)
	var indices []uint32
	for i := range want {
		if random.Float64() < fraction {
			indices = append(indices, random.Uint32N(uint32(len(entries))))
			want[i] = entries[indices[len(indices)-1]]
			bitmap[i/64] |= 1 << (i % 64)
		}
	}
	dense, got := fenced(t, make([]T, len(indices)+random.IntN(12)))[:len(indices)], fenced(t, slices.Repeat([]T{7}, n))
	shift, shifted := random.IntN(100)-50, slices.Clone(indices)
	for i := range shifted {
		shifted[i] -= uint32(shift)
	}
	if !Gather(dense, entries, fenced(t, shifted), shift) {
		return false
	}
	Spread(got, dense, fenced(t, bitmap))
	return slices.Equal(got, want) && (len(indices) == 0 || !Gather(dense, entries[:slices.Max(indices)], shifted, shift))
}

func TestGatherAndSpread(t *testing.T) {
	eachWay(t, 200, func(random *rand.Rand) bool {
		return gathersAndSpreads[uint16](t, random) && gathersAndSpreads[uint32](t, random) && gathersAndSpreads[uint64](t, random)
	})
}

func TestAscend(t *testing.T) {
	eachWay(t, 500, func(random *rand.Rand) bool {
		last, want := int32(-20), true
		values := append([]int32{-20}, randomOf(random.IntN(40), func() int32 {
			step := random.Int32N(50) - 1
			last, want = last+step, want && step > 0
			return last
		})...)
		return Ascend(fenced(t, values)) == want
	})
}

func TestRank(t *testing.T) {
	eachWay(t, 300, func(random *rand.Rand) bool {
		bitmap, before, shift := fenced(t, randomOf(4, random.Uint64)), make([]int32, 4), random.IntN(100)-50
		var places, want []int32
		var rank int32
		var wantFound uint64
		for at := range 256 {
			bit := bitmap[at/64] >> (at % 64) & 1
			if at%64 == 0 {
				before[at/64] = rank
			}
			if len(places) < 64 && random.IntN(4) == 0 {
				wantFound |= bit << len(places)
				places, want = append(places, int32(at-shift)), append(want, []int32{rank}[:bit]...)
			}
			rank += int32(bit)
		}
		got := fenced(t, make([]int32, len(places)))
		return Rank(got, bitmap, fenced(t, before), fenced(t, places), shift) == wantFound && slices.Equal(got[:len(want)], want)
	})
}

func TestSqueeze(t *testing.T) {
	eachWay(t, 500, func(random *rand.Rand) bool {
		var src, want []byte
		offsets := []int64{5}
		for range 1 + random.IntN(40) {
			value := noise(random, random.IntN(1<<random.IntN(9)))
			src, want = append(binary.LittleEndian.AppendUint32(src, uint32(len(value))), value...), append(want, value...)
			offsets = append(offsets, 5+int64(len(want)))
		}
		got, ends := fenced(t, make([]byte, len(want))), fenced(t, slices.Repeat([]int64{5}, len(offsets)))
		_, cutShort := Squeeze(got, fenced(t, src[:random.IntN(len(src))]), ends)
		_, overflows := Squeeze(fenced(t, make([]byte, len(want)/2)), src, ends)
		size, ok := Squeeze(got, fenced(t, src), ends)
		return ok && !cutShort && overflows == (len(want) == 0) && size == len(want) && bytes.Equal(got, want) && slices.Equal(ends, offsets)
	})
}

// randomElements returns a stream with every form of element, which no one compressor writes, and what it stands for.
func randomElements(random *rand.Rand) (src, plain []byte) {
	for range 1 + random.IntN(600) {
		kind, length := random.IntN(4), 1+random.IntN(1<<random.IntN(7))
		if kind == tagLiteral || len(plain) == 0 {
			literal := noise(random, length*(1+random.IntN(20)/19*9))
			if extra := random.IntN(16); len(literal) <= 60 && extra > 4 {
				src = append(src, byte(len(literal)-1)<<2)
			} else {
				extra = max(1+extra%4, min(1+(len(literal)-1)>>8, 2))
				src = binary.LittleEndian.AppendUint32(append(src, byte(59+extra)<<2), uint32(len(literal)-1))[:len(src)+1+extra]
			}
			src, plain = append(src, literal...), append(plain, literal...)
			continue
		}
		offset := 1 + random.IntN(min(len(plain), 2<<random.IntN(11)-1))
		if kind == tagCopy1 {
			length = 4 + length%8
			src = append(src, byte(offset>>8<<5|(length-4)<<2|kind), byte(offset))
		} else {
			src = binary.LittleEndian.AppendUint32(append(src, byte((length-1)<<2|kind)), uint32(offset))[:len(src)+2*kind-1]
		}
		for range length {
			plain = append(plain, plain[len(plain)-offset])
		}
	}
	return src, plain
}

func TestSnappyInSteps(t *testing.T) {
	eachWay(t, 300, func(random *rand.Rand) bool {
		src, want := randomElements(random)
		got, src, at := fenced(t, make([]byte, len(want))), fenced(t, src), 0
		for at < len(got) {
			var ok bool
			until := at + 1 + random.IntN(len(got)-at)
			at, src, ok = Snappy(got, at, until, src)
			if !ok || at < until || !bytes.Equal(got[:at], want[:at]) {
				return false
			}
		}
		return len(src) == 0
	})
}

// agreesWithLibrary reports whether any bytes decode as a library decodes them, or fail as they do there.
func agreesWithLibrary(t *testing.T, src []byte, size int) bool {
	want, err := snappy.DecodeStrict(nil, append(binary.AppendUvarint(nil, uint64(size)), src...))
	got := fenced(t, make([]byte, size))
	_, rest, ok := Snappy(got, 0, size, fenced(t, src))
	if !ok || len(rest) > 0 {
		return err != nil
	}
	return err == nil && bytes.Equal(got, want)
}

func TestSnappyOnDamage(t *testing.T) {
	eachWay(t, 600, func(random *rand.Rand) bool {
		src, plain := randomElements(random)
		src[random.IntN(len(src))] = byte(random.IntN(2) * random.IntN(256))
		return agreesWithLibrary(t, src[:len(src)-random.IntN(4)/3*random.IntN(len(src))], len(plain)-random.IntN(4)/3*random.IntN(len(plain)))
	})
}

func FuzzSnappy(f *testing.F) {
	src, plain := randomElements(rand.New(rand.NewPCG(1, 1)))
	f.Add(src, uint16(len(plain)))
	f.Fuzz(func(t *testing.T, src []byte, size uint16) {
		if !agreesWithLibrary(t, src, int(size)) {
			t.Fatal("the library decodes this otherwise")
		}
	})
}
