package fuzz

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/result"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/sqlgen"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/system"
)

// trial is one set of tables, loaded into DuckDB and written as Parquet for an engine's shell.
type trial struct {
	dir    string
	tables []sqlgen.Table
	views  []sqlgen.View
	flags  []string
	db     *sql.DB
	engine system.System
	stderr bytes.Buffer // read only once the shell has ended
}

func (r *run) newTrial(tables []sqlgen.Table, views []sqlgen.View, flags []string) (*trial, error) {
	dir, err := os.MkdirTemp("", "yardstick-fuzz")
	if err != nil {
		return nil, err
	}
	t := &trial{dir: dir, tables: tables, views: views}
	t.engine = system.System{Program: r.Engine, Timeout: r.Timeout, Stderr: &t.stderr}
	t.use(flags)
	if err := errors.Join(t.load(), os.Mkdir(filepath.Join(dir, "data"), 0o755)); err != nil {
		t.close()
		return nil, err
	}
	if err := t.export(); err != nil {
		t.close()
		return nil, err
	}
	return t, nil
}

func (t *trial) load() (err error) {
	t.db, err = duck.Open(1)
	if err != nil {
		return err
	}
	var script strings.Builder
	script.WriteString("SET TimeZone = 'UTC';\n")
	for _, table := range t.tables {
		script.WriteString(table.Create() + ";\n")
	}
	_, err = t.db.Exec(script.String() + t.viewScript())
	return err
}

func (t *trial) viewScript() string {
	var script strings.Builder
	for _, v := range t.views {
		script.WriteString(v.Create() + ";\n")
	}
	return script.String()
}

// export cuts the largest tables into several row groups.
func (t *trial) export() error {
	for _, table := range t.tables {
		file := filepath.Join(t.dir, "data", table.Name+".parquet")
		if _, err := t.db.Exec(fmt.Sprintf("COPY %s TO %s (ROW_GROUP_SIZE 2048)", table.Name, duck.Quote(file))); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(t.dir, "views.sql"), []byte(t.viewScript()), 0o644)
}

func (t *trial) inputs() []string {
	return []string{"--data", filepath.Join(t.dir, "data"), "--init", filepath.Join(t.dir, "views.sql"), "--cache-dir", filepath.Join(t.dir, "cache")}
}

// use has the next query start a fresh shell with these settings.
func (t *trial) use(flags []string) {
	t.engine.Stop()
	t.flags = flags
	flags, t.engine.Env = splitVariables(flags)
	t.engine.Flags = slices.Concat(t.inputs(), []string{"--format", "json"}, flags)
}

func splitVariables(settings []string) (flags, variables []string) {
	for _, setting := range settings {
		if strings.HasPrefix(setting, variablePrefix) {
			variables = append(variables, setting)
		} else {
			flags = append(flags, setting)
		}
	}
	return flags, variables
}

// start tells a shell that cannot start from one that dies on a query.
func (t *trial) start() error {
	if _, _, err := t.engine.Ask("SELECT 1;"); err != nil {
		t.engine.Stop()
		return fmt.Errorf("%w: %.1000s", err, bytes.TrimSpace(t.stderr.Bytes()))
	}
	return nil
}

func (t *trial) close() {
	t.engine.Stop()
	if t.db != nil {
		_ = t.db.Close()
	}
	_ = os.RemoveAll(t.dir)
}

type outcome int

const (
	agreed outcome = iota
	refused
	unanswered
	disputed
	mismatched
)

type checked struct {
	query    sqlgen.Query
	place    string // where in the run it was drawn
	outcome  outcome
	want     result.Result
	mismatch *mismatch
}

type mismatch struct {
	kind   string // the same for the same fault, as far as one can tell
	detail string
}

const wrongAnswer = "wrong answer"

// oracle asks DuckDB. Its internal errors spoil the database, which is then loaded again; only a failure of that is fatal.
func (t *trial) oracle(query string) (want result.Result, refusal, fatal error) {
	want, refusal = duck.Ask(t.db, query)
	if refusal != nil && (strings.Contains(refusal.Error(), "INTERNAL") || strings.Contains(refusal.Error(), "FATAL")) {
		_ = t.db.Close()
		fatal = t.load()
	}
	return want, refusal, fatal
}

// checkNext draws a query and checks it. An empty result proves little, so one is drawn again up to redraws times.
func (t *trial) checkNext(g *sqlgen.Generator, redraws int) (checked, error) {
	q := g.Query()
	want, refusal, err := t.oracle(q.SQL())
	switch {
	case err != nil:
		return checked{}, err
	case refusal != nil:
		return t.checkRefused(q, refusal), nil
	case len(want.Rows) == 0 && redraws > 0:
		return t.checkNext(g, redraws-1)
	}
	return t.checkAnswered(q, want)
}

// checkRefused lets the engine answer what DuckDB cannot, unless the query was drawn to fail. It may never die.
func (t *trial) checkRefused(q sqlgen.Query, refusal error) checked {
	_, _, err := t.engine.Ask(q.SQL() + ";")
	var clean result.Refusal
	switch {
	case errors.As(err, &clean):
		return checked{query: q, outcome: refused}
	case err != nil:
		return checked{query: q, outcome: mismatched, mismatch: t.failure(err)}
	case q.Fails:
		return checked{query: q, outcome: mismatched, mismatch: &mismatch{"no error", fmt.Sprint("an answer, where DuckDB says: ", refusal)}}
	}
	return checked{query: q, outcome: unanswered}
}

func (t *trial) checkAnswered(q sqlgen.Query, want result.Result) (checked, error) {
	c, rules := checked{query: q, want: want}, result.Rules{Ordered: q.Ordered(), Exact: !q.Inexact}
	for _, which := range []string{"first run", "repeat"} {
		got, _, err := t.engine.Ask(q.SQL() + ";")
		if err != nil {
			c.outcome, c.mismatch = mismatched, t.failure(err)
			return c, nil
		}
		difference := rules.Difference(got, want)
		if difference == nil {
			continue
		}
		c.outcome, c.mismatch = mismatched, &mismatch{wrongAnswer, fmt.Sprintf("%s: %v", which, difference)}
		plain, refusal, err := t.oracle("PRAGMA disable_optimizer; " + q.SQL())
		if err == nil {
			_, err = t.db.Exec("PRAGMA enable_optimizer")
		}
		if refusal == nil && rules.Difference(got, plain) == nil {
			c.outcome = disputed
		}
		return c, err
	}
	return c, nil
}

var lastWords = regexp.MustCompile(`(?m)^(panic|fatal error|SIG[A-Z]+):.*`)

func (t *trial) failure(err error) *mismatch {
	detail := err.Error()
	if clean := result.Refusal(""); !errors.As(err, &clean) {
		t.engine.Stop()
		detail += " " + lastWords.FindString(t.stderr.String())
		t.stderr.Reset()
	}
	line, _, _ := strings.Cut(detail, "\n")
	return &mismatch{fmt.Sprintf("%.80s", particulars.ReplaceAllString(line, "")), detail}
}
