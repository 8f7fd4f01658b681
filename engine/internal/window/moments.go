package window

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
)

// moments sums up some floats by their count, their mean and their squared distances from it. Two merge by the
// formula of Chan, Golub and LeVeque, which subtracts only means, and so stays accurate far from zero.
type moments struct{ count, mean, deviations float64 }

var momentsMonoid = monoid[moments]{
	combine: func(a, b moments) moments {
		if a.count == 0 {
			return b
		}
		if b.count == 0 {
			return a
		}
		count, distance := a.count+b.count, b.mean-a.mean
		shift := distance * (b.count / count)
		return moments{count, a.mean + shift, a.deviations + b.deviations + distance*shift*a.count}
	},
	allocate: func(s *mem.Scope, n int) []moments {
		s.Charge(int64(3 * mem.SizeOf[float64]() * n))
		return make([]moments, n)
	},
}

func momentsAt(c *column.Column) func(place int) moments {
	return func(place int) moments {
		if c.IsNull(place) {
			return moments{}
		}
		return moments{count: 1, mean: c.F64[place]}
	}
}
