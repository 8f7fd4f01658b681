package main

import (
	"path/filepath"
	"strings"
	"testing"
)

// The limits are such that no outcome depends on a time.
func TestFuzzSpeed(t *testing.T) {
	data := filepath.Join(t.TempDir(), "shop")
	speed := []string{"fuzz", "--queries", "5", "--speed", "--data", data, "--scale", "0.01", "--timeout", "1m"}
	expect(t, true, `(?s)making .*5 right, of which 0 slow; 0 failed`, append(speed, "--floor", "1h")...)
	expect(t, false, `(?s)^-- seed 1, query 0: slow\n-- first: .* ms against DuckDB's .*\n-- repeated: .*SELECT .*;\n.*5 right, of which 5 slow`,
		append(speed, "--max-ratio", "0", "--floor", "-1h")...)

	// An engine that is shown other rows gives wrong answers.
	other := t.TempDir()
	if _, log, err := yardstick("data", "shop", "--scale", "0.01", "--seed", "2", "--out", other); err != nil {
		t.Fatal(err, log)
	}
	out, log, err := yardstick(append(speed, "--floor", "1h", "--engine", engineBinary(t), "--", "--data", other)...)
	if err == nil || !strings.Contains(out, ": failed: row ") || strings.Contains(log, "making") {
		t.Errorf("%v\n%s%s", err, out, log)
	}
	expect(t, false, "finds no shop", "fuzz", "--speed", "--data", smallGraph(t, t.TempDir()))
}
