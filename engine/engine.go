package engine

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/apache/arrow/go/v17/arrow/memory"
	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/trefoil-engine/trefoil/engine/internal/advisor"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/jit"
)

// Options configures an Engine. Each field's zero value is its default.
type Options struct {
	Settings

	CacheDir   string // for plugins and stored columns; the default is cache.DefaultDir
	CacheSize  int64  // in bytes
	MaxPlugins int    // how many may be loaded, since none can be unloaded
	// AlwaysBuild has BackendAuto start to build a plan's plugin at its first run, for queries that are
	// known to come again. Otherwise it waits until the plan has taken long enough to repay the build.
	AlwaysBuild bool

	// MemoryLimit bounds columns, indexes and the working memory of queries, in bytes. The default is
	// three quarters of what the machine or the control group has.
	MemoryLimit int64
	// IndexMemory is how much of that kept indexes may take. The default is a quarter, and a negative
	// number keeps none.
	IndexMemory int64
	// Allocator provides the buffers of results.
	Allocator memory.Allocator

	// Sealed keeps Query, Prepare and Explain from naming files and from changing views, for SQL that
	// comes from others. Exec is not restricted.
	Sealed bool

	// Notify receives one-line notices, such as why plugins cannot be used.
	Notify func(line string)
	// Progress is called when something slow may be starting, and returns what to call at its end.
	Progress func(activity string) (done func())
}

// Engine holds tables and runs queries over them. It is safe for concurrent use.
type Engine struct {
	*core
	settings Settings
	kept     // shared like the core, except when planning for another process

	batchRows int // 0 except in tests
}

// kept is what outlives queries, and who decides what that is.
type kept struct {
	store   *storage.Store
	advisor *advisor.Advisor
}

func keep(store *storage.Store) kept { return kept{store, advisor.New(store)} }

// core is what the engines that come from one Open share.
type core struct {
	options    Options
	compiler   *jit.Compiler
	names      *names
	statements *lru.Cache[string, *parsed]

	lifetime context.Context
	end      context.CancelCauseFunc
	mu       sync.Mutex // orders the start of work against Close
	running  sync.WaitGroup
}

// ErrMemoryLimit is wrapped by the error of a query that needed more than Options.MemoryLimit.
var ErrMemoryLimit = mem.ErrMemoryLimit

// assumedMemory stands in where the size of the machine cannot be found.
const assumedMemory = 8 << 30

var errClosed = errors.New("the engine is closed")

// Open returns an engine with no tables. It must be closed.
func Open(options Options) (*Engine, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	if options.MemoryLimit < 0 || options.CacheSize < 0 {
		return nil, errors.New("a memory limit or cache size must not be negative")
	}
	if options.MemoryLimit == 0 {
		options.MemoryLimit = availableMemory() / 4 * 3
	}
	if options.Allocator == nil {
		options.Allocator = memory.DefaultAllocator
	}
	const keptStatements = 512
	statements, err := lru.New[string, *parsed](keptStatements)
	if err != nil {
		return nil, err
	}
	c := &core{options: options, statements: statements}
	store := storage.NewStore(options.MemoryLimit, cmp.Or(options.IndexMemory, options.MemoryLimit/4), storage.Disk(options.CacheDir, options.CacheSize))
	c.compiler = jit.New(jit.Options{CacheDir: options.CacheDir, CacheSize: options.CacheSize, MaxPlugins: options.MaxPlugins, Notify: options.Notify})
	c.names = newNames(store)
	c.lifetime, c.end = context.WithCancelCause(context.Background())
	return &Engine{core: c, settings: options.Settings, kept: keep(store)}, nil
}

// With returns the same engine under other settings. Tables, views and all that is kept are shared,
// and closing either closes both.
func (e *Engine) With(settings Settings) (*Engine, error) {
	if err := settings.check(); err != nil {
		return nil, err
	}
	return &Engine{e.core, settings, e.kept, e.batchRows}, nil
}

// begin starts a piece of work, whose context also ends when the engine closes.
func (c *core) begin(ctx context.Context) (work context.Context, cancel context.CancelCauseFunc, done func(), err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.lifetime.Err() != nil {
		return nil, nil, nil, errClosed
	}
	c.running.Add(1)
	work, cancel = context.WithCancelCause(ctx)
	detach := context.AfterFunc(c.lifetime, func() { cancel(errClosed) })
	return work, cancel, func() {
		detach()
		cancel(nil)
		c.running.Done()
	}, nil
}

// do runs a piece of work that fails by fault.Fail.
func (c *core) do(ctx context.Context, work func(context.Context)) error {
	ctx, _, done, err := c.begin(ctx)
	if err != nil {
		return err
	}
	defer done()
	return public(fault.Catch(func() { work(ctx) }))
}

// Wait returns when background work has ended: the columns and indexes that queries have wished for
// are built, as far as they repay, and the plugins that were being built are in the cache.
func (e *Engine) Wait(ctx context.Context) error {
	if err := e.advisor.Wait(ctx); err != nil {
		return err
	}
	return e.compiler.Wait(ctx)
}

// WaitForPlugins is Wait for plugins alone, and starts no index meanwhile. A short-lived program calls it
// before Close, so that its next run is warm.
func (e *Engine) WaitForPlugins(ctx context.Context) error {
	defer e.advisor.Hold()()
	return e.compiler.Wait(ctx)
}

// IndexTime returns how long the engine has spent on building columns and indexes in the background.
func (e *Engine) IndexTime() time.Duration {
	_, spent := e.advisor.Built()
	return spent
}

// CheckPlugins builds, loads and calls a small plugin. The error says what is wrong and what to do.
func (e *Engine) CheckPlugins(ctx context.Context) error { return e.compiler.Check(ctx) }

// Close cancels running queries and builds, waits for them, and releases the tables. Records that
// results have handed out stay valid.
func (e *Engine) Close() error {
	e.mu.Lock()
	e.end(errClosed)
	e.mu.Unlock()
	e.advisor.Close()
	e.running.Wait()
	e.names.clear()
	e.statements.Purge()
	return e.compiler.Close()
}
