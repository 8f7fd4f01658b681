// Package bars measures the speed-ups over DuckDB that the project aims at. A bar is a workload,
// a way of running it, and the least geometric mean and worst query that will do.
package bars

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/compare"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/workload"
)

type bar struct {
	name           string
	workload       string
	scramble       bool
	mode           string
	threads        int // 0 is the comparison's
	engineFlags    []string
	geomean, worst float64
	memory         bool // the engine's peak must be at most DuckDB's
}

var all = []bar{
	{name: "job", workload: "job", mode: "warm", geomean: 20, worst: 2, memory: true},
	{name: "job-no-indexes", workload: "job", mode: "warm", engineFlags: []string{"--index-memory", "0"}, geomean: 4, worst: 1},
	{name: "job-scrambled", workload: "job", scramble: true, mode: "warm", geomean: 10, worst: 1},
	{name: "job-first", workload: "job", mode: "first", threads: 1, geomean: 1.5},
	{name: "job-process", workload: "job", mode: "process", geomean: 1.2},
	{name: "lsqb", workload: "lsqb", mode: "warm", geomean: 10, worst: 2},
	{name: "graph", workload: "graph", mode: "warm", geomean: 30, worst: 2},
	{name: "tpch", workload: "tpch", mode: "warm", geomean: 1.5, worst: 0.5},
	{name: "job-yaegi", workload: "job", mode: "warm", engineFlags: []string{"--backend", "yaegi"}, geomean: 1},
}

// Names lists the bars in the order of the table.
func Names() []string {
	var names []string
	for _, b := range all {
		names = append(names, b.name)
	}
	return names
}

// Options say which bars to measure, and on what.
type Options struct {
	Rows       []string
	Data       string          // holds a folder for each data set
	Workloads  string          // holds the queries of job and lsqb
	Recipe     workload.Recipe // gives the scale and the seed
	Comparison compare.Options // each bar adds its data, mode and flags
}

// Measure runs the chosen bars and logs each query. With an error, it returns the rows measured before it.
func Measure(o Options, log io.Writer) (Table, error) {
	for _, name := range o.Rows {
		if !slices.Contains(Names(), name) {
			return nil, fmt.Errorf("unknown row %q: the rows are %s", name, strings.Join(Names(), ", "))
		}
	}
	var table Table
	for _, b := range all {
		if !slices.Contains(o.Rows, b.name) {
			continue
		}
		data, err := o.dataFor(b, log)
		if err != nil {
			return table, err
		}
		c := o.Comparison
		c.Data, c.Mode, c.EngineFlags = data, b.mode, slices.Concat(b.engineFlags, c.EngineFlags)
		if b.threads > 0 {
			c.Threads = b.threads
		}
		fmt.Fprintf(log, "\n%s\n", b.name)
		report, err := compare.Run(c, log)
		if err != nil {
			return table, fmt.Errorf("%s: %w", b.name, err)
		}
		fmt.Fprintln(log, report)
		table = append(table, row{b, report})
	}
	return table, nil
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
	fmt.Fprintln(log, "making", dir)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	workloads := o.Workloads
	if workloads == "" {
		workloads = o.Data // where `engine fetch job --out DATA/job` leaves the queries
	}
	partial, err := os.MkdirTemp(o.Data, ".partial")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(partial)
	if err := r.Make(partial, workloads); err != nil {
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
