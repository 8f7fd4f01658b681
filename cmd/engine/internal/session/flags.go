package session

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/engine"
)

// Flags holds the values of the shared flags. A command registers the groups that it honours.
type Flags struct {
	Options engine.Options // a command may set what has no flag, such as Sealed
	Data    string
	Init    string
	Preload bool
	Queries string
	Timeout time.Duration
	CSV     CSVFlags

	tables     tableList
	initScript queries.Query // once open
	demoDir    string        // once open on the demo data
}

// Register adds the flags for data and for the engine's options.
func (f *Flags) Register(flags *pflag.FlagSet) {
	flags.StringVar(&f.Data, "data", "", "`folder` whose data files and part-file folders are the tables (default: synthetic demo data)")
	flags.Var(&f.tables, "table", "a table as `NAME=PATH`: a file, glob or folder, or - for an Arrow stream on standard input; repeatable")
	flags.StringVar(&f.Init, "init", "", "`file` of statements to run first, such as CREATE VIEW")
	flags.BoolVar(&f.Preload, "preload", false, "load every column before the first query")
	f.CSV.Register(flags)
	flags.Func("csv-type", "a column's SQL type as `COLUMN=TYPE`; repeatable", f.CSV.setType)
	flags.Var(&size{bytes: &f.Options.MemoryLimit}, "memory-limit", "fail a query rather than use more than this `size` (default: 3/4 of the machine's memory)")
	flags.Var(&size{bytes: &f.Options.IndexMemory, zero: -1}, "index-memory", "`size` of the indexes kept between queries; 0 keeps none (default: 1/4 of the memory limit)")
	flags.Var((*count)(&f.Options.MaxPlugins), "max-plugins", "load at most this `number` of plugins (default: automatic)")
	flags.Var(&size{bytes: &f.Options.CacheSize}, "cache-size", "`size` limit of the cache folder, such as 512MB (default: 8GiB)")
	f.RegisterCacheDir(flags)
}

// RegisterCacheDir adds --cache-dir alone. Register includes it.
func (f *Flags) RegisterCacheDir(flags *pflag.FlagSet) {
	flags.StringVar(&f.Options.CacheDir, "cache-dir", "", "`folder` for plugins, stored columns and the demo data (default: trefoil in the user's cache folder)")
}

// RegisterSettings adds a single-valued flag for each of the settings.
func (f *Flags) RegisterSettings(flags *pflag.FlagSet) {
	s := &f.Options.Settings
	flags.Var((*count)(&s.Threads), "threads", "`number` of workers (default: every core)")
	flags.Var(word{&s.Backend}, "backend", "`name` of what runs the generated code: auto|plugin|yaegi")
	flags.Var(word{&s.Join}, "join", "`algorithm`: auto|binary|generic|free")
	flags.Var(word{&s.Tries}, "tries", "`representation` of tries: auto|hash|sorted|hybrid")
	flags.Var(word{&s.Opt}, "opt", "the paper's optimisations up to this `level`, or all of them and ours: all|0|1|2|3|4|5")
	flags.Var(word{&s.JoinOrder}, "join-order", "`order` by cost, or as the query spells it: auto|written")
	flags.VarPF((*negation)(&s.NoReduce), "reduce", "", "pass semi-join filters between atoms before joining").NoOptDefVal = "true"
	flags.Var((*count)(&s.MorselRows), "morsel-rows", "`number` of rows in a morsel (default: adaptive)")
}

// RegisterQueries adds --queries.
func (f *Flags) RegisterQueries(flags *pflag.FlagSet) {
	flags.StringVar(&f.Queries, "queries", "", "`folder` of NAME.sql files (default: DATA/queries, then the built-in examples)")
}

// Search returns where --queries and --data say that queries are.
func (f *Flags) Search() queries.Search {
	return queries.Search{Dir: f.Queries, Data: f.Data}
}

// RegisterTimeout adds --timeout, which a command applies with Limit.
func (f *Flags) RegisterTimeout(flags *pflag.FlagSet) {
	flags.Var((*duration)(&f.Timeout), "timeout", "cancel a statement after this `duration`, such as 30s (default: never)")
}

// Limit returns the context for one statement. Its cause says that --timeout has passed.
func (f *Flags) Limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if f.Timeout == 0 {
		return ctx, func() {}
	}
	return context.WithTimeoutCause(ctx, f.Timeout, fmt.Errorf("timed out after %v (--timeout)", f.Timeout))
}

// UsageError is a fault in the command line, for which the exit code is 2.
type UsageError struct{ error }

// Usagef formats a UsageError.
func Usagef(format string, args ...any) error {
	return UsageError{fmt.Errorf(format, args...)}
}

// Choices returns the words that a flag's help lists as a|b|c, or nil.
func Choices(flag *pflag.Flag) []string {
	for words := range strings.FieldsSeq(flag.Usage) {
		if strings.Contains(words, "|") {
			return strings.Split(strings.Trim(words, "`"), "|")
		}
	}
	return nil
}
