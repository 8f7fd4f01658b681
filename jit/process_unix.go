//go:build unix

package jit

import (
	"fmt"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// runInGroup runs cmd in a new process group, none of which outlives the call.
//
// A watchdog leads the group. It reads a pipe that only this process can write
// to, and kills the group when the pipe ends, which the kernel sees to even after
// kill -9. Linux's parent-death signal would reach the go command, but not the
// compiler and linker that it starts.
func runInGroup(cmd *exec.Cmd, low bool) error {
	watchdog := exec.Command("/bin/sh", "-c", "read line; kill -s KILL 0")
	watchdog.Env = []string{}
	watchdog.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	lifeline, err := watchdog.StdinPipe()
	if err == nil {
		err = watchdog.Start()
	}
	if err != nil {
		return fmt.Errorf("cannot start a watchdog: %w", err)
	}
	// The group keeps its number until its leader has been waited for.
	group := watchdog.Process.Pid
	kill := func() error { return syscall.Kill(-group, syscall.SIGKILL) }
	defer func() {
		_ = kill()
		_ = lifeline.Close()
		_ = watchdog.Wait() // it was killed
	}()

	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: group}
	cmd.Cancel = kill
	if err := cmd.Start(); err != nil {
		return err
	}
	if low {
		_ = syscall.Setpriority(syscall.PRIO_PGRP, group, backgroundNice) // a courtesy
	}
	return cmd.Wait()
}

func writable(path string) bool   { return unix.Access(path, unix.W_OK) == nil }
func executable(path string) bool { return unix.Access(path, unix.X_OK) == nil }

// linkedStatically tells whether Linux started the process without a dynamic
// loader. Opening a plugin there is a fatal error in the runtime.
func linkedStatically() bool {
	const loaderBase = 7 // AT_BASE
	vector, _ := unix.Auxv()
	for _, entry := range vector {
		if entry[0] == loaderBase {
			return entry[1] == 0
		}
	}
	return false
}
