package parallel

import "golang.org/x/sys/unix"

// yieldCore lets another thread have this core. Linux often wakes a thread on its waker's core, where
// it would wait for as long as this one spins.
func yieldCore() { _, _ = unix.RawSyscallNoError(unix.SYS_SCHED_YIELD, 0, 0, 0) }
