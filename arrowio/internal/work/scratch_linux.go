package work

import "golang.org/x/sys/unix"

// Scratch returns n bytes, on huge pages if they are many: a decoder writes them only a few times, so
// their first touch is much of its cost.
func Scratch(n int) []byte {
	const hugePage = 2 << 20
	buffer := make([]byte, n)
	if n >= hugePage {
		_ = unix.Madvise(buffer, unix.MADV_HUGEPAGE) // only advice
	}
	return buffer
}
