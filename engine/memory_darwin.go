package engine

import "golang.org/x/sys/unix"

// availableMemory returns the machine's memory.
func availableMemory() int64 {
	if bytes, err := unix.SysctlUint64("hw.memsize"); err == nil {
		return int64(bytes)
	}
	return assumedMemory
}
