//go:build !linux

package work

// Scratch returns n bytes.
func Scratch(n int) []byte { return make([]byte, n) }
