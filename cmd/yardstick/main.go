// Command yardstick makes benchmark data and holds an engine binary against DuckDB on it,
// from outside: the same SQL, the same Parquet files, the same number of threads.
package main

import (
	"fmt"
	"os"
)

const usage = `usage:
  yardstick data job|lsqb|graph|tpch|tpcds|shop --out DIR [--scale S] [--seed N] [--scramble]
  yardstick compare --engine BIN --data DIR [flags] [-- ENGINE FLAGS]
  yardstick runs --engine BIN --data DIR [flags]     first, second and third runs against no indexes
  yardstick bars --engine BIN --data DIR [flags]     the table of speed-ups that the project aims at
  yardstick fuzz --engine BIN [flags]                random queries, checked against DuckDB
  yardstick fuzz --speed --engine BIN [flags]        random queries on large tables, timed against DuckDB
  yardstick fidelity --data DIR                      a scale-1 job set against the real IMDB's cardinalities
  yardstick duckdb shell|run ...                     DuckDB behind the engine's command line
Add -h to a command for its flags.`

func main() {
	commands := map[string]func([]string) error{
		"data": dataCommand, "compare": compareCommand, "runs": runsCommand, "bars": barsCommand,
		"fuzz": fuzzCommand, "fidelity": fidelityCommand, "duckdb": duckdbCommand,
	}
	if len(os.Args) < 2 || commands[os.Args[1]] == nil {
		fmt.Fprintln(os.Stderr, usage)
		os.Exit(2)
	}
	if err := commands[os.Args[1]](os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, "yardstick:", err)
		os.Exit(1)
	}
}
