package fuzz

import (
	"bufio"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
)

// TestMain lets the test binary play an engine with a fault: DuckDB, with one phrase of each query changed.
func TestMain(m *testing.M) {
	if len(os.Args) < 2 || os.Args[1] != "faulty" {
		m.Run()
		return
	}
	if err := faultyShell(os.Args[2], os.Args[3]); err != nil {
		panic(err)
	}
}

func faultyShell(phrase, changed string) error {
	flag := func(name string) string { return os.Args[slices.Index(os.Args, name)+1] }
	db, err := duck.Open(1)
	if err != nil {
		return err
	}
	views, err := os.ReadFile(flag("--init"))
	if err == nil {
		err = duck.Attach(db, flag("--data"), "TABLE")
	}
	if err == nil {
		_, err = db.Exec("SET TimeZone = 'UTC';" + string(views))
	}
	for lines := bufio.NewScanner(os.Stdin); err == nil && lines.Scan(); {
		if changed == "die" && strings.Contains(lines.Text(), phrase) {
			panic("as planned")
		}
		err = duck.Answer(db, strings.ReplaceAll(lines.Text(), phrase, changed), os.Stdout)
	}
	return err
}

func TestFaultsAreFoundAndShrunk(t *testing.T) {
	for _, fault := range []struct{ phrase, changed, says string }{
		{"LEFT JOIN", "JOIN", "first run: "},
		{"NATURAL", "UNNATURAL NATURAL", "syntax error"},
		{"count(DISTINCT", "die", "panic: as planned"},
	} {
		t.Run(fault.phrase, func(t *testing.T) {
			t.Parallel()
			var out strings.Builder
			counts, err := Run(Options{
				Engine: []string{os.Args[0], "faulty", fault.phrase, fault.changed},
				Seed:   1, Queries: 100, Jobs: 1, Records: 1, Shrink: 10 * time.Minute, Timeout: time.Minute,
			}, &out, io.Discard)
			if err != nil || counts.Mismatched == 0 || counts.Agreed < 70 {
				t.Fatal(counts, err)
			}
			record := out.String()
			t.Log(record)
			if !strings.Contains(record, fault.phrase) || !strings.Contains(record, fault.says) || !strings.Contains(record, "\n----\n") || len(record) > 900 {
				t.Error("the record is not the fault, or is not small")
			}
		})
	}
}

func TestRoundsTakeTheBatchSizesInTurn(t *testing.T) {
	o := Options{BatchRows: []int{0, 2}, Tiny: true}
	for round, want := range []string{"TREFOIL_TINY_THRESHOLDS=1", "TREFOIL_BATCH_ROWS=2 TREFOIL_TINY_THRESHOLDS=1", "TREFOIL_TINY_THRESHOLDS=1"} {
		var trial trial
		trial.use(append([]string{"--opt=1"}, o.variables(round)...))
		if got := strings.Join(trial.engine.Env, " "); got != want || trial.engine.Flags[len(trial.engine.Flags)-1] != "--opt=1" {
			t.Errorf("round %d has %s and %s, want %s", round, trial.engine.Flags, got, want)
		}
	}
}
