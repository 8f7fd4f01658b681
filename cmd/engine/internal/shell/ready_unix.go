//go:build unix

package shell

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// isReady reports whether r is a file that has more to read within a millisecond.
func isReady(r io.Reader) bool {
	f, ok := r.(*os.File)
	if !ok {
		return false
	}
	n, err := unix.Poll([]unix.PollFd{{Fd: int32(f.Fd()), Events: unix.POLLIN}}, 1)
	return err == nil && n > 0
}
