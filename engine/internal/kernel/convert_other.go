//go:build !amd64

package kernel

func shift(to, from []int32, by int32) { shiftGo(to, from, by) }

func narrow(to []int32, from []int64) bool { return narrowGo(to, from) }
