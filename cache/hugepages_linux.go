package cache

import "golang.org/x/sys/unix"

// adviseHugePages has a file that has left the page cache read back in the pieces that it was written in.
func adviseHugePages(mapped []byte) {
	_ = unix.Madvise(mapped, unix.MADV_HUGEPAGE) // only advice
}
