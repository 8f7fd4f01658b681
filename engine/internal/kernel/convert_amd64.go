package kernel

func shift(to, from []int32, by int32) {
	done := vectorRows(len(from))
	if done > 0 {
		shiftAVX2(to[:done], from[:done], by)
	}
	shiftGo(to[done:], from[done:], by)
}

func narrow(to []int32, from []int64) bool {
	done := vectorRows(len(from))
	return (done == 0 || narrowAVX2(to[:done], from[:done])) && narrowGo(to[done:], from[done:])
}

//go:noescape
func shiftAVX2(to, from []int32, by int32)

//go:noescape
func narrowAVX2(to []int32, from []int64) bool
