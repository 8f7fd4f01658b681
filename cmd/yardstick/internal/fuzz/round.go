package fuzz

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/sqlgen"
)

// round draws and checks size queries on yaegi, and then some of those that were answered on the plugin.
func (r *run) round(number, size, onPlugin int) error {
	start, g, drawn := time.Now(), sqlgen.New(r.Seed, uint64(number)), append(settings(r.Seed, number), r.variables(number)...)
	flags := slices.Concat(drawn, r.EngineFlags)
	t, err := r.newTrial(g.Tables, g.Views, slices.Concat([]string{"--backend=yaegi"}, flags))
	if err != nil {
		return fmt.Errorf("round %d: %w", number, err)
	}
	defer t.close()
	if err := t.start(); err != nil {
		return fmt.Errorf("round %d: %w", number, err)
	}
	counts := Counts{Queries: size}
	var answered []checked
	for i := range size {
		c, err := t.checkNext(g, 1)
		if err != nil {
			return fmt.Errorf("round %d: %w", number, err)
		}
		c.place = fmt.Sprintf("seed %d, round %d, query %d", r.Seed, number, i+1)
		if c.outcome == agreed && len(answered) < onPlugin {
			answered = append(answered, c)
		} else {
			r.note(t, c, &counts)
		}
	}
	if len(answered) > 0 {
		err = r.repeatOnPlugin(t, answered, flags, number%2 == 0, &counts)
	}
	r.print(r.log, "round %d, %.1f s, [%s]: %v\n", number, time.Since(start).Seconds(), strings.Join(drawn, " "), counts)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.counts.add(counts)
	return err
}

func (r *run) repeatOnPlugin(t *trial, answered []checked, flags []string, store bool, counts *Counts) error {
	t.use(slices.Concat([]string{"--backend=plugin"}, flags))
	// Whatever made this fail shows again in its query, whose plugin the shell then builds.
	failure := t.prepare(answered, flags, store)
	before := counts.Mismatched
	for _, first := range answered {
		c, err := t.checkAnswered(first.query, first.want)
		if err != nil {
			return err
		}
		c.place = first.place
		if c.outcome == agreed {
			counts.OnPlugin++
		}
		r.note(t, c, counts)
	}
	if counts.Mismatched == before {
		return failure
	}
	return nil
}

// prepare compiles the queries many to a plugin and, with store, has later shells map their columns.
func (t *trial) prepare(queries []checked, flags []string, store bool) error {
	dir := filepath.Join(t.dir, "queries")
	err := os.Mkdir(dir, 0o755)
	for i, c := range queries {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, fmt.Sprintf("%03d.sql", i)), []byte(c.query.SQL()), 0o644))
	}
	if err != nil {
		return err
	}
	program := t.engine.Program
	flags, env := splitVariables(flags)
	args := slices.Concat(program[1:], []string{"prepare", "--queries", dir, fmt.Sprint("--store=", store)}, t.inputs(), flags)
	cmd := exec.Command(program[0], args...)
	cmd.Env = append(os.Environ(), env...)
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("engine prepare: %w: %.1000s", err, output)
	}
	return nil
}

// note counts an outcome, and shrinks and prints a mismatch.
func (r *run) note(t *trial, c checked, counts *Counts) {
	switch c.outcome {
	case agreed:
		counts.Agreed++
		if len(c.want.Rows) > 0 {
			counts.NonEmpty++
		}
	case refused:
		counts.Refused++
	case unanswered:
		counts.Unanswered++
	case disputed:
		counts.Disputed++
	case mismatched:
		counts.Mismatched++
		if r.claim(c.mismatch) {
			r.print(r.out, "%s\n", r.shrink(t, c))
		}
	}
}
