// Package gen makes synthetic data sets as Parquet: a stand-in for the IMDB snapshot of the Join
// Order Benchmark, and graphs on which binary joins do badly, the clover query's tables among them.
//
// Each table has its own stream of random draws, so its content depends on the seed and the scale
// alone. A rank is a row's place in order of popularity, from 0. Facts draw ranks with a skew, and
// [spread] turns a rank into an id. Rows are written in batches as they are made: only the sort
// keys of a table are held in memory.
package gen

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// MaxScale keeps every id within 32 bits.
const MaxScale = 50

// Options set a data set's size and content.
type Options struct {
	Scale float64 // above 0 and at most MaxScale; 1 is the size of the real IMDB
	Seed  uint64
}

// rows scales a count of rows. It is at least 1.
func (o Options) rows(atScale1 int) int {
	return int(math.Ceil(float64(atScale1) * o.Scale))
}

// Table is a table that is yet to be made.
type Table struct {
	Name    string
	columns string // "id:int name:text ..."; the types are int, long and text
	fill    func(d *dice, w *writer)
	seed    uint64
}

// Path returns where Write puts the table.
func (t Table) Path(dir string) string {
	return filepath.Join(dir, t.Name+".parquet")
}

func seeded(seed uint64, tables []Table) []Table {
	for i := range tables {
		tables[i].seed = seed
	}
	return tables
}

// Write makes the tables in dir, and calls done, possibly from several goroutines, after each.
// A file gets its name only once it is whole. A file that this package did not write is never replaced.
func Write(ctx context.Context, dir string, tables []Table, done func(t Table, rows int)) error {
	written, _ := os.ReadFile(filepath.Join(dir, ledger)) // without it, no file counts as ours
	for _, t := range tables {
		if line, err := ledgerLine(t.Path(dir)); err == nil && !slices.Contains(strings.Split(string(written), "\n"), line) {
			return fmt.Errorf("%s exists and is not generated data; remove it or choose another folder", t.Path(dir))
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, t := range tables {
		group.Go(func() error {
			rows, err := t.write(ctx, t.Path(dir))
			if err == nil {
				err = enter(t.Path(dir))
			}
			if err == nil {
				done(t, rows)
			}
			return err
		})
	}
	return group.Wait()
}

// ledger is the file that lists, by name and size, what this package has written to its folder.
const ledger = ".synthetic"

func ledgerLine(path string) (string, error) {
	info, err := os.Lstat(path)
	if err != nil {
		return "", err
	}
	return fmt.Sprint(info.Name(), " ", info.Size()), nil
}

func enter(path string) error {
	line, err := ledgerLine(path)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(filepath.Dir(path), ledger), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(file, line)
	return errors.Join(err, file.Close())
}
