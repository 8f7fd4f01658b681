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
	"math"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/ledger"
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
	for _, t := range tables {
		if err := written.Check(t.Path(dir), "generated data"); err != nil {
			return err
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
				err = written.Enter(t.Path(dir))
			}
			if err == nil {
				done(t, rows)
			}
			return err
		})
	}
	return group.Wait()
}

// written lists what this package has written to a folder.
const written ledger.Ledger = ".synthetic"
