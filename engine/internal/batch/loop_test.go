package batch

import (
	"testing"

	"github.com/trefoil-engine/trefoil/ir"
)

func TestLoopsResumeInTheOrderOfTheNest(t *testing.T) {
	nest{
		batched: func(m *Machine, a int) {
			eachMatch(m, func(b int) { emit(m, a, b) })
		},
		plain: func(a int64, matches []int64, emit func(a, b int64)) error {
			for _, b := range matches {
				emit(a, b)
			}
			return nil
		},
	}.check(t)
}

// Here a is gathered through a probe, a loop, a filter and another loop.
func TestRepeatResumesWithinARow(t *testing.T) {
	nest{
		batched: func(m *Machine, a int) {
			eachMatch(m, func(b int) {
				if m.where(m.compare(ir.Ne, b, three)) {
					for m.repeat(copies, b) {
						emit(m, a, b)
					}
				}
			})
		},
		plain: func(a int64, matches []int64, emit func(a, b int64)) error {
			for _, b := range matches {
				for i := int64(0); b != 3 && i < b; i++ {
					emit(a, b)
				}
			}
			return nil
		},
	}.check(t)
}
