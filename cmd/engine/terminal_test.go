//go:build unix

package main

import (
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
)

// A terminal is a pseudo-terminal with a shell on it.
type terminal struct {
	t      *testing.T
	device *os.File
	screen string // what the shell has written and no one has awaited
}

func openTerminal(t *testing.T, kind, cacheDir string) *terminal {
	cmd := commandProcess(t, "shell", "--table", "t=t.csv", "--backend", "yaegi", "--format", "json", "--cache-dir", cacheDir)
	cmd.Env = append(cmd.Env, "TERM="+kind)
	device, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: 80})
	if err != nil {
		t.Fatal(err)
	}
	watchdog := time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() })
	t.Cleanup(func() {
		watchdog.Stop()
		_ = device.Close()
		_ = cmd.Wait()
	})
	term := &terminal{t: t, device: device}
	term.await("engine> ")
	return term
}

func (term *terminal) await(text string) {
	term.t.Helper()
	for buffer := make([]byte, 4096); !strings.Contains(term.screen, text); {
		n, err := term.device.Read(buffer)
		if err != nil {
			term.t.Fatalf("no %q in %q: %v", text, term.screen, err)
		}
		term.screen += string(buffer[:n])
	}
	_, term.screen, _ = strings.Cut(term.screen, text)
}

// send writes keys in one burst, and waits for each of the texts in turn.
func (term *terminal) send(keys string, texts ...string) {
	term.t.Helper()
	if _, err := io.WriteString(term.device, keys); err != nil {
		term.t.Fatal(err)
	}
	for _, text := range texts {
		term.await(text)
	}
}

func TestTerminalKeepsPastedTabs(t *testing.T) {
	inFolderWith(t, map[string]string{"t.csv": "a,ab,quantity\n1,2,3\n"})
	const start, end, up, prompt = "\x1b[200~", "\x1b[201~", "\x1b[A", "engine> "
	cacheDir := t.TempDir()
	term := openTerminal(t, "xterm", cacheDir)
	term.send("SELECT a\tb FROM t;\r", `{"columns":["b"],"rows":[[1]]}`, prompt)
	term.send("SELECT\r\t\ta\tc\t\rFROM\tt;\r", `{"columns":["c"],"rows":[[1]]}`, prompt)
	term.send(start+"SELECT a\t"+end, "SELECT a ")
	term.send("d FROM t;\r", `{"columns":["d"],"rows":[[1]]}`, prompt)

	// A tab that is typed still completes, and one key deletes a pasted one.
	term.send("SELECT quan\t", "SELECT quantity")
	term.send(start+"\t"+end+"\x7f+1 AS n FROM t;\r", `"rows":[[4]]`, prompt)

	// The editor shows its prompt just before it takes Ctrl-C from the terminal, so wait for it to echo.
	term.send("SELECT", "SELECT")
	term.send(start+" 'x\t\ty', length('\f\x03\x1b');"+end+"\r", `[["x\t\ty",3]]`, prompt)
	term.send(up+"\r", `x\t\ty`, prompt)
	term.send("\x04", "\x1b[?2004l")

	openTerminal(t, "xterm", cacheDir).send(up+"\r", `x\t\ty`)
	openTerminal(t, "dumb", cacheDir).send("SELECT a\tb FROM t;\n", `{"columns":["b"],"rows":[[1]]}`)
}
