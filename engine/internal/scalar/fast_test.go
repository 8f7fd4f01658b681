package scalar

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
)

func TestMonthsAgreeWithPackageTime(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for i := range int64(400_000) {
		days := i - 200_000
		if i%3 == 0 {
			days = r.Int64N(1<<32) - 1<<31
		}
		year, month, day := midnight(days).Date()
		want := int64(year)*12 + int64(month) - 1
		if got := monthOfDay(days); got != want || firstOfMonth(want) != days-int64(day)+1 {
			t.Fatalf("%s: month %d, which starts on day %d", midnight(days).Format(time.DateOnly), got, firstOfMonth(want))
		}
	}
}

func TestCaseAgreesWithPackageStrings(t *testing.T) {
	r, alphabet := rand.New(rand.NewPCG(1, 2)), []rune("@AMZ[`amz{0 \x00\x7fÉé")
	for range 20_000 {
		text, usable := make([]rune, r.IntN(30)), len(alphabet)-2*r.IntN(2)
		for i := range text {
			text[i] = alphabet[r.IntN(usable)]
		}
		if s := string(text); lower(s) != strings.ToLower(s) || upper(s) != strings.ToUpper(s) {
			t.Fatalf("%q became %q and %q", s, lower(s), upper(s))
		}
	}
}

func TestIntegerArithmeticFailsJustWhereItOverflows(t *testing.T) {
	edges := []int64{math.MinInt64, math.MinInt64 + 1, -1 << 32, -1 << 31, -2, -1, 0, 1, 2, 1 << 31, 1 << 32, math.MaxInt64}
	for name, op := range map[string]struct {
		checked func(a, b int64) int64
		exact   func(z, a, b *big.Int) *big.Int
	}{"+": {addInts, (*big.Int).Add}, "-": {subInts, (*big.Int).Sub}, "*": {mulInts, (*big.Int).Mul}} {
		for _, a := range edges {
			for _, b := range edges {
				var got int64
				want, err := op.exact(new(big.Int), big.NewInt(a), big.NewInt(b)), fault.Catch(func() { got = op.checked(a, b) })
				if want.IsInt64() != (err == nil) || err == nil && got != want.Int64() {
					t.Errorf("%d %s %d gave %d, %v", a, name, b, got, err)
				}
			}
		}
	}
}

func TestRoundingAgreesInBothWidths(t *testing.T) {
	for name, round := range map[string]struct {
		wide   rounding
		narrow func(v, divisor int64) int64
	}{"nearest": {toNearest, roundNearest}, "down": {downwards, roundDown}, "up": {upwards, roundUp}, "zero": {towardsZero, roundTowardsZero}} {
		for _, divisor := range []int64{1, 10, 1e18} {
			for _, size := range []int64{0, 1, 4, 5, 6, 10, 15, 5e17 - 1, 5e17, 1e18, math.MaxInt64, math.MinInt64} {
				for _, v := range []int64{size, -size} {
					if got, want := round.narrow(v, divisor), round.wide(widen(v), widen(divisor))[0]; got != want {
						t.Errorf("%d / %d, rounded %s, is %d, want %d", v, divisor, name, got, want)
					}
				}
			}
		}
	}
}

func TestCommonFieldsAgreeWithPackageTime(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 3))
	for name, common := range commonFields {
		for range 5000 {
			micros := r.Int64() >> r.IntN(16) * (1 - 2*r.Int64N(2))
			var got int64
			if common.ofClock != nil {
				got = common.ofClock(micros)
			} else {
				got = common.ofDay(floorDiv(micros, microsPerDay))
			}
			if want := int64(fieldNamed(name).ofTime(instant(micros))); got != want || common.most > 0 && (got < 0 || got > common.most) {
				t.Fatalf("the %s of %v is %d, want %d", name, instant(micros), got, want)
			}
		}
	}
}
