package batch

import (
	"testing"

	"github.com/trefoil-engine/trefoil/ir"
)

func TestRowsThatAreNotSelectedRaiseNoError(t *testing.T) {
	// Each of these gives 2a where a is below 3, and so never doubles a huge value.
	small := func(m *Machine, a int) int { return m.compare(ir.Lt, a, three) }
	for name, batched := range map[string]func(m *Machine, a int){
		"where": func(m *Machine, a int) {
			if m.where(small(m, a)) {
				emit(m, a, doubled(m, a))
			}
		},
		"and": func(m *Machine, a int) {
			both := m.truth(small(m, a))
			if m.undecided(both, false) {
				m.combine(both, m.compare(ir.Ge, doubled(m, a), zero), false)
			}
			if m.where(both) {
				emit(m, a, doubled(m, a))
			}
		},
		"or": func(m *Machine, a int) {
			either := m.truth(m.not(small(m, a)))
			if m.undecided(either, true) {
				m.combine(either, m.compare(ir.Lt, doubled(m, a), zero), true)
			}
			if m.where(m.not(either)) {
				emit(m, a, doubled(m, a))
			}
		},
		"then": func(m *Machine, a int) {
			result := m.choose(zero)
			if m.when(result, small(m, a)) {
				m.then(result, doubled(m, a))
			}
			m.otherwise(result, null)
			if m.where(m.not(m.isNull(result))) {
				emit(m, a, result)
			}
		},
		"else": func(m *Machine, a int) {
			result := m.choose(zero)
			if m.when(result, m.not(small(m, a))) {
				m.then(result, null)
			}
			m.otherwise(result, doubled(m, a))
			if m.where(m.not(m.isNull(result))) {
				emit(m, a, result)
			}
		},
	} {
		t.Run(name, nest{
			hugeFraction: 0.3,
			batched:      batched,
			plain: func(a int64, _ []int64, emit func(a, b int64)) error {
				if a < 3 {
					emit(a, 2*a)
				}
				return nil
			},
		}.check)
	}
}

// A failure of the outer loop is met first, but counts only after the inner loops of the rows before it.
func TestAFailureComesAfterEveryEarlierRow(t *testing.T) {
	nest{
		hugeFraction: 0.03,
		fails:        true,
		batched: func(m *Machine, a int) {
			twice := doubled(m, a)
			eachMatch(m, func(b int) { emit(m, twice, doubled(m, b)) })
		},
		plain: func(a int64, matches []int64, emit func(a, b int64)) error {
			if a == huge {
				return ErrOverflow
			}
			for _, b := range matches {
				if b == huge {
					return ErrOverflow
				}
				emit(2*a, 2*b)
			}
			return nil
		},
	}.check(t)
}
