package scalar

import (
	"errors"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/decimal128"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func TestWideAgreesWithBigInt(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	draw := func() types.Wide {
		shift := r.IntN(128)
		n := new(big.Int).Rsh(toNum(types.Wide{int64(r.Uint64()), int64(r.Uint64())}).BigInt(), uint(shift))
		if r.IntN(3) == 0 {
			return AddWide(negateIf(r.IntN(2) == 0, types.Wide{1 << shift, 1 << uint64(shift-64)}), widen(r.Int64N(3)-oneIf(shift < 127)))
		}
		return fromNum(decimal128.FromBigInt(n))
	}
	for range 100_000 {
		a, b := draw(), draw()
		x, y := toNum(a).BigInt(), toNum(b).BigInt()
		check := func(op string, want *big.Int, got types.Wide, ok bool) {
			fits := want.BitLen() < 128 || want.Cmp(toNum(minWide).BigInt()) == 0
			if ok != fits || ok && toNum(got).BigInt().Cmp(want) != 0 {
				t.Fatalf("%v %s %v = %v, %v; want %v", x, op, y, toNum(got).BigInt(), ok, want)
			}
		}
		v, ok := add(a, b)
		check("+", new(big.Int).Add(x, y), v, ok)
		v, ok = sub(a, b)
		check("-", new(big.Int).Sub(x, y), v, ok)
		v, ok = mul(a, b)
		check("*", new(big.Int).Mul(x, y), v, ok)
		v, ok = parseExact(formatExact(a, hugeint), 0)
		check("as text", x, v, ok)
		if b != zero && (a != minWide || b != widen(-1)) {
			q, rest := divide(a, b)
			check("/", new(big.Int).Quo(x, y), q, true)
			check("%", new(big.Int).Rem(x, y), rest, true)
		}
	}
}

func TestSumsFailOnOverflow(t *testing.T) {
	for _, overflow := range []func(){func() { Scale(minWide, -1) }, func() { AddWide(minWide, widen(-1)) }} {
		if err := fault.Catch(overflow); !errors.Is(err, errOverflow) {
			t.Errorf("got %v, want an overflow", err)
		}
	}
}
