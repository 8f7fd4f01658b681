package types

import (
	"math"
	"slices"
)

// IntSet returns the test for being one of some values of kind Int or Bool.
func IntSet(values []Value) func(int64) bool {
	return setOf(values, func(v Value) int64 { return v.Int })
}

// WideSet is IntSet for kind Wide.
func WideSet(values []Value) func(Wide) bool {
	return setOf(values, func(v Value) Wide { return v.Wide })
}

// StringSet is IntSet for kind String.
func StringSet(values []Value) func(string) bool {
	return setOf(values, func(v Value) string { return v.String })
}

// FloatSet is IntSet for kind Float, where NaN equals NaN.
func FloatSet(values []Value) func(float64) bool {
	has := setOf(values, func(v Value) float64 { return v.Float })
	hasNaN := slices.ContainsFunc(values, func(v Value) bool { return math.IsNaN(v.Float) })
	return func(f float64) bool { return has(f) || hasNaN && math.IsNaN(f) }
}

func setOf[T comparable](values []Value, of func(Value) T) func(T) bool {
	const fasterThanHashing = 8
	if len(values) <= fasterThanHashing {
		list := make([]T, len(values))
		for i, v := range values {
			list[i] = of(v)
		}
		return func(x T) bool { return slices.Contains(list, x) }
	}
	set := make(map[T]bool, len(values))
	for _, v := range values {
		set[of(v)] = true
	}
	return func(x T) bool { return set[x] }
}
