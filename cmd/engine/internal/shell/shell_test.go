package shell

import (
	"slices"
	"strings"
	"testing"

	"github.com/peterh/liner"

	"github.com/trefoil-engine/trefoil/engine"
)

func TestQuotedSemicolonsAreScannedALinearNumberOfTimes(t *testing.T) {
	var p pending
	p.add("SELECT '")
	scanned := 0
	for range 10000 {
		p.add(strings.Repeat("x", 98) + ";\n")
		if !p.isCostly() {
			scanned += p.text.Len()
			p.complete()
		}
	}
	size := p.text.Len()
	p.add("';")
	if len(p.complete()) != 1 || scanned > 3*size {
		t.Errorf("scanned %d bytes of %d", scanned, size)
	}
}

func TestComplete(t *testing.T) {
	e, err := engine.Open(engine.Options{CacheDir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	defer e.Close()
	if err := e.Exec(t.Context(), `CREATE VIEW title AS SELECT 1 AS id, 2 AS "in colour"; CREATE VIEW trip AS SELECT 1 AS idle, 2 AS total`); err != nil {
		t.Fatal(err)
	}
	s := &Shell{engine: e}
	for typed, want := range map[string][]string{
		"SEL|":                        {"SELECT"},
		"sel|":                        {"select"},
		".t|":                         {"tables", "timer"},
		".timer o|":                   {"off", "on"},
		".schema ti|":                 {"title"},
		"SELECT '世界' FROM T|":         {"title", "trip"},
		"SELECT id|":                  {"id", "idle"},
		"SELECT t.i| FROM title AS t": {`"in colour"`, "id"},
	} {
		before, after, _ := strings.Cut(typed, "|")
		head, got, tail := s.complete(before+after, len([]rune(before)))
		if !slices.Equal(got, want) || tail != after || head != strings.TrimRightFunc(before, isNameRune) {
			t.Errorf("%s: got %q, %q, %q; want %q", typed, head, got, tail, want)
		}
	}
}

func TestHistoryJoinsLinesAndOutlivesTheShell(t *testing.T) {
	dir := t.TempDir()
	first := openHistory(dir, new(liner.State))
	for _, statement := range [][]string{{"SELECT 1", "  FROM t;"}, {"SELECT 2 -- two", "FROM t;"}, {""}} {
		for _, line := range statement {
			first.addLine(line)
		}
		first.endEntry()
	}
	var got strings.Builder
	if _, err := openHistory(dir, new(liner.State)).editor.WriteHistory(&got); err != nil {
		t.Fatal(err)
	}
	if want := "SELECT 1 FROM t;\nSELECT 2 -- two\nFROM t;\n"; got.String() != want {
		t.Errorf("got %q, want %q", got.String(), want)
	}
}
