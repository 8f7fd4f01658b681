package session

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/trefoil-engine/trefoil/cache"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/gen"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/engine"
)

// demoVersion changes with the demo's tables.
const demoVersion = "1"

func demoTables() []gen.Table {
	return slices.Concat(gen.IMDB(gen.Options{Scale: 0.01, Seed: 1}), gen.Graph(gen.Options{Scale: 0.05, Seed: 1}))
}

// mayNeedDemo reports whether the queries have a demo table's name in them, or read from any other
// name, which may be a misspelling that deserves a suggestion.
func mayNeedDemo(set queries.Set) bool {
	names := []string{`(from|join)\s+(\w+\s*($|[^\w\s(])|\w+\s+\w+|")`}
	for _, t := range demoTables() {
		names = append(names, t.Name+`\b`)
	}
	pattern := regexp.MustCompile(`(?i)\b(` + strings.Join(names, "|") + `)`)
	return pattern.MatchString(set.Views.SQL) ||
		slices.ContainsFunc(set.Queries, func(q queries.Query) bool { return pattern.MatchString(q.SQL) })
}

func (f *Flags) registerDemo(ctx context.Context, e *engine.Engine, status *Status) error {
	dir, err := makeDemo(ctx, f.Options.CacheDir, false, status)
	if err != nil && ctx.Err() == nil {
		// A fixed name, so that the data is still made only once.
		spare := filepath.Join(os.TempDir(), "trefoil-"+strconv.Itoa(os.Getuid()))
		dir, err = makeDemo(ctx, spare, true, status)
	}
	if err != nil {
		return fmt.Errorf("making the demo data: %w", err)
	}
	f.demoDir = dir
	status.Notify("using synthetic demo data in " + dir + "; pass --data or --table for your own")
	return e.RegisterDir(dir)
}

// makeDemo returns the demo's folder in a cache folder. Processes take turns to fill it.
// A folder in a shared place may have been made by someone else, and is then refused.
func makeDemo(ctx context.Context, cacheDir string, shared bool, status *Status) (string, error) {
	folder, err := cache.Open(cacheDir, cache.Options{})
	if err == nil && shared {
		err = folder.CheckPrivate()
	}
	if err != nil {
		return "", err
	}
	return folder.Folder(ctx, "demo", demoVersion, func(dir string) error {
		defer status.Begin("making the demo data")()
		return gen.Write(ctx, dir, demoTables(), func(gen.Table, int) {})
	})
}
