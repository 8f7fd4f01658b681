// Package system drives a program that has the engine's command line, and times it from outside.
package system

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/result"
)

// Lifetime says how long a process lives.
type Lifetime int

// The lifetimes.
const (
	Shell       Lifetime = iota // one `shell` answers every query
	Process                     // each query has a `run` of its own
	ColdProcess                 // the same, with an empty cache
)

// System is such a program and its flags.
type System struct {
	Program  []string // the binary and what precedes the subcommand
	Flags    []string
	Env      []string // NAME=VALUE, beside the variables of this process
	Lifetime Lifetime
	Timeout  time.Duration
	Stderr   io.Writer
	Waits    bool // after each answer, let a shell end its background work

	PeakMiB    int64         // the most memory that any ended process held
	Background time.Duration // spent in those waits

	shell  *exec.Cmd
	input  io.WriteCloser
	output *bufio.Reader
}

// Ask runs one query and returns its result and how long the answer took to arrive.
func (s *System) Ask(sql string) (result.Result, time.Duration, error) {
	send := s.runProcess
	if s.Lifetime == Shell {
		send = s.sendToShell
	}
	line, elapsed, err := send(sql)
	if elapsed >= s.Timeout {
		err = fmt.Errorf("no answer in %v", s.Timeout)
	}
	if err == nil && s.Waits && s.Lifetime == Shell {
		err = s.wait()
	}
	if err != nil {
		return result.Result{}, elapsed, err
	}
	r, err := result.Parse(line)
	return r, elapsed, err
}

// wait keeps the shell's background work out of everybody's timed runs. A build that has no .wait
// answers it with an error, so the end is marked by a statement.
func (s *System) wait() error {
	_, elapsed, err := s.exchange(".wait\nSELECT 'waited';", `[["waited"]]`, s.Timeout)
	s.Background += elapsed
	if err != nil {
		return fmt.Errorf("waiting for background work: %w", err)
	}
	return nil
}

func (s *System) command(ctx context.Context, verb string, extra ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, s.Program[0], slices.Concat(s.Program[1:], []string{verb}, s.Flags, extra)...)
	cmd.Stderr, cmd.Env = s.Stderr, append(os.Environ(), s.Env...)
	return cmd
}

func (s *System) runProcess(sql string) ([]byte, time.Duration, error) {
	extra := []string{"--sql", sql}
	if s.Lifetime == ColdProcess {
		dir, err := os.MkdirTemp("", "yardstick-cache")
		if err != nil {
			return nil, 0, err
		}
		defer os.RemoveAll(dir)
		extra = append(extra, "--cache-dir", dir)
	}
	ctx, cancel := context.WithTimeout(context.Background(), s.Timeout)
	defer cancel()
	cmd := s.command(ctx, "run", extra...)
	start := time.Now()
	line, err := cmd.Output()
	s.notePeak(cmd)
	return line, time.Since(start), err
}

func (s *System) sendToShell(sql string) ([]byte, time.Duration, error) {
	if s.shell == nil {
		if err := s.startShell(); err != nil {
			return nil, 0, err
		}
	}
	return s.exchange(sql, "", s.Timeout)
}

// exchange sends text to the shell and returns the first line that holds mark.
func (s *System) exchange(text, mark string, limit time.Duration) ([]byte, time.Duration, error) {
	process := s.shell.Process
	watchdog := time.AfterFunc(limit, func() { _ = process.Kill() })
	defer watchdog.Stop()
	start := time.Now()
	_, _ = fmt.Fprintln(s.input, text) // a dead shell shows in the read
	line, err := s.output.ReadBytes('\n')
	for err == nil && !bytes.Contains(line, []byte(mark)) {
		line, err = s.output.ReadBytes('\n')
	}
	elapsed := time.Since(start)
	if err != nil {
		s.Stop()
		err = fmt.Errorf("the shell ended: %w", err)
	}
	return line, elapsed, err
}

// startShell returns once the shell has answered a first statement, so start-up is not timed.
func (s *System) startShell() (err error) {
	cmd := s.command(context.Background(), "shell")
	s.input, err = cmd.StdinPipe()
	if err != nil {
		return err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	s.shell, s.output = cmd, bufio.NewReaderSize(output, 1<<20)
	if _, _, err := s.exchange("SELECT 1;", "", 10*time.Minute); err != nil {
		return fmt.Errorf("no answer to SELECT 1: %w", err)
	}
	return nil
}

// Stop ends the shell, if there is one. The next query starts another.
func (s *System) Stop() {
	if s.shell != nil {
		_ = s.input.Close()
		_ = s.shell.Wait()
		s.notePeak(s.shell)
		s.shell = nil
	}
}

func (s *System) notePeak(cmd *exec.Cmd) {
	if cmd.ProcessState == nil {
		return
	}
	peak := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss >> 10
	if runtime.GOOS == "darwin" { // bytes, where Linux counts KiB
		peak >>= 10
	}
	s.PeakMiB = max(s.PeakMiB, peak)
}
