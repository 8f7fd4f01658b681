//go:build darwin || freebsd || netbsd

package arrowio

import (
	"io/fs"
	"syscall"
)

// identify returns a file's inode and its change time, in nanoseconds.
func identify(info fs.FileInfo) (inode uint64, changed int64) {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return stat.Ino, stat.Ctimespec.Nano()
	}
	return 0, 0
}
