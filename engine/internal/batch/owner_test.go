package batch

import (
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/ir"
)

// outerJoin joins on b < a too, so that a row can have its key in S and still no match.
func outerJoin(single bool) nest {
	return nest{
		fails: single,
		batched: func(m *Machine, a int) {
			for m.outer(rowOuter) {
				eachMatch(m, func(b int) {
					if m.where(m.compare(ir.Lt, b, a)) {
						m.match(rowOuter, rowS, single)
					}
				})
				for m.matches(rowOuter) {
					emit(m, a, m.load(colB, rowOuter))
				}
			}
		},
		plain: func(a int64, matches []int64, emit func(a, b int64)) error {
			matches = slices.DeleteFunc(slices.Clone(matches), func(b int64) bool { return b >= a })
			if single && len(matches) > 1 {
				return ErrSecondRow
			}
			if len(matches) == 0 {
				emit(a, missing)
			}
			for _, b := range matches {
				emit(a, b)
			}
			return nil
		},
	}
}

func TestOuterJoinGivesEachOwnerItsMatchesOrNulls(t *testing.T) { outerJoin(false).check(t) }

func TestScalarSubqueryFailsAtTheOwnerOfASecondRow(t *testing.T) { outerJoin(true).check(t) }

// exists asks for a match with 2b > a. A huge b fails if no match has come before it.
func exists(inOrder bool, hugeFraction float64) nest {
	return nest{
		hugeFraction: hugeFraction,
		fails:        hugeFraction > 0,
		batched: func(m *Machine, a int) {
			found := m.total(zero)
			for m.exists(found, inOrder) {
				eachMatch(m, func(b int) {
					if m.where(m.compare(ir.Gt, doubled(m, b), a)) {
						m.found(found)
					}
				})
			}
			emit(m, a, found)
		},
		plain: func(a int64, matches []int64, emit func(a, b int64)) error {
			switch first := slices.IndexFunc(matches, func(b int64) bool { return b == huge || 2*b > a }); {
			case first < 0:
				emit(a, 0)
			case matches[first] == huge:
				return ErrOverflow
			default:
				emit(a, 1)
			}
			return nil
		},
	}
}

func TestExistsAnswersEachOwner(t *testing.T) {
	exists(false, 0).check(t)
	exists(true, 0).check(t)
}

func TestExistsIgnoresAFailureAfterTheFirstMatch(t *testing.T) { exists(true, 0.1).check(t) }

func TestFoldKeepsATotalForEachOwner(t *testing.T) {
	nest{
		batched: func(m *Machine, _ int) {
			count, greatest := m.total(zero), m.total(null)
			for m.fold(count) {
				eachMatch(m, func(b int) {
					m.count(count, one)
					m.extreme(greatest, b, false)
				})
			}
			emit(m, count, greatest)
		},
		plain: func(_ int64, matches []int64, emit func(a, b int64)) error {
			emit(int64(len(matches)), slices.Max(append([]int64{missing}, matches...)))
			return nil
		},
	}.check(t)
}
