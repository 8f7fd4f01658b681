package main

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"
)

func TestShellAnswersEachStatementAtOnce(t *testing.T) {
	inFolderWith(t, map[string]string{"people.csv": people})
	cmd := commandProcess(t, "shell", "--data", ".", "--format", "json", "--backend", "yaegi")
	input, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	pipe, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	output := bufio.NewReader(pipe)
	long := strings.Repeat(";\n", 100000)
	for _, step := range []struct{ send, want string }{
		{"SELECT 1 AS n;\n", `{"columns":["n"],"rows":[[1]]}`},
		{"SELECT ';' AS\n s; -- no line break yet; ", `{"columns":["s"],"rows":[[";"]]}`},
		{"still the comment\nSELECT namo FROM people;", `{"error":"line 2, column 8: `},
		{"CREATE VIEW v AS SELECT * FROM people;\n", `{"columns":[],"rows":[]}`},
		{"SELECT CAST(name AS INT) FROM v;\n", `{"error":`},
		{"SELECT length('" + long + "') AS n;\n", `{"columns":["n"],"rows":[[200000]]}`},
		{"SELECT count(*) AS n FROM v;\n", `{"columns":["n"],"rows":[[3]]}`},
	} {
		if _, err := io.WriteString(input, step.send); err != nil {
			t.Fatal(err)
		}
		if got, err := output.ReadString('\n'); err != nil || !strings.HasPrefix(got, step.want) || !json.Valid([]byte(got)) {
			t.Fatalf("after %.60q: got %q, %v; want %s", step.send, got, err, step.want)
		}
	}
	// A signal ends a shell that is waiting for input.
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitInterrupted {
		t.Errorf("the interrupted shell ended with %v", err)
	}
}

func TestShellScript(t *testing.T) {
	inFolderWith(t, map[string]string{"people.csv": people})
	const script = `-- it's a comment; really
.tables
CREATE VIEW v AS SELECT name FROM people; /* ; */ SELECT '
.quit' AS s;;
  .schema v;
SELECT 2 AS n`
	const want = "name,kind\npeople,table\ns\n\"\n.quit\"\ntable,column,type\nv,name,VARCHAR\nn\n2\n"
	interpret(t, script, "shell", "--data", ".").prints(t, want)

	var stdout strings.Builder
	args := []string{"shell", "--data", ".", "--backend", "yaegi", "--format", "csv"}
	if code := execute(t.Context(), args, iotest.OneByteReader(strings.NewReader(script)), &stdout, io.Discard); code != 0 || stdout.String() != want {
		t.Errorf("read a byte at a time, the script gives %d and %q", code, stdout.String())
	}
}

func TestShellGoesOnAfterFailures(t *testing.T) {
	got := interpret(t, "SELEC 1;\n.tabels\n.timer on\nSELECT 1 AS n;\n.quit\nSELECT 2;", "shell")
	if got.code != exitFailed || got.stdout != "n\n1\n" {
		t.Errorf("got exit code %d and %q", got.code, got.stdout)
	}
	mustContain(t, got.stderr, "  SELEC 1\n  ^\n", `did you mean ".tables"?`, "time: ")
}

func TestShellLineOfAResultThatFailsLate(t *testing.T) {
	got := interpret(t, "SELECT CAST(CASE WHEN id < 360000 THEN '1234567' ELSE 'x' END AS INT) FROM cast_info; SELECT 1 AS n;",
		"shell", "--format", "json", "--threads", "1")
	lines := strings.Split(strings.TrimSuffix(got.stdout, "\n"), "\n")
	var first struct{ Error string }
	if err := json.Unmarshal([]byte(lines[0]), &first); err != nil || first.Error == "" || len(lines) != 2 {
		t.Errorf("got %d lines, of which the first has the error %q: %v", len(lines), first.Error, err)
	}
}
