package jit

import (
	"errors"
	"os/exec"
)

// Go has no plugins on Windows, so the host is unfit and starts no build.

func runInGroup(*exec.Cmd, bool) error { return errors.ErrUnsupported }
func writable(string) bool             { return false }
func executable(string) bool           { return false }
func linkedStatically() bool           { return false }
