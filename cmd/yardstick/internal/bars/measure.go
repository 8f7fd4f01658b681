package bars

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/compare"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/workload"
)

// Options say which bars to measure, and on what.
type Options struct {
	Rows       []string        // nil is all that can be measured
	Data       string          // holds a folder for each data set
	Workloads  string          // holds the queries of job and lsqb
	Recipe     workload.Recipe // gives the scale and the seed
	Comparison compare.Options // each bar adds its data, mode and flags
}

var errNoBaseline = errors.New("there is no earlier build to measure against: give --against BINARY (to make, BASE=COMMIT or BASE=BINARY)")

// Measure runs the chosen bars and logs each query. With an error, it returns the rows measured before it.
// A bar that lacks its queries or its earlier build is left out, unless it was asked for by name.
func Measure(o Options, log io.Writer) (Table, error) {
	var table Table
	for _, name := range o.Rows {
		if !slices.Contains(Names(), name) {
			return table, fmt.Errorf("unknown row %q: the rows are %s", name, strings.Join(Names(), ", "))
		}
	}
	for _, b := range all {
		if o.Rows != nil && !slices.Contains(o.Rows, b.name) {
			continue
		}
		err := o.measure(b, &table, log)
		_, lacksQueries := errors.AsType[workload.MissingQueries](err)
		if o.Rows == nil && (lacksQueries || errors.Is(err, errNoBaseline)) {
			table.leaveOut(b.name, err.Error())
		} else if err != nil {
			return table, fmt.Errorf("%s: %w", b.name, err)
		}
	}
	return table, nil
}

func (o Options) measure(b bar, table *Table, log io.Writer) (err error) {
	c := o.Comparison
	if !b.against {
		c.Against = nil
	} else if len(c.Against) == 0 {
		return errNoBaseline
	}
	c.Data, err = o.dataFor(b, log)
	if err != nil {
		return err
	}
	c.Queries, c.Mode, c.EngineFlags = b.queries, b.mode, slices.Concat(b.engineFlags, c.EngineFlags)
	if b.threads > 0 {
		c.Threads = b.threads
	}
	fmt.Fprintf(log, "\n%s\n", b.name)
	if b.runs != nil {
		totals, err := b.runs.Measure(c, log)
		if err == nil {
			table.runs = append(table.runs, runsRow{b, totals})
		}
		return err
	}
	run := compare.Run
	if b.prepared != "" {
		c.Only, run = b.prepared, runPrepared
	}
	report, err := run(c, log)
	if err == nil {
		fmt.Fprintln(log, report)
		table.rows = append(table.rows, row{b, report})
	}
	return err
}

// runPrepared compares with a cache that `engine prepare` has filled, and which no other row sees.
func runPrepared(c compare.Options, log io.Writer) (compare.Report, error) {
	cache, err := os.MkdirTemp("", "yardstick-cache")
	if err != nil {
		return compare.Report{}, err
	}
	defer os.RemoveAll(cache)
	c.EngineFlags = slices.Concat(c.EngineFlags, []string{"--cache-dir", cache})
	prepare := exec.Command(c.Engine[0], slices.Concat(c.Engine[1:], []string{"prepare", "--data", c.Data, "--threads", fmt.Sprint(c.Threads)}, c.EngineFlags)...)
	prepare.Stderr = log
	if err := prepare.Run(); err != nil {
		return compare.Report{}, fmt.Errorf("engine prepare: %w", err)
	}
	return compare.Run(c, log)
}

// dataFor returns the folder of a bar's data set. One that is missing is made under another name
// and then moved into place, so that an interrupted run leaves nothing that looks complete.
func (o Options) dataFor(b bar, log io.Writer) (string, error) {
	r := o.Recipe
	r.Name, r.Scramble = b.workload, b.scramble
	dir := filepath.Join(o.Data, folder(r))
	if files, _ := filepath.Glob(filepath.Join(dir, "*.parquet")); len(files) > 0 {
		return dir, nil
	}
	// `engine fetch job --out DATA/job` leaves the queries under the data.
	if err := workload.CheckQueries(r.Name, o.Workloads, o.Data); err != nil {
		return "", err
	}
	fmt.Fprintln(log, "making", dir)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	partial, err := os.MkdirTemp(o.Data, ".partial")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(partial)
	if err := r.Make(partial, o.Workloads, o.Data); err != nil {
		return "", err
	}
	made, err := os.ReadDir(partial)
	if _, missing := os.Stat(workload.QueryDir(dir, "")); missing == nil {
		made = slices.DeleteFunc(made, os.DirEntry.IsDir)
	}
	for _, entry := range made {
		err = errors.Join(err, os.Rename(filepath.Join(partial, entry.Name()), filepath.Join(dir, entry.Name())))
	}
	return dir, err
}

func folder(r workload.Recipe) string {
	name := r.Name
	if r.Scramble {
		name += "-scrambled"
	}
	if r.Scale != 1 {
		name += fmt.Sprint("-", r.Scale)
	}
	if r.Seed != 1 {
		name += fmt.Sprint("-seed", r.Seed)
	}
	return name
}
