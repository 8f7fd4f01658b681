package fuzz

import (
	"regexp"
	"slices"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/sqlgen"
)

// shrinker looks for a smaller case with the same kind of mismatch.
type shrinker struct {
	*run
	best     checked
	trial    *trial // on which best mismatches
	original *trial // the round's, which stays open
	deadline time.Time
}

// shrink cuts the query, the tables and the settings in turn, and returns the record of what is left.
func (r *run) shrink(t *trial, c checked) string {
	s := shrinker{r, c, t, t, time.Now().Add(r.Shrink)}
	defer func() { s.release() }()
	if !c.query.Fails {
		s.tryTrial(t.tables, slices.Concat([]string{"--backend=yaegi"}, t.flags[1:])) // which spares a build for each cut
		s.shrinkQuery()
		s.dropUnused()
		s.shrinkRows()
		s.shrinkQuery()
		s.dropUnused()
		s.shrinkFlags()
	}
	return s.trial.record(s.best)
}

func (s *shrinker) release() {
	if s.trial != s.original {
		s.trial.close()
	}
}

func (s *shrinker) inTime() bool { return time.Now().Before(s.deadline) }

// try keeps q if it shows the fault on t.
func (s *shrinker) try(t *trial, q sqlgen.Query) bool {
	want, refusal, err := t.oracle(q.SQL())
	if refusal != nil || err != nil {
		return false
	}
	c, err := t.checkAnswered(q, want)
	if err != nil || c.outcome != mismatched || c.mismatch.kind != s.best.mismatch.kind {
		return false
	}
	c.place = s.best.place
	s.best = c
	return true
}

// tryTrial keeps the tables and settings if the fault shows on them, in a fresh shell.
func (s *shrinker) tryTrial(tables []sqlgen.Table, flags []string) bool {
	tables, views := used(s.best.query.SQL(), tables, s.trial.views)
	t, err := s.newTrial(tables, views, flags)
	if err != nil {
		return false
	}
	if !s.try(t, s.best.query) {
		t.close()
		return false
	}
	s.release()
	s.trial = t
	return true
}

func (s *shrinker) shrinkQuery() {
	tried := map[string]bool{}
	// Cuts that failed are passed over until the rest are spent, since most fail again.
	for skip, progress := 0, true; s.inTime() && (progress || skip > 0); {
		if !progress {
			skip = 0
		}
		progress = false
		position := 0
		for q := range s.best.query.Smaller() {
			position++
			if position <= skip || tried[q.SQL()] {
				continue
			}
			tried[q.SQL()] = true
			progress = s.try(s.trial, q)
			if progress || !s.inTime() {
				skip = position - 1
				break
			}
		}
	}
}

// shrinkRows drops ever shorter runs of rows from each table.
func (s *shrinker) shrinkRows() {
	for i := 0; i < len(s.trial.tables); i++ {
		for length := len(s.trial.tables[i].Rows); length > 0; length /= 2 {
			for at := 0; at < len(s.trial.tables[i].Rows) && s.inTime(); {
				tables := slices.Clone(s.trial.tables)
				rows := tables[i].Rows
				tables[i].Rows = slices.Concat(rows[:at], rows[min(at+length, len(rows)):])
				if !s.tryTrial(tables, s.trial.flags) {
					at += length
				} else if len(tables) != len(s.trial.tables) {
					return
				}
			}
		}
	}
}

func (s *shrinker) shrinkFlags() {
	for i := len(s.trial.flags) - 1; i > 0; i-- { // the first is the backend
		s.tryTrial(s.trial.tables, slices.Delete(slices.Clone(s.trial.flags), i, i+1))
	}
}

// dropUnused drops the tables, views and columns that the query does not name.
func (s *shrinker) dropUnused() {
	text := s.best.query.SQL()
	tables, views := used(text, s.trial.tables, s.trial.views)
	for _, v := range views {
		text += " " + v.SQL
	}
	if mentions(text, "NATURAL") {
		text += " a b" // the columns that all tables share
	}
	narrow := slices.Clone(tables)
	for i, table := range tables {
		narrow[i].Columns, narrow[i].Rows = nil, make([][]string, len(table.Rows))
		for j, column := range table.Columns {
			if mentions(text, column.Name) || j == len(table.Columns)-1 && narrow[i].Columns == nil {
				narrow[i].Columns = append(narrow[i].Columns, column)
				for k, row := range table.Rows {
					narrow[i].Rows[k] = append(narrow[i].Rows[k], row[j])
				}
			}
		}
	}
	if !s.tryTrial(narrow, s.trial.flags) {
		s.tryTrial(tables, s.trial.flags)
	}
}

func mentions(text, name string) bool {
	return regexp.MustCompile(`\b` + name + `\b`).MatchString(text)
}

// used returns the tables and views that a query reads. It keeps one table, since a folder of data needs one.
func used(text string, tables []sqlgen.Table, views []sqlgen.View) ([]sqlgen.Table, []sqlgen.View) {
	views = slices.DeleteFunc(slices.Clone(views), func(v sqlgen.View) bool { return !mentions(text, v.Name) })
	for _, v := range views {
		text += " " + v.SQL
	}
	if read := slices.DeleteFunc(slices.Clone(tables), func(t sqlgen.Table) bool { return !mentions(text, t.Name) }); len(read) > 0 {
		return read, views
	}
	return tables[:1], views
}
