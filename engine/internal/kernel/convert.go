package kernel

// Shift sets to[i] to from[i] + by. The two may be one slice.
func Shift(to, from []int32, by int32) { shift(to[:len(from)], from, by) }

// Narrow converts values, and reports whether they all fit. It gives up soon after one that does not.
func Narrow(to []int32, from []int64) bool {
	for lo := 0; lo < len(from); lo += batchRows {
		hi := min(lo+batchRows, len(from))
		if !narrow(to[lo:hi], from[lo:hi]) {
			return false
		}
	}
	return true
}

func shiftGo(to, from []int32, by int32) {
	for i, v := range from {
		to[i] = v + by
	}
}

func narrowGo(to []int32, from []int64) bool {
	lost := int64(0)
	for i, v := range from {
		to[i] = int32(v)
		lost |= v ^ int64(int32(v))
	}
	return lost == 0
}
