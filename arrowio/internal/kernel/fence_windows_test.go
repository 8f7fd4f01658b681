package kernel

import (
	"slices"
	"testing"
)

// fenced returns a copy of values with no spare capacity. Only Unix has the fence.
func fenced[T any](_ *testing.T, values []T) []T { return slices.Clip(slices.Clone(values)) }
